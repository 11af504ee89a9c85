"""Planning from Python, with no cluster."""

import os
from collections.abc import Mapping
from typing import Any

from edgefade.api import Source, settings_from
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
    source = scenario if isinstance(scenario, Mapping) else os.fspath(scenario)
    return solve_problem(pose(source, settings_from(seed, policy, overrides))).document()


def observe(
    scenario: Source,
    *,
    policy: str | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Observation:
    """Return what `plan` shows the policy. Devices are nodes only if it plans for them."""
    source = scenario if isinstance(scenario, Mapping) else os.fspath(scenario)
    return pose(source, settings_from(seed, policy, overrides), needs_planner=False).seen
