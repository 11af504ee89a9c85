"""The choices that a scenario puts to its servers, as problems to train on."""

from collections.abc import Mapping, Sequence
from typing import Any

from edgefade.controller.policies.video import VideoPolicy
from edgefade.controller.policies.video_optimal import VideoOptimal
from edgefade.controller.video.problem import VideoProblem
from edgefade.emulator.offline import pose
from edgefade.workloads.errors import InputError

_MOST_CELLS = 2_000_000


def problems_of(source: str | Mapping[str, Any], settings: Sequence[str]) -> list[VideoProblem]:
    """One for each server with demand. The utility is that of the scenario's policy, or linear."""
    posed = pose(source, settings, needs_planner=False)
    seen, file = posed.seen, source if isinstance(source, str) else "standard input"
    if seen.catalog.ladder is None:
        raise InputError("has no videos to train on; add catalog.bitrates", file=file)
    versions = seen.catalog.ladder.versions
    videos = len(seen.contents) // versions
    if videos << versions > _MOST_CELLS:
        raise InputError(
            f"training takes up to {_MOST_CELLS >> versions:,} videos of {versions} versions;"
            " a model trained on fewer videos runs on any number",
            file=file,
        )
    policy = posed.policy if isinstance(posed.policy, VideoPolicy) else VideoOptimal()
    problems = [policy.problem(seen, server) for server in range(seen.server_count)]
    problems = [each for each in problems if each.streams.any() and each.capacity > 0]
    if not problems:
        raise InputError("has no server with both demand and capacity", file=file)
    return problems
