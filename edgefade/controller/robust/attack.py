"""The worst failures by a MILP, for when there are too many sets to try each."""

from collections import defaultdict
from math import ceil

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from edgefade.controller.robust.fallbacks import CLOUD, Fallbacks


def worst_failures(
    fallbacks: Fallbacks, nodes: int, failures: int, budget: float
) -> tuple[int, ...]:
    """Maximise the delay over a binary variable for each node, and a share for each surge.

    A request takes a step down its list when all the holders so far have failed. That product of
    variables, and its product with a share, need only upper limits, as every gain is positive.
    """
    gains = [0.0] * nodes
    at_most: list[tuple[int, int]] = []
    all_failed = {frozenset([node]): node for node in range(nodes)}
    shares: list[int] = []
    surges_needing: defaultdict[int, list[int]] = defaultdict(list)

    def product(gain: float, *factors: int) -> int:
        at_most.extend((len(gains), factor) for factor in factors)
        gains.append(gain)
        return len(gains) - 1

    for holders, delay_ms, rate, deviation in zip(
        fallbacks.holders.tolist(),
        fallbacks.delay_ms.tolist(),
        fallbacks.rates.tolist(),
        (fallbacks.deviation * _may_surge(fallbacks, budget)).tolist(),
        strict=True,
    ):
        if deviation:
            shares.append(product(deviation * delay_ms[0]))
        for step, holder in enumerate(holders[:-1], start=1):
            if holder == CLOUD:
                break
            lost, added_ms = frozenset(holders[:step]), delay_ms[step] - delay_ms[step - 1]
            if lost not in all_failed:
                all_failed[lost] = product(0.0, *lost)
            gains[all_failed[lost]] += rate * added_ms
            if deviation and added_ms:
                surge = product(deviation * added_ms, shares[-1], all_failed[lost])
                surges_needing[all_failed[lost]].append(surge)

    rows = [([low, high], [1.0, -1.0], 0.0) for low, high in at_most]
    rows.append((list(range(nodes)), [1.0] * nodes, failures))
    rows.append((shares, [1.0] * len(shares), budget))
    # These two families cut off no whole solution, and tighten the relaxation a great deal.
    for needed, surges in surges_needing.items():
        rows.append(([*surges, needed], [1.0] * len(surges) + [-budget], 0.0))
    pairs_of: defaultdict[int, list[int]] = defaultdict(list)
    for lost, variable in all_failed.items():
        for node in lost if len(lost) == 2 else ():
            pairs_of[node].append(variable)
    for node, pairs in pairs_of.items():
        rows.append(([*pairs, node], [1.0] * len(pairs) + [1.0 - failures], 0.0))

    columns, values, limits = zip(*rows, strict=True)
    row_of = np.repeat(np.arange(len(rows)), [len(row) for row in columns])
    entries = np.concatenate(values), (row_of, np.concatenate(columns).astype(int))
    result = milp(
        -np.array(gains) * (1e4 / (max(gains) or 1.0)),
        constraints=LinearConstraint(coo_array(entries, (len(rows), len(gains))), ub=limits),
        integrality=np.arange(len(gains)) < nodes,
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0.0},
    )
    if not result.success:
        raise RuntimeError(f"HiGHS found no worst case: {result.message}")
    return tuple(np.flatnonzero(result.x[:nodes] > 0.5).tolist())


def _may_surge(fallbacks: Fallbacks, budget: float) -> np.ndarray:
    """[cell] False where enough others do more harm unaided than it can after any failures."""
    count = min(ceil(budget), len(fallbacks.deviation))
    if not count:
        return np.zeros(len(fallbacks.deviation), dtype=bool)
    least_chosen = np.sort(fallbacks.deviation * fallbacks.delay_ms[:, 0])[-count]
    return np.asarray(fallbacks.deviation * fallbacks.delay_ms[:, -1] >= least_chosen)
