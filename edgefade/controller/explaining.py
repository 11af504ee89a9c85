"""A content's placement in one sentence, for the plan of any policy."""

import numpy as np

from edgefade.controller.observation import NO_CHUNK, Flags, Observation
from edgefade.controller.placement.problem import Problem
from edgefade.controller.plan import Plan

_MOST_NAMES = 4


def explain(seen: Observation, plan: Plan, column: int) -> str:
    """Say where a content is, how much it is asked for, and what its copies save."""
    problem, rates = Problem.from_observation(seen), seen.rates[:, column]
    pins = np.zeros_like(seen.pins) if plan.pins is None else plan.pins.astype(bool)
    totals = seen.rates.sum(axis=0)
    start = (
        f"Content {seen.catalog.ids[int(seen.contents[column])]} "
        f"({totals[column]:.3g} requests/s, rank {(totals > totals[column]).sum() + 1:,} "
        f"of {len(totals):,})"
    )
    shares = rates / rates.sum() if rates.any() else np.full(len(rates), 1 / len(rates))
    if copies := int(pins[:, column].sum()):
        return (
            f"{start} has {'a whole copy' if copies == 1 else f'{copies} whole copies'}, on "
            f"{_names(seen, pins[:, column])}, so its mean fetch takes "
            f"{shares @ problem.fetch_ms(pins)[:, column]:.3g} ms and not the cloud's "
            f"{shares @ seen.cloud_ms:.3g} ms."
        )
    if plan.chunks is not None and seen.code and (held := plan.chunks[:, column] != NO_CHUNK).any():
        return (
            f"{start} has no whole copy but a coded chunk on {_names(seen, held)}, "
            f"and any {seen.code[0]} different chunks rebuild it."
        )
    fate = "is cached after a miss if there is room" if plan.caches_misses else "is not cached"
    if not (fits := seen.weights[:, column] <= seen.capacity).any():
        return f"{start} is not pinned, since it is larger than every cache."
    saved_ms = np.maximum(seen.cloud_ms[:, None] - seen.delay_ms, 0)
    best = int(np.where(fits, rates @ saved_ms / seen.weights[:, column], -1).argmax())
    density = problem.copy_values(pins, best) / seen.weights[best]
    better = int((density[pins[best]] >= density[column]).sum())
    return (
        f"{start} is not pinned and {fate}: a copy would do most on {seen.names[best]}, where "
        f"{better:,} of the {pins[best].sum():,} pinned save at least as much delay for their size."
    )


def _names(seen: Observation, held: Flags) -> str:
    names = [seen.names[node] for node in np.flatnonzero(held)]
    if len(names) > _MOST_NAMES:
        names[_MOST_NAMES - 1 :] = [f"{len(names) - _MOST_NAMES + 1} others"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
