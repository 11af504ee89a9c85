"""Twitter's cache traces: `time,key,key size,value size,client,operation,TTL`."""

from collections.abc import Iterator

import numpy as np

from edgefade.workloads.traces.reading import UNKNOWN_SIZE, RawBatch, Reading, TraceFormat
from edgefade.workloads.traces.text_lines import match_lines

# The key takes what the other fields leave, so it may hold commas.
_FIELDS = (
    r'^"?(?P<time>\d{1,12}(?:\.\d+)?)',
    r"(?P<key>.+?)",
    r"(?P<key_size>\d{1,9})",
    r"(?P<value_size>\d{1,12})",
    r'(?P<client>[^,;\t"]*)',
    r"(?P<operation>gets?|set|add|replace|cas|append|prepend|delete|incr|decr)",
    r'-?\d+"?$',
)
_LINE = r'"?[,;\t] ?"?'.join(_FIELDS)


def _read(reading: Reading) -> Iterator[RawBatch]:
    for block in match_lines(reading, _LINE, "`time,key,key size,value size,client,operation,TTL`"):
        reads = block.among("operation", "get", "gets")
        reading.leave_out(int((~reads).sum()), "a get or a gets")
        value_bytes = block.numbers("value_size")
        # A miss is logged with a value size of 0.
        sizes = np.where(value_bytes > 0, block.numbers("key_size") + value_bytes, UNKNOWN_SIZE)
        yield RawBatch(
            block.text("key"), block.numbers("time"), sizes.astype(np.int64), block.text("client")
        ).take(reads)


FORMAT = TraceFormat(
    "twitter", "Twitter's cache traces, reads only", lambda sample: sample.fits(_LINE), _read
)
