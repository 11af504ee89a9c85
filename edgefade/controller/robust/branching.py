"""Branch and cut over each content's set of holders, which proves the optimum of small problems.

A *pattern* is a set of holders, as the bits of a number. With every pattern listed, the cut for a
content and an outcome is exact: a table of that content's cost under each pattern.
"""

from collections.abc import Callable

import numpy as np
from numba import njit
from scipy.optimize import linprog
from scipy.sparse import eye_array, hstack, kron

from edgefade.controller.observation import Flags, Floats
from edgefade.controller.placement.problem import Indexes
from edgefade.controller.robust.problem import RobustProblem
from edgefade.controller.robust.worst_case import subsets, worst_case, worst_surge

MAX_PATTERNS = 8192
"""Over all contents."""
MAX_CONTENTS = 32
ROOT_CUTS = 60
TOLERANCE = 1e-10
CHECKS_A_CALL = 5_000_000
CHECKS_A_CUT = 100_000
"""What judging a placement counts as."""


def can_branch(problem: RobustProblem) -> bool:
    nodes, contents = problem.weights.shape
    return bool(contents <= MAX_CONTENTS and contents * 2**nodes <= MAX_PATTERNS)


class Branching:
    def __init__(self, problem: RobustProblem, start: Flags) -> None:
        self._problem = problem
        nodes = len(problem.capacity)
        self._holds = (np.arange(2**nodes)[:, None] >> np.arange(nodes)) & 1 == 1
        self._fetch_ms = problem.fetch_ms(self._holds.T)
        self._storage = problem.holding_cost.T @ self._holds.T
        self._use = problem.weights.T[:, None, :] * self._holds
        """[content, pattern, node]"""
        self._fits = (self._use <= problem.capacity).all(axis=2)
        self.best, self.best_cost, self.bound = start, np.inf, 0.0
        self._first_cut = self._judge(start)

    def search(self, check_limit: int, out_of_time: Callable[[], bool]) -> None:
        """Raise `bound` to `best_cost`, unless cuts have been checked this many times first."""
        mean, exact = self._root(out_of_time)
        mean = np.where(self._fits, mean, np.inf)
        self.bound = float(mean.min(axis=1).sum())
        # The contents whose patterns differ most go first, each with its best patterns first.
        spread = np.where(self._fits, mean, -np.inf).max(axis=1) - mean.min(axis=1)
        contents = np.argsort(-spread, kind="stable")
        patterns = np.argsort(mean[contents], axis=1, kind="stable")
        cells = contents[:, None], patterns

        def tables(cut: Floats) -> list[Floats]:
            # Alone, a cut ignores the capacities of the contents to come; the mean has their price.
            return [_with_rest(table[cells]) for table in (0.7 * mean + 0.3 * cut, cut)]

        cuts = np.array([_with_rest(mean[cells]), *(t for cut in exact for t in tables(cut))])
        use, capacity = self._use[cells], self._problem.capacity.astype(float)
        path = np.full(len(contents), -1, dtype=np.intp)
        path[0] = 0
        while check_limit > 0 and not out_of_time():
            cutoff = self.best_cost * (1 - TOLERANCE)
            checks, found = _descend(
                cuts, use, capacity, path, cutoff, min(check_limit, CHECKS_A_CALL)
            )
            check_limit -= checks
            if path[0] < 0:
                self.bound = self.best_cost
                return
            if found:
                pins = np.zeros(self.best.shape, dtype=bool)
                pins[:, contents] = self._holds[patterns[np.arange(len(path)), path]].T
                cuts = np.concatenate([cuts, tables(self._judge(pins))])
                check_limit -= CHECKS_A_CUT + cuts.size
                path[-1] += 1

    def _judge(self, pins: Flags) -> Floats:
        worst = worst_case(self._problem, pins)
        if worst.cost < self.best_cost and (self._problem.room(pins) >= 0).all():
            self.best, self.best_cost = pins, worst.cost
        return self._cut(sum(1 << node for node in worst.failed), worst.surge)

    def _cut(self, failed: int, surge: Floats) -> Floats:
        """[content, pattern]"""
        rates = self._problem.under((), surge).rates
        cut: Floats = (
            self._storage + rates.T @ self._fetch_ms[:, np.arange(len(self._holds)) & ~failed]
        )
        return cut

    def _root(self, out_of_time: Callable[[], bool]) -> tuple[Floats, list[Floats]]:
        """Solve the master with mixed patterns, adding cuts as they are violated.

        Return the mean of the cuts by their duals, with the capacities priced in, and the cuts.
        """
        contents, patterns, nodes = self._use.shape
        capacity, scale = self._problem.capacity, self.best_cost or 1.0
        unit = np.where(capacity > 0, capacity, 1.0)
        filled = (self._use * self._fits[:, :, None] / unit).reshape(-1, nodes).T
        one_each = hstack(
            [kron(eye_array(contents), np.ones((1, patterns))), np.zeros((contents, 1))]
        )
        cuts, mean = [self._first_cut], self._first_cut
        while len(cuts) < ROOT_CUTS and not out_of_time():
            costs = np.reshape(cuts, (len(cuts), -1)) / scale
            result = linprog(
                np.append(np.zeros(contents * patterns), 1),
                A_ub=np.block([[costs, -np.ones((len(cuts), 1))], [filled, np.zeros((nodes, 1))]]),
                b_ub=np.append(np.zeros(len(cuts)), capacity / unit),
                A_eq=one_each,
                b_eq=np.ones(contents),
                bounds=np.column_stack(
                    [np.zeros(contents * patterns + 1), np.append(self._fits, np.inf)]
                ),
            )
            if not result.success:
                break
            weights, prices = np.split(np.maximum(-result.ineqlin.marginals, 0), [len(cuts)])
            priced = (self._use - capacity / contents) @ (prices * scale / unit)
            mean = np.tensordot(weights / max(weights.sum(), 1.0), cuts, 1) + priced
            mix = result.x[:-1].reshape(contents, patterns)
            cut = self._worst_cut(mix)
            if (cut * mix).sum() <= (result.fun + 1e-4) * scale:
                break
            cuts.append(cut)
        return mean, cuts

    def _worst_cut(self, mix: Floats) -> Floats:
        problem, nodes = self._problem, self._holds.shape[1]
        used = np.flatnonzero(mix.any(axis=0))
        cases = []
        for failed in (1 << subsets(nodes, min(problem.failures, nodes))).sum(axis=1).tolist():
            fetch_ms = self._fetch_ms[:, used & ~failed] @ mix[:, used].T
            surge = worst_surge(problem, fetch_ms)
            cost = ((problem.rates + surge * problem.deviation) * fetch_ms).sum()
            cases.append((cost, failed, surge))
        return self._cut(*max(cases, key=lambda case: case[0])[1:])


