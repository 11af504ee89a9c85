"""Parquet, with columns named as in a CSV header."""

from edgefade.workloads.traces.reading import Evidence, TraceFormat
from edgefade.workloads.traces.rows import read_unpacked_rows

FORMAT = TraceFormat(
    "parquet",
    "a Parquet table, one request a row",
    lambda sample: sample.start.startswith(b"PAR1\x15"),
    read_unpacked_rows,
    takes_columns=True,
    evidence=Evidence.SIGNATURE,
)
