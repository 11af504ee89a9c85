"""An Excel workbook, with columns named as in a CSV header."""

from edgefade.workloads.tables.workbooks import is_workbook
from edgefade.workloads.traces.reading import Evidence, TraceFormat
from edgefade.workloads.traces.rows import read_unpacked_rows

FORMAT = TraceFormat(
    "xlsx",
    "an Excel sheet, one request a row",
    lambda sample: is_workbook(sample.start),
    read_unpacked_rows,
    takes_columns=True,
    evidence=Evidence.SIGNATURE,
)
