"""One id a line, as in the traces of the LIRS paper, where a line of `*` is only a marker."""

from collections.abc import Iterator

from edgefade.workloads.traces.reading import Evidence, RawBatch, Reading, TraceFormat
from edgefade.workloads.traces.sample import Sample
from edgefade.workloads.traces.text_lines import match_lines


def _matches(sample: Sample) -> bool:
    # Anything else on the first line may be a header.
    return sample.fits(r"^(\d+|\*)$") and (sample.lines[0].isdigit() or sample.lines[0] == "*")


def _read(reading: Reading) -> Iterator[RawBatch]:
    for block in match_lines(reading, r'^"?(?P<id>[^\s"]+)"?$', "one id"):
        yield RawBatch(block.text("id")).take(~block.among("id", "*"))


FORMAT = TraceFormat("lirs", "one id a line", _matches, _read, Evidence.SHAPE)
