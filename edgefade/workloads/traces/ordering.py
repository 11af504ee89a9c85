"""A stable sort by time of more requests than fit in memory: sorted runs on disk, then a merge."""

from collections.abc import Iterator
from typing import IO

import numpy as np
from numpy.typing import NDArray

Records = NDArray[np.void]
RECORD = np.dtype([("time_s", "f8"), ("size", "i8"), ("content", "i4"), ("client", "i4")])
RUN_RECORDS = 1 << 17
_LEAST_READ_RECORDS = 1 << 10


class TimeSorter:
    def __init__(self, scratch: IO[bytes]) -> None:
        self._scratch = scratch
        self.count = 0
        self.latest_s = -np.inf
        self.in_order = True

    def add(self, records: Records) -> None:
        if len(records) == 0:
            return
        times_s = records["time_s"]
        if times_s[0] < self.latest_s or np.any(times_s[1:] < times_s[:-1]):
            self.in_order = False
        self.latest_s = max(self.latest_s, float(times_s.max()))
        self.count += len(records)
        self._scratch.write(records.tobytes())

    def sorted_blocks(self) -> Iterator[Records]:
        starts = range(0, self.count, RUN_RECORDS)
        for start in starts:
            run = self._read(start, start + RUN_RECORDS)
            if self.in_order:
                yield run
            else:
                self._scratch.seek(start * RECORD.itemsize)
                self._scratch.write(_by_time(run).tobytes())
        if not self.in_order:
            yield from self._merge(np.array(starts))

    def _merge(self, positions: NDArray[np.int64]) -> Iterator[Records]:
        ends = np.minimum(positions + RUN_RECORDS, self.count)
        step = max(RUN_RECORDS // len(positions), _LEAST_READ_RECORDS)
        windows = [np.empty(0, RECORD)] * len(positions)
        first_s, last_s = np.empty(len(positions)), np.empty(len(positions))

        def slide(run: int) -> None:
            window = windows[run] = self._read(
                positions[run], min(positions[run] + step, ends[run])
            )
            first_s[run], last_s[run] = window["time_s"][[0, -1]] if len(window) else [np.inf] * 2

        for run in range(len(positions)):
            slide(run)
        while np.any(positions < ends):
            # Nothing unread precedes the end of the window that ends first. Ties go to the
            # earlier run, which keeps the sort stable.
            bound = int(last_s.argmin())
            bound_s = last_s[bound]
            parts = []
            for run in np.flatnonzero(first_s <= bound_s).tolist():
                times_s = windows[run]["time_s"]
                count = times_s.searchsorted(bound_s, "right" if run <= bound else "left")
                if count:
                    parts.append(windows[run][:count])
                    positions[run] += count
                    slide(run)
            yield _by_time(np.concatenate(parts))

    def _read(self, start: int, end: int) -> Records:
        self._scratch.seek(start * RECORD.itemsize)
        return np.frombuffer(self._scratch.read((end - start) * RECORD.itemsize), RECORD)


def _by_time(records: Records) -> Records:
    return records.take(np.argsort(records["time_s"], kind="stable"))
