from math import inf
from typing import Literal, Self

from pydantic import Field, model_validator
from xxhash import xxh3_64_intdigest

from edgefade.controller.risk import fade_outage_probability
from edgefade.emulator.faults.base import Episode, LinkFault
from edgefade.emulator.links.effect import LinkEffect
from edgefade.workloads.errors import InputError
from edgefade.workloads.spec import Decibels, PositiveSeconds

# A ramp starts this far above the threshold, where one message in a thousand is lost.
_CLEAR_MARGIN_DB = 30.0


class Fade(LinkFault):
    """Rayleigh block fading: a link drops everything while its SNR is under the threshold."""

    kind: Literal["fade"]
    snr_db: Decibels = Field(default=15.0, alias="snr")
    """The mean signal-to-noise ratio."""
    threshold_db: Decibels = Field(default=10.0, alias="threshold")
    coherence_s: PositiveSeconds = Field(default=0.05, alias="coherence")
    """How long the channel stays as it is."""
    ramp_s: PositiveSeconds | None = Field(default=None, alias="ramp")
    """How long the mean takes to sink from `from_snr` to `snr`, linearly in dB."""
    from_snr_db: Decibels | None = Field(default=None, alias="from_snr")

    @model_validator(mode="after")
    def _check_ramp(self) -> Self:
        if self.from_snr_db is not None and self.ramp_s is None:
            raise InputError("needs `ramp`, the time to reach `snr`", key=("from_snr",))
        if self.coherence_s < 1e-6:
            raise InputError("must be at least 1us", key=("coherence",))
        return self

    def mean_snr_db(self, elapsed_s: float) -> float:
        if self.ramp_s is None or elapsed_s >= self.ramp_s:
            return self.snr_db
        from_db = self.from_snr_db
        if from_db is None:
            from_db = max(self.snr_db, self.threshold_db + _CLEAR_MARGIN_DB)
        return from_db + (self.snr_db - from_db) * elapsed_s / self.ramp_s

    def effect(self, episode: Episode, seed: int) -> LinkEffect:
        return _Channel(self, episode.start_s, seed)


class _Channel(LinkEffect):
    """Each block's fate is a hash of its number, so it does not depend on the traffic."""

    def __init__(self, fade: Fade, start_s: float, seed: int) -> None:
        self._fade = fade
        self._start_s = start_s
        self._seed = seed
        self._block = -inf
        self._faded = False

    def drops(self, time_s: float) -> bool:
        fade = self._fade
        block = max(time_s - self._start_s, 0.0) // fade.coherence_s
        if block != self._block:
            draw = xxh3_64_intdigest(int(block).to_bytes(16, "little"), self._seed) / 2**64
            snr_db = fade.mean_snr_db(block * fade.coherence_s)
            self._block = block
            self._faded = draw < fade_outage_probability(snr_db, fade.threshold_db)
        return self._faded
