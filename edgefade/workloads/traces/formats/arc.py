"""The traces of the ARC paper: `first_block block_count ignored request_number`."""

from collections.abc import Iterator

import numpy as np

from edgefade.workloads.traces.reading import Evidence, RawBatch, Reading, TraceFormat
from edgefade.workloads.traces.sample import Sample
from edgefade.workloads.traces.text_lines import match_lines

BLOCK_BYTES = 512
MAX_BLOCKS_A_LINE = 65_536
_BATCH_REQUESTS = 1 << 17
_LINE = r"^(?P<first>\d{1,18})[\s,;]+(?P<count>\d{1,9})[\s,;]+-?\d+[\s,;]+-?\d+$"


def _matches(sample: Sample) -> bool:
    if sample.named("lis") and sample.fits(_LINE):
        return True
    if sample.numbers.shape[1] != 4 or not sample.fits(r"^\d+\s+\d+\s"):
        return False
    _, counts, ignored, numbers = sample.numbers.T
    steps = np.diff(numbers)
    counting = numbers[0] <= 1 and len(steps) > 1 and (steps == 1).mean() > 0.9
    unused = not ignored.any() and (steps >= 0).all()
    return bool(1 <= np.median(counts) <= MAX_BLOCKS_A_LINE and (counting or unused))


def _read(reading: Reading) -> Iterator[RawBatch]:
    import pyarrow as pa

    for block in match_lines(reading, _LINE, "`first_block block_count ignored number`"):
        firsts = np.asarray(block.text("first").cast("int64"))
        counts = block.numbers("count").astype(np.int64)
        too_long = counts > MAX_BLOCKS_A_LINE
        reading.skip_lines(block.lines[too_long], f"more than {MAX_BLOCKS_A_LINE:,} blocks")
        counts[too_long] = 0
        ends, total = counts.cumsum(), int(counts.sum())
        offsets = firsts - (ends - counts)
        for start in range(0, max(total, 1), _BATCH_REQUESTS):
            places = np.arange(start, min(start + _BATCH_REQUESTS, total))
            ids = offsets[ends.searchsorted(places, "right")] + places
            yield RawBatch(pa.array(ids), sizes_bytes=np.full(len(ids), BLOCK_BYTES))


FORMAT = TraceFormat(
    "arc", "ranges of 512-byte disk blocks, as in .lis files", _matches, _read, Evidence.SHAPE
)
