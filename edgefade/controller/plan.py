"""What a policy decides."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgefade.controller.observation import NO_CHUNK, Flags, Floats, Observation


class PlanError(ValueError):
    """A plan that the cluster cannot carry out."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """Arrays have the axes of the observation that the plan answers. Every field is optional."""

    pins: Flags | None = None
    """[node, content] Whole copies to fetch and keep."""
    chunks: NDArray[np.integer] | None = None
    """[server, content] The number of a chunk to fetch and keep, or NO_CHUNK."""
    reactive: bool | None = None
    """Whether room left over caches misses. By default only a plan that pins nothing does."""
    insert_probability: Floats | None = None
    """[content] The chance that a miss is stored; 1 if not given."""
    unseen_insert_probability: float = 1.0
    """The same for contents that the observation did not have."""
    fetch_cost_ms: Floats | None = None
    """[server, server] Replaces the round trip when the first chooses among holders. A holder that
    costs more than the cloud's round trip is not asked."""
    eviction: str | None = None
    """A built-in rule that replaces the policy's `eviction` for what is not pinned."""
    keep_peer_copies: bool | None = None
    """Replaces the scenario's setting of that name."""
    hedge_ms: float | None = None
    """How late a peer's answer may be before the next holder, or the cloud, is asked as well."""
    failover_ms: float | None = None
    """How long past its own round trip a device waits for a server before it asks the next as well.
    A server lengthens this while its reads are slower. It never exceeds the scenario's time-out."""

    objective: float | None = None
    bound: float | None = None
    """A proven limit on the best objective possible."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """Figures of the policy's own for the results, as JSON values."""

    @property
    def caches_misses(self) -> bool:
        pins_nothing = self.pins is None and self.chunks is None
        return pins_nothing if self.reactive is None else self.reactive

    def check(self, seen: Observation) -> None:
        """Raise PlanError unless the plan fits the observation's axes and capacities."""
        servers, contents = seen.server_count, len(seen.contents)
        _check_array("pins", self.pins, (len(seen.names), contents), "biuf", 0, 1)
        _check_array("insert_probability", self.insert_probability, (contents,), "biuf", 0, 1)
        _check_array("fetch_cost_ms", self.fetch_cost_ms, (servers, servers), "iuf", 0, np.inf)
        if not 0 <= self.unseen_insert_probability <= 1:
            raise PlanError("unseen_insert_probability must be from 0 to 1")
        for name, wait_ms in (("hedge_ms", self.hedge_ms), ("failover_ms", self.failover_ms)):
            if wait_ms is not None and not 0 < wait_ms < np.inf:
                raise PlanError(f"{name} must be a number above 0")
        used = np.zeros(len(seen.names))
        if self.pins is not None:
            if not np.array_equal(self.pins, self.pins != 0):
                raise PlanError("pins must be true or false, not fractions")
            used += (seen.weights * self.pins).sum(axis=1)
        if self.chunks is not None:
            if seen.code is None:
                raise PlanError("it places chunks, but the scenario has no `coding`")
            last_chunk = sum(seen.code) - 1
            _check_array("chunks", self.chunks, (servers, contents), "i", NO_CHUNK, last_chunk)
            placed = self.chunks != NO_CHUNK
            if self.pins is not None and (placed * self.pins[:servers]).any():
                raise PlanError("a server cannot hold both a copy and a chunk of one content")
            used[:servers] += (seen.chunk_weights * placed).sum(axis=1)
        for node in np.flatnonzero(used > seen.capacity)[:1]:
            unit = "items" if seen.in_items[node] else "bytes"
            raise PlanError(
                f"it overfills {seen.names[node]}: {used[node]:,.0f} {unit} "
                f"in a cache of {seen.capacity[node]:,.0f}"
            )


def _check_array(
    name: str, value: object, shape: tuple[int, ...], kinds: str, low: float, high: float
) -> None:
    if value is None:
        return
    if not isinstance(value, np.ndarray) or value.dtype.kind not in kinds:
        raise PlanError(
            f"{name} must be a numpy array of {'integers' if kinds == 'i' else 'numbers'}"
        )
    if value.shape != shape:
        raise PlanError(f"{name} has the shape {value.shape}, not {shape}")
    if not ((low <= value) & (value <= high)).all():
        raise PlanError(f"{name} must be from {low:g} to {high:g}")
