"""How far another machine's monotonic clock is from this one's."""

from collections.abc import Awaitable, Callable
from time import monotonic

_ROUND_TRIPS = 12


async def clock_offset_s(read_clock: Callable[[], Awaitable[float]]) -> float:
    """Return their clock less ours, to within half of the quickest round trip."""
    samples = []
    for _ in range(_ROUND_TRIPS):
        sent_s = monotonic()
        theirs_s = await read_clock()
        back_s = monotonic()
        samples.append((back_s - sent_s, theirs_s - (sent_s + back_s) / 2))
    return min(samples)[1]
