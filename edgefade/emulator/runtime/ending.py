"""What a runtime says of a run that is over, beyond its reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Ending:
    complete: bool
    end_s: float
    """The time of the run at which it stopped."""
    wall_s: float
    """How long the load phase took."""
    actors: int = 0
    notes: tuple[str, ...] = ()
    broke: str | None = None
    """Why the run could not go on, if it could not."""
