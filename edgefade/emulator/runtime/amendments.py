"""Changes to a run that has begun. Every host is given the same ones in the same order."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from edgefade.emulator.faults.base import Fault


@dataclass(frozen=True)
class AddFault:
    at_s: float
    fault: "Fault"


@dataclass(frozen=True)
class HealFault:
    at_s: float
    index: int


@dataclass(frozen=True)
class EndLoad:
    """Issue no more requests, and let those under way finish."""

    at_s: float


Amendment = AddFault | HealFault | EndLoad
