"""Where a policy runs."""

from collections.abc import Callable

from edgefade.controller.observation import Observation
from edgefade.controller.plan import Plan
from edgefade.emulator.nodes.interface import World
from edgefade.emulator.planning.brief import Brief
from edgefade.emulator.planning.errors import PolicyError
from edgefade.emulator.planning.solving import Solved, solve


class InlineSolver:
    """Solves while the virtual clock stands still, and answers after the modelled time."""

    def __init__(self, world: World, brief: Brief) -> None:
        self._world = world
        self._solve_time_s = brief.solve_time_s
        self._policy = brief.make_policy()

    def submit(self, seen: Observation, on_solved: Callable[[Solved], None]) -> None:
        solved = solve(self._policy, seen)
        self._world.after(self._solve_time_s, lambda: on_solved(solved))

    def close(self) -> None:
        pass


def solve_once(brief: Brief, seen: Observation) -> tuple[Plan, float]:
    """Return a plan and the real time that it took, outside any run."""
    solved = solve(brief.make_policy(), seen)
    if solved.plan is None:
        raise PolicyError(f"the policy {brief.name} failed: {solved.error}")
    return solved.plan, solved.seconds
