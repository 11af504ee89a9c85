"""uEDC-B as an anytime method: the best placement found within a limit, and a true bound."""

import time
from dataclasses import dataclass
from math import comb

import numpy as np

from edgefade.controller.observation import Flags
from edgefade.controller.placement.greedy import place_greedily
from edgefade.controller.robust.branching import Branching, can_branch
from edgefade.controller.robust.linear_descent import descend
from edgefade.controller.robust.problem import RobustProblem
from edgefade.controller.robust.relaxation import Relaxation
from edgefade.controller.robust.repacking import Repacking
from edgefade.controller.robust.worst_case import can_enumerate

DESCENT_ROUNDS = 12
"""Of uEDC-L's descent, which gives the warm start."""
ROUNDS = 3
STEPS_A_ROUND = 100
SWEEPS_A_ROUND = 16


@dataclass(frozen=True, eq=False)
class Solution:
    pins: Flags
    bound: float
    """No placement has a lower worst case."""
    rounds: int


def solve(
    problem: RobustProblem,
    random: np.random.Generator,
    *,
    checks: int,
    rounds: int | None = None,
    start: Flags | None = None,
    time_limit_s: float | None = None,
) -> Solution:
    """Each round tightens the relaxed master, rounds its copies, and repacks them.

    A small problem goes on to branch and cut, for at most `checks` checks of a cut. `start` is
    kept unless something is better. Only a time limit makes the result depend on the machine.
    """
    end_s = time.monotonic() + (np.inf if time_limit_s is None else time_limit_s)

    def out_of_time() -> bool:
        return time.monotonic() >= end_s

    if can_branch(problem):
        pins = place_greedily(problem.under())
    else:
        pins, _ = descend(problem, DESCENT_ROUNDS, end_s)
    if not pins.size:
        return Solution(pins, 0.0, 0)
    usable = start is not None and start.any() and (problem.room(start) >= 0).all()
    search = Repacking(problem, start if start is not None and usable else pins, random)
    search.move_to(pins)

    length = 1.0
    if rounds is None:
        affordable = min(ROUNDS / _relative_work(problem), ROUNDS)
        rounds, length = max(int(affordable), 1), min(affordable, 1.0)

    def repack(sweeps: int) -> None:
        # Early sweeps heed many outcomes and move freely; the last heeds only the worst.
        softness = [*np.geomspace(0.1, 0.025, max(round(sweeps * length), 2) - 1), 0.002]
        for soft, inertia in zip(softness, np.linspace(0.02, 0.12, len(softness)), strict=True):
            if not out_of_time():
                search.sweep(soft, inertia)

    def unfinished() -> bool:
        return bound < search.best_cost * (1 - 1e-9) and not out_of_time()

    repack(SWEEPS_A_ROUND // 4)
    bound, done = 0.0, 0
    if can_branch(problem) and checks:
        branching = Branching(problem, search.best)
        branching.search(checks, out_of_time)
        search.move_to(branching.best)
        bound = branching.bound
    master = None
    while done < rounds and unfinished():
        master = master or Relaxation(problem, search.best.astype(float), random)
        for _ in range(max(round(STEPS_A_ROUND * length), 10)):
            if not out_of_time():
                master.step()
        bound, done = max(bound, master.bound), done + 1
        search.move_to(random.uniform(0.3, 0.5, pins.shape) < master.shares.T)
        repack(SWEEPS_A_ROUND)
    return Solution(search.best, bound, done)


def _relative_work(problem: RobustProblem) -> float:
    """Estimate a round's work, as a multiple of that at 30 x 1,000 with 3 failures."""
    nodes, cells = len(problem.capacity), problem.rates.size
    failures = min(problem.failures, nodes)
    work = cells * nodes / 1.4e6
    if can_enumerate(nodes, failures, cells):
        return work + comb(nodes, failures) * cells * failures / nodes / 3.5e7
    return work * (1 + failures / 2)
