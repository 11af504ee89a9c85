"""The robust placement problem of uEDC.

Choose a placement to minimise

    sum of holding cost + beta x max over (W, g) of sum of (rate + g x deviation) x delay

where W is a set of at most `failures` servers, whose copies are lost, and the shares g lie between
0 and 1 and sum to at most `budget`. A failed server's users are still served, from the others.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from edgefade.controller.observation import Floats, Observation
from edgefade.controller.placement.problem import Problem

BYTES_PER_MB = 1e6


@dataclass(frozen=True, eq=False)
class RobustProblem(Problem):
    """The inherited methods know nothing of `beta` or the uncertainty: call them on `under()`."""

    deviation: Floats
    """[requester, content] How far each rate may surge, in requests a second."""
    failures: int = 0
    budget: float = 0.0
    beta: float = 1.0
    max_rtt_ms: float = np.inf
    """Delays beyond it are inf in `delay_ms`."""

    def __post_init__(self) -> None:
        # The margin keeps a path of exactly this delay, however its sum was rounded.
        too_far = self.delay_ms > self.max_rtt_ms * (1 + 1e-12)
        object.__setattr__(self, "delay_ms", np.where(too_far, np.inf, self.delay_ms))

    @classmethod
    def from_observation(
        cls,
        seen: Observation,
        holding_cost: Floats | None = None,
        *,
        failures: int = 0,
        budget: float = 0.0,
        beta: float = 1.0,
        max_rtt_ms: float = np.inf,
        deviation_share: float = 0.0,
    ) -> Self:
        """Failures come on top of the nodes believed down.

        If the demand has no deviation, it is `deviation_share` of each rate.
        """
        if holding_cost is None:
            holding_cost = np.outer(seen.storage_cost, seen.sizes_bytes / BYTES_PER_MB)
        return cls(
            **vars(Problem.from_observation(seen, holding_cost)),
            deviation=seen.deviation if seen.deviation.any() else deviation_share * seen.rates,
            failures=failures,
            budget=budget,
            beta=beta,
            max_rtt_ms=max_rtt_ms,
        )

    def under(self, failed: Iterable[int] = (), surge: Floats | float = 0.0) -> Problem:
        """Return the plain problem of one outcome, with `beta` in its rates.

        A failed server can still be given copies, which cost and serve nobody.
        """
        delay_ms = self.delay_ms.copy()
        delay_ms[:, list(failed)] = np.inf
        rates = self.beta * (self.rates + surge * self.deviation)
        return Problem(
            rates, delay_ms, self.cloud_ms, self.weights, self.capacity, self.holding_cost
        )
