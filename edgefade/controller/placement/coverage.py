"""Each request's nearest two holders, kept up to date as nodes change what they hold."""

import numpy as np
from numba import njit

from edgefade.controller.observation import Flags, Floats
from edgefade.controller.placement.problem import Indexes, Problem


class Coverage:
    """Work is in proportion to the pairs of requester and node that are within reach."""

    def __init__(self, problem: Problem, pins: Flags) -> None:
        self.rates = np.ascontiguousarray(problem.rates, dtype=np.float64)
        self.delay_ms = np.ascontiguousarray(problem.delay_ms, dtype=np.float64)
        self.cloud_ms: Floats = np.array(problem.cloud_ms, dtype=np.float64)
        reach = self.delay_ms < self.cloud_ms[:, None]
        self.served = [np.flatnonzero(column) for column in reach.T]
        """[node] The requesters for which it is nearer than the cloud."""
        self._by_delay = np.argsort(self.delay_ms, axis=1, kind="stable")
        self.pins = np.zeros(pins.shape, dtype=bool)
        self.nearest_ms = np.repeat(self.cloud_ms[:, None], pins.shape[1], axis=1)
        self.second_ms = self.nearest_ms.copy()
        self.set_all(pins)

    def total_ms(self) -> float:
        """Return the objective without holding costs."""
        return float(np.einsum("rc,rc", self.rates, self.nearest_ms))

    def savings(self, node: int) -> Floats:
        """[content] What a copy at the node saves, given the other nodes."""
        savings = np.zeros(self.rates.shape[1])
        _add_savings(
            node,
            self.served[node],
            self.rates,
            self.delay_ms,
            self.pins[node],
            self.nearest_ms,
            self.second_ms,
            savings,
        )
        return savings

    def set_all(self, pins: Flags) -> None:
        for node in np.flatnonzero((pins != self.pins).any(axis=1)).tolist():
            self.set(node, pins[node])

    def set(self, node: int, held: Flags) -> None:
        changed = np.flatnonzero(held != self.pins[node])
        self.pins[node] = held
        _update(
            node,
            self.served[node],
            changed,
            self.pins,
            self.delay_ms,
            self.cloud_ms,
            self._by_delay,
            self.nearest_ms,
            self.second_ms,
        )


@njit(cache=True)
def _add_savings(
    node: int,
    served: Indexes,
    rates: Floats,
    delay_ms: Floats,
    held: Flags,
    nearest_ms: Floats,
    second_ms: Floats,
    savings: Floats,
) -> None:
    for requester in served:
        here_ms = delay_ms[requester, node]
        for content in range(len(held)):
            # If a holder is not the nearest, the second is no further than it, so it saves nothing.
            first_ms, next_ms = nearest_ms[requester, content], second_ms[requester, content]
            other_ms = next_ms if held[content] else first_ms
            savings[content] += rates[requester, content] * max(other_ms - here_ms, 0.0)


@njit(cache=True)
def _update(
    node: int,
    served: Indexes,
    changed: Indexes,
    pins: Flags,
    delay_ms: Floats,
    cloud_ms: Floats,
    by_delay: Indexes,
    nearest_ms: Floats,
    second_ms: Floats,
) -> None:
    for requester in served:
        here_ms = delay_ms[requester, node]
        for content in changed:
            first_ms, next_ms = nearest_ms[requester, content], second_ms[requester, content]
            if here_ms > next_ms:
                continue
            if pins[node, content]:
                first_ms, next_ms = min(first_ms, here_ms), max(first_ms, here_ms)
            else:
                first_ms = next_ms = cloud_ms[requester]
                for other in by_delay[requester]:
                    other_ms = delay_ms[requester, other]
                    if other_ms >= next_ms:
                        break
                    if pins[other, content]:
                        first_ms, next_ms = min(first_ms, other_ms), max(first_ms, other_ms)
            nearest_ms[requester, content], second_ms[requester, content] = first_ms, next_ms
