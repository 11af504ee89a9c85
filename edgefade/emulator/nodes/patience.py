"""How long a node waits for an answer."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import Final, Generic, TypeVar

from edgefade.emulator.nodes.interface import World

# Room for a busy host, so that ordinary lateness is not taken for a loss.
_SLACK_S: Final = 0.1
_HANDLING_S_PER_BYTE: Final = 1 / 20e6
_SHORTEST_SWEEP_S: Final = 0.002


@dataclass(frozen=True)
class Patience:
    """Time-outs that grow with the round trip and with the size of what is awaited."""

    request_s: float
    access_s_per_byte: float
    peer_s_per_byte: float
    cloud_s_per_byte: float
    d2d_s_per_byte: float
    max_carried_bytes: float

    def for_peer_s(self, rtt_s: float, hops: int, size_bytes: int) -> float:
        return 2 * rtt_s + _SLACK_S + self._moving_s(size_bytes, hops * self.peer_s_per_byte)

    def for_hedge_s(self, rtt_s: float, hops: int, size_bytes: int, late_s: float) -> float:
        return rtt_s + late_s + self._moving_s(size_bytes, hops * self.peer_s_per_byte)

    def for_neighbour_s(self, rtt_s: float, size_bytes: int) -> float:
        return 2 * rtt_s + _SLACK_S + self._moving_s(size_bytes, self.d2d_s_per_byte)

    def for_cloud_s(self, rtt_s: float, size_bytes: int) -> float:
        return 2 * rtt_s + _SLACK_S + self._moving_s(size_bytes, self.cloud_s_per_byte)

    def for_request_s(self, size_bytes: int, advised_s: float = inf) -> float:
        s_per_byte = self.access_s_per_byte + self.peer_s_per_byte + self.cloud_s_per_byte
        return min(self.request_s, advised_s) + 2 * self._moving_s(size_bytes, s_per_byte)

    def _moving_s(self, size_bytes: int, s_per_byte: float) -> float:
        whole_bytes = float(size_bytes)
        carried_bytes = min(whole_bytes, self.max_carried_bytes)
        return 3.0 * whole_bytes * s_per_byte + carried_bytes * _HANDLING_S_PER_BYTE


class Wait:
    deadline_s: float


AnyWait = TypeVar("AnyWait", bound=Wait)


class Deadlines(Generic[AnyWait]):
    """One timer for all of a node's waits, since nearly every wait ends before its deadline."""

    def __init__(
        self, world: World, waits: dict[int, AnyWait], on_expiry: Callable[[AnyWait], None]
    ) -> None:
        self._world = world
        self._waits = waits
        self._on_expiry = on_expiry
        self.sweep_s = inf
        """When the waits are next looked at. Call `watch` for any deadline before this."""

    def watch(self, deadline_s: float) -> None:
        self.sweep_s = deadline_s
        self._world.after(deadline_s - self._world.clock.now_s, lambda: self._sweep(deadline_s))

    def _sweep(self, set_for_s: float) -> None:
        if set_for_s != self.sweep_s:
            return
        now_s = max(self._world.clock.now_s, set_for_s)
        for key, wait in list(self._waits.items()):
            if wait.deadline_s <= now_s and key in self._waits:
                self._on_expiry(wait)
        self.sweep_s = inf
        if self._waits:
            earliest_s = min(wait.deadline_s for wait in self._waits.values())
            self.watch(max(earliest_s, now_s + _SHORTEST_SWEEP_S))
