"""The part of a trace to play."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from edgefade.workloads.traces.ordering import Records


@dataclass(frozen=True)
class Window:
    """From `from_s` to just before `to_s`, both counted from the trace's first request.

    Of those requests, `skip` are dropped and the next `limit` kept.
    """

    from_s: float | None = None
    to_s: float | None = None
    skip: int = 0
    limit: int | None = None

    @property
    def uses_times(self) -> bool:
        return self.from_s is not None or self.to_s is not None

    @property
    def earliest_needed(self) -> float:
        """How many of the trace's earliest requests are enough to fill the window."""
        return math.inf if self.limit is None or self.from_s else self.skip + self.limit

    def cut(self, blocks: Iterable[Records]) -> Iterator[Records]:
        """Yield the non-empty parts of blocks in time order that lie in the window."""
        first_s, skip, left = None, self.skip, self.limit
        bounds_s = [self.from_s or 0, math.inf if self.to_s is None else self.to_s]
        for block in blocks:
            first_s = block["time_s"][0] if first_s is None else first_s
            start, end = (block["time_s"] - first_s).searchsorted(bounds_s).tolist()
            kept = block[start:end][skip:][:left]
            skip = max(0, skip - (end - start))
            left = None if left is None else left - len(kept)
            if len(kept):
                yield kept
            if left == 0 or end < len(block):
                return
