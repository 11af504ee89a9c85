"""MovieLens ratings, each taken as its user's request for the film."""

from collections.abc import Iterator

import numpy as np

from edgefade.workloads.tables.layout import fold
from edgefade.workloads.tables.streams import first_bytes
from edgefade.workloads.traces.reading import Evidence, RawBatch, Reading, TraceFormat
from edgefade.workloads.traces.rows import read_rows
from edgefade.workloads.traces.sample import Sample
from edgefade.workloads.traces.text_lines import match_lines

_COLONS = r"^(?P<user>\d+)::(?P<film>\d+)::[\d.]+::(?P<time>\d{1,12})$"
_FIRST_RATING_S = 7.8e8  # 1994


def _has_header(sample: Sample) -> bool:
    return any(fold(line) == "useridmovieidratingtimestamp" for line in sample.lines[:5])


def _matches(sample: Sample) -> bool:
    if _has_header(sample) or sample.fits(_COLONS):
        return True
    if sample.numbers.shape[1] != 4:
        return False
    _, _, stars, times_s = sample.numbers.T
    rated = np.isin(stars * 2, range(1, 11)) & (times_s > _FIRST_RATING_S) & (times_s < 4e9)
    return bool(rated.mean() > 0.9)


def _read(reading: Reading) -> Iterator[RawBatch]:
    sample = Sample(reading.path, first_bytes(reading.path))
    if sample.fits(_COLONS):
        for block in match_lines(reading, _COLONS, "`user::film::rating::time`"):
            yield RawBatch(block.text("film"), block.numbers("time"), None, block.text("user"))
    else:
        places = {"client": 1, "id": 2, "time": 4}
        yield from read_rows(reading, None if _has_header(sample) else places)


FORMAT = TraceFormat(
    "movielens", "MovieLens ratings.csv, u.data or ratings.dat", _matches, _read, Evidence.LAYOUT
)
