"""The part of a link fault that the link consults for each message."""

from math import inf


class LinkEffect:
    """What a fault does to one direction of one link. The defaults do nothing."""

    bytes_per_s = inf

    def drops(self, time_s: float) -> bool:
        return False

    def extra_delay_s(self) -> float:
        return 0.0
