"""Parquet files as text cells, so that they mean what the same table would as CSV."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from edgefade.workloads.errors import InputError
from edgefade.workloads.tables.cells import Cells
from edgefade.workloads.tables.layout import Layout
from edgefade.workloads.tables.options import current_options
from edgefade.workloads.units import format_bytes

_BATCH_ROWS = 65_536
_TICKS_PER_S = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


def parquet_cells(
    path: Path, lay_out: Callable[[Sequence[str]], Layout], max_bytes: int | None
) -> Iterator[tuple[Layout, Cells]]:
    """Yield at least one batch. Rows are numbered from 1 in place of lines."""
    try:
        with pq.ParquetFile(path, buffer_size=1 << 20, pre_buffer=False) as file:
            layout = lay_out(file.schema_arrow.names)
            titles = {name: layout.header[place] for name, place in layout.positions.items()}
            nothing = {name: pa.array([], pa.string()) for name in titles}
            if not file.metadata.num_rows:
                yield layout, Cells(nothing, np.zeros(0, np.int64), [])
            wanted, row, total_bytes = list(dict.fromkeys(titles.values())), 1, 0
            for batch in file.iter_batches(_BATCH_ROWS, columns=wanted, use_threads=False):
                columns = {name: _texts(batch[title]) for name, title in titles.items()}
                total_bytes += sum(texts.nbytes for texts in columns.values())
                if max_bytes is not None and total_bytes > max_bytes:
                    cause = f"larger than the limit of {format_bytes(max_bytes)}"
                    raise InputError(cause, file=path)
                yield layout, Cells(columns, np.arange(row, row + len(batch), dtype=np.int64), [])
                row += len(batch)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"cannot read the Parquet file: {error}", file=path) from None


def _texts(values: pa.Array) -> pa.Array:
    if pa.types.is_duration(values.type):
        ticks = values.cast(pa.int64()).cast(pa.float64(), safe=False)
        values = pc.divide(ticks, _TICKS_PER_S[values.type.unit])
    elif pa.types.is_timestamp(values.type):
        values = values.cast(pa.timestamp("us"), safe=False)
    texts = values.cast(pa.string()).fill_null("")
    has_mark = pa.types.is_floating(values.type) or pa.types.is_decimal(values.type)
    if has_mark and current_options().decimal == "comma":
        return pc.replace_substring(texts, ".", ",")
    return pc.utf8_trim_whitespace(texts)
