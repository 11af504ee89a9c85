"""Tries every way of running the caches on shadows, and names the one that has lately done best."""

from collections import deque
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgefade.controller.adaptive.shadow import Rule, Shadow
from edgefade.controller.observation import Flags, Floats, Observation

_MOST_CELLS = 500_000
_SCORE_HALF_LIFE_S = 20.0
_SWITCH_GAIN = 0.005
_PINNING_TAKES_S = 0.2


class Setting(NamedTuple):
    pinned_share: float
    eviction: Rule
    keeps_peer_copies: bool


class Rehearsal:
    def __init__(self, seen: Observation, settings: Sequence[Setting]) -> None:
        """The first setting stands until another has done better."""
        # Contents of a larger catalog share slots, which bounds memory and blurs the comparison.
        self._slots = min(len(seen.catalog), _MOST_CELLS // seen.server_count)
        sizes_bytes = seen.catalog.sizes_bytes[: self._slots].astype(np.float64)
        weights = np.where(seen.in_items[:, None], 1.0, sizes_bytes)
        self._mean_weights = np.maximum(weights.mean(axis=1), 1)
        self._shadows = {it: Shadow(weights, seen.capacity, *it[1:]) for it in settings}
        self._scores_ms = dict.fromkeys(settings, 0.0)
        self._coming: deque[tuple[float, NDArray[np.int64], Mapping[float, Flags]]] = deque()
        self.best = settings[0]

    def schedule(self, seen: Observation, columns: Flags, pins: Mapping[float, Flags]) -> None:
        """Note each share's pins, which count only for requests made after they could be there."""
        slots = seen.contents[columns] % self._slots
        self._coming.append((seen.time_s + _PINNING_TAKES_S, slots, pins))

    def replay(self, seen: Observation, delay_ms: Floats, move_ms: float) -> None:
        """Score the new requests. Moving a copy of mean size counts as `move_ms` of delay."""
        if seen.trail is None or not len(seen.trail.times_s):
            while len(self._coming) > 1:
                self._coming.popleft()
            return
        times_s, servers, contents = seen.trail
        scores_ms, slots = self._scores_ms, contents % self._slots
        for setting in scores_ms:
            scores_ms[setting] *= 0.5 ** (seen.elapsed_s / _SCORE_HALF_LIFE_S)
        start = 0
        while start < len(slots):
            while self._coming and self._coming[0][0] <= times_s[start]:
                self._pin(*self._coming.popleft()[1:], move_ms)
            end = int(times_s.searchsorted(self._coming[0][0] if self._coming else np.inf))
            for setting, shadow in self._shadows.items():
                requests = servers[start:end], slots[start:end]
                scores_ms[setting] += shadow.replay(*requests, delay_ms, seen.cloud_ms)
            start = end
        leader = min(scores_ms, key=scores_ms.__getitem__)
        if scores_ms[leader] < (1 - _SWITCH_GAIN) * scores_ms[self.best]:
            self.best = leader

    def _pin(self, slots: NDArray[np.int64], pins: Mapping[float, Flags], move_ms: float) -> None:
        for share, held in pins.items():
            by_slot = np.zeros((len(held), self._slots), bool)
            by_slot[:, slots] = held
            for setting, shadow in self._shadows.items():
                if setting.pinned_share == share:
                    moved = shadow.pin(by_slot) / self._mean_weights
                    self._scores_ms[setting] += move_ms * float(moved.sum())
