"""The traces of webcachesim and LRB: `time id size` between spaces, then any extra features."""

from collections.abc import Iterator

import numpy as np

from edgefade.workloads.traces.reading import Evidence, RawBatch, Reading, TraceFormat
from edgefade.workloads.traces.rows import read_rows
from edgefade.workloads.traces.sample import Sample


def _matches(sample: Sample) -> bool:
    width = sample.numbers.shape[1]
    if width < 3 or not sample.fits(r"^\d+ +\d+ +\d+( |$)"):
        return False
    if width == 3:
        return True
    # More columns could be anything, so ask for rising times and ids that keep their sizes.
    times, ids, sizes = sample.numbers.T[:3]
    id_count, pair_count = len(set(ids)), len(set(zip(ids, sizes, strict=True)))
    repeats = len(ids) - id_count
    steady = pair_count - id_count < repeats / 10 and len(set(sizes)) > 1
    return bool((np.diff(times) >= 0).all() and sizes.any() and (steady or sample.named("tr")))


def _read(reading: Reading) -> Iterator[RawBatch]:
    return read_rows(reading, {"time": 1, "id": 2, "size": 3})


FORMAT = TraceFormat(
    "webcachesim", "`time id size` between spaces, with no header", _matches, _read, Evidence.SHAPE
)
