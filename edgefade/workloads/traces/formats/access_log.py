"""The common and combined logs of Apache and nginx, also with a virtual host in front."""

from collections.abc import Iterator

import numpy as np

from edgefade.workloads.traces.http import http_requests
from edgefade.workloads.traces.reading import RawBatch, Reading, TraceFormat
from edgefade.workloads.traces.text_lines import match_lines

_LINE = (
    r"^(?:(?P<host>\S*[^\s,]) )??(?P<client>[^\s,]+)(?:, ?[^\s,]+)* \S+ \S+ +"
    r"\[(?P<date>\d\d?/\w{3}/\d{4}:\d\d:\d\d:\d\d)(?:\.\d+)?"
    r"(?: (?P<sign>[+-])(?P<hours>\d\d):?(?P<minutes>\d\d))?\] "
    r'"(?:(?P<method>[A-Z]+) +(?P<url>\S.*?)(?: +HTTP/[\d.]+)? *|.*?)" '
    r"(?P<status>\d{3}|-) (?:(?P<size>\d{1,15})|-)(?:\s|$)"
)


def _read(reading: Reading) -> Iterator[RawBatch]:
    import pyarrow.compute as pc

    for log in match_lines(reading, _LINE, "in the common or combined log format"):
        local = pc.strptime(log.text("date"), "%d/%b/%Y:%H:%M:%S", "s", error_is_null=True)
        offset_s = log.numbers("hours") * 3600 + log.numbers("minutes") * 60
        offset_s[log.among("sign", "-")] *= -1
        time_s = np.asarray(local.cast("int64").cast("float64")) - offset_s
        urls = pc.binary_join_element_wise(log.text("host"), log.text("url"), "")
        yield http_requests(reading, log, urls, time_s)


FORMAT = TraceFormat(
    "clf",
    "Apache and nginx access logs, common or combined",
    lambda sample: sample.fits(_LINE),
    _read,
    aliases=("apache", "nginx", "common", "combined"),
)