def _with_rest(table: Floats) -> Floats:
    """Add a last column: the least that the contents after each can cost."""
    least = table.min(axis=1)
    return np.column_stack([table, least.sum() - np.cumsum(least)])


@njit(cache=True)
def _descend(
    cuts: Floats, use: Floats, capacity: Floats, path: Indexes, cutoff: float, check_limit: int
) -> tuple[int, bool]:
    """Go on depth first from `path`, which has a pattern for each content so far and then -1.

    Return the checks made, and whether `path` is a placement that no cut rules out. It is all -1
    when none is left.
    """
    contents, patterns, nodes = use.shape
    depth = (path >= 0).sum() - 1
    room = np.empty((contents + 1, nodes))
    spent = np.zeros((contents + 1, len(cuts)))
    room[0] = capacity
    for at in range(depth):
        room[at + 1] = room[at] - use[at, path[at]]
        spent[at + 1] = spent[at] + cuts[:, at, path[at]]
    checks, last_used = 0, np.zeros(contents, dtype=np.intp)
    while depth >= 0 and checks < check_limit:
        pattern = path[depth]
        checks += 1
        # Patterns are in the order of the first cut, so it rules out all that follow.
        if pattern == patterns or (
            spent[depth, 0] + cuts[0, depth, pattern] + cuts[0, depth, -1] >= cutoff
        ):
            path[depth] = -1
            depth -= 1
        else:
            alive = True
            for node in range(nodes):
                room[depth + 1, node] = room[depth, node] - use[depth, pattern, node]
                alive &= room[depth + 1, node] >= 0
            cut = last_used[depth]
            for _ in range(len(cuts) if alive else 0):
                checks += 1
                spent[depth + 1, cut] = spent[depth, cut] + cuts[cut, depth, pattern]
                if spent[depth + 1, cut] + cuts[cut, depth, -1] >= cutoff:
                    alive, last_used[depth] = False, cut
                    break
                cut = cut + 1 if cut + 1 < len(cuts) else 0
            if alive and depth == contents - 1:
                return checks, True
            depth += alive
        if depth >= 0:
            path[depth] += 1
    return checks, False
