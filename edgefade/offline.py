"""Planning from Python, with no cluster."""

from collections.abc import Mapping
from typing import Any

from edgefade.api import Source, settings_from, source_of
from edgefade.controller.observation import Observation
from edgefade.emulator.offline import pose, solve_problem


def plan(
    scenario: Source,
    *,
    policy: str | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Solve once on the known demand of the whole run, and return what `plan --json` prints.

    Bad input raises InputError, and a policy that fails raises RuntimeError.
    """
    return solve_problem(
        pose(source_of(scenario), settings_from(seed, policy, overrides))
    ).document()


def observe(
    scenario: Source,
    *,
    policy: str | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Observation:
    """Return what `plan` shows the policy. Devices are nodes only if it plans for them."""
    settings = settings_from(seed, policy, overrides)
    return pose(source_of(scenario), settings, needs_planner=False).seen
