"""Where a policy runs."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from functools import partial

from edgefade.controller.observation import Observation
from edgefade.controller.plan import Plan
from edgefade.emulator.nodes.interface import World
from edgefade.emulator.planning.brief import Brief
from edgefade.emulator.planning.errors import PolicyError
from edgefade.emulator.planning.solving import Solved, solve
from edgefade.emulator.runtime.policy_process import PolicyProcess

Post = Callable[[Callable[[], None]], None]
"""From any thread, puts a callback in a host's event queue and wakes the host."""

_NICENESS = 10


class _Inline:
    """A built-in policy limits its own work, so no clock cuts it short and runs repeat."""

    def __init__(self, brief: Brief) -> None:
        self._policy = brief.make_policy()

    def solve(self, seen: Observation) -> Solved:
        return solve(self._policy, seen)

    def close(self) -> None:
        pass


def _awaited(brief: Brief, should_stop: Callable[[], bool]) -> _Inline | PolicyProcess:
    return _Inline(brief) if brief.is_built_in else PolicyProcess(brief, should_stop)


class VirtualSolver:
    """Solves while the virtual clock stands still, and answers after the modelled time."""

    def __init__(self, world: World, brief: Brief, should_stop: Callable[[], bool]) -> None:
        self._world = world
        self._solve_time_s = brief.solve_time_s
        self._policy = _awaited(brief, should_stop)

    def submit(self, seen: Observation, on_solved: Callable[[Solved], None]) -> None:
        if (solved := self._policy.solve(seen)) is not None:
            self._world.after(self._solve_time_s, partial(on_solved, solved))

    def close(self) -> None:
        self._policy.close()


class BackgroundSolver:
    """Solves in a child process while the wall clock runs on. A thread does the waiting."""

    def __init__(self, brief: Brief, post: Post) -> None:
        self._post = post
        self._is_closed = False
        self._process = PolicyProcess(brief, lambda: self._is_closed, _NICENESS)
        self._thread = ThreadPoolExecutor(1, "solver")
        self._thread.submit(self._process.start)

    def submit(self, seen: Observation, on_solved: Callable[[Solved], None]) -> None:
        def answer(future: Future[Solved | None]) -> None:
            if not self._is_closed and (solved := future.result()) is not None:
                on_solved(solved)

        asked = self._thread.submit(self._process.solve, seen)
        asked.add_done_callback(lambda future: self._post(partial(answer, future)))

    def close(self) -> None:
        if not self._is_closed:
            self._is_closed = True
            self._thread.submit(self._process.close)
            self._thread.shutdown(wait=False)


def solve_once(brief: Brief, seen: Observation) -> tuple[Plan, float]:
    """Return a plan and the real time that it took, outside any run."""
    with closing(_awaited(brief, lambda: False)) as policy:
        solved = policy.solve(seen)
    assert solved is not None
    if solved.plan is None:
        raise PolicyError(f"the policy {brief.name} failed: {solved.error}")
    return solved.plan, solved.seconds
