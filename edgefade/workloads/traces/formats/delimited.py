"""Delimited text with one request a row: `time,id,size`, or any columns under a header."""

from edgefade.workloads.traces.reading import Evidence, TraceFormat
from edgefade.workloads.traces.rows import read_rows

FORMAT = TraceFormat(
    "csv",
    "delimited text, one request a row, with or without a header",
    lambda sample: sample.is_text,
    read_rows,
    takes_columns=True,
    evidence=Evidence.FALLBACK,
    aliases=("tsv", "txt"),
)
