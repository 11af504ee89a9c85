"""Squid's native access.log: `time elapsed client result/status bytes method URL ...`."""

from collections.abc import Iterator

from edgefade.workloads.traces.http import http_requests
from edgefade.workloads.traces.reading import RawBatch, Reading, TraceFormat
from edgefade.workloads.traces.text_lines import match_lines

_LINE = (
    r"^(?P<time>\d{1,12}(?:\.\d+)?)\s+-?\d+\s+(?P<client>\S+)\s+[A-Z_]+/(?P<status>\d{1,3})\s+"
    r"(?:(?P<size>\d{1,15})|-)\s+(?P<method>\S+)\s+(?P<url>\S+)"
)


def _read(reading: Reading) -> Iterator[RawBatch]:
    for log in match_lines(reading, _LINE, "in Squid's native log format"):
        yield http_requests(reading, log, log.text("url"), log.numbers("time"))


FORMAT = TraceFormat("squid", "Squid's native access.log", lambda sample: sample.fits(_LINE), _read)
