"""Whether a cache takes in a key it does not hold."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol


class Admission(Protocol):
    def admits(self, key: int, weight: int) -> bool: ...


class AdmitAll:
    def admits(self, key: int, weight: int) -> bool:
        return True


@dataclass(frozen=True)
class AdmitWithProbability:
    """Admits a key with `probability(key)`. `draw` gives uniform numbers in [0, 1)."""

    probability: Callable[[int], float]
    draw: Callable[[], float]

    def admits(self, key: int, weight: int) -> bool:
        return self.draw() < self.probability(key)
