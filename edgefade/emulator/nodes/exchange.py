"""The two messages of every request, apart from the rest so that they can be compiled.

They spell out `__init__` because a generated one stays interpreted.
"""

from dataclasses import dataclass


@dataclass(slots=True, init=False)
class Request:
    """Asks an edge server or the cloud for a whole content."""

    id: int
    content: int
    for_placement: bool
    """Whether a device wants it for a plan, so that it does not count as demand."""

    def __init__(self, id: int, content: int, for_placement: bool = False) -> None:
        self.id = id
        self.content = content
        self.for_placement = for_placement


@dataclass(slots=True, init=False)
class Reply:
    id: int
    content: int
    tier: int
    """Where the bytes came from; see `metrics.outcomes`."""
    data: bytes
    failover_s: float
    """How long the server expects to need at most for a request; 0 where no plan says."""

    def __init__(
        self, id: int, content: int, tier: int, data: bytes, failover_s: float = 0.0
    ) -> None:
        self.id = id
        self.content = content
        self.tier = tier
        self.data = data
        self.failover_s = failover_s
