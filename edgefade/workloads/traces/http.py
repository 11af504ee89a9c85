"""Which lines of a web server's or a proxy's log are requests for a content."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.traces.reading import UNKNOWN_SIZE, RawBatch, Reading
from edgefade.workloads.traces.text_lines import Matches

if TYPE_CHECKING:
    import pyarrow as pa


def http_requests(
    reading: Reading, log: Matches, urls: "pa.Array", time_s: NDArray[np.float64]
) -> RawBatch:
    """Keep successful GETs, given the groups method, status, size and client."""
    dated = ~np.isnan(time_s)
    reading.skip_lines(log.lines[~dated], "the date cannot be read")
    whole = log.among("status", "200", "203")
    # A range or a revalidation asks for the content, but its reply does not show the size.
    wanted = log.among("method", "GET") & (whole | log.among("status", "206", "304"))
    reading.leave_out(int((dated & ~wanted).sum()), "a GET answered with 200, 203, 206 or 304")
    sizes_bytes = log.numbers("size").astype(np.int64)
    sizes_bytes[~whole | (sizes_bytes == 0)] = UNKNOWN_SIZE
    return RawBatch(urls, time_s, sizes_bytes, log.text("client")).take(dated & wanted)
