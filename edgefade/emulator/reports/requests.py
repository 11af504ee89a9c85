"""A row for each request, streamed to Parquet a group of rows at a time."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from edgefade.emulator.blueprint import Blueprint
from edgefade.emulator.metrics.outcomes import OUTCOMES

REQUESTS_FILE = "requests.parquet"
GROUP_ROWS = 65_536
_SCHEMA = pa.schema(
    {
        "due_s": pa.float64(),
        "latency_ms": pa.float64(),
        "outcome": pa.string(),
        "device": pa.string(),
        "server": pa.string(),
        "content": pa.string(),
        "size_bytes": pa.int64(),
        "warmup": pa.bool_(),
    }
)


class RequestLog:
    """A log that cannot be written is given up, and the run goes on."""

    def __init__(self, folder: Path, blueprint: Blueprint) -> None:
        self._blueprint = blueprint
        self._draft = folder / f"{REQUESTS_FILE}.partial"
        self._names = pa.array(blueprint.layout.names, pa.string())
        self._outcomes = pa.array(OUTCOMES)
        self._writer: pq.ParquetWriter | None = None
        self._waiting: list[NDArray[np.float64]] = []
        self._waiting_rows = 0
        self._error: Exception | None = None

    def add(self, rows: NDArray[np.float64], given: NDArray[np.int64]) -> None:
        self._waiting.append(np.column_stack([rows, given]))
        self._waiting_rows += len(rows)
        if self._waiting_rows >= GROUP_ROWS:
            self._flush()

    def finish(self) -> list[str]:
        """Complete the file, and return a warning if there is none."""
        self._flush()
        try:
            if self._writer is not None and self._error is None:
                self._writer.close()
                self._draft.replace(self._draft.with_name(REQUESTS_FILE))
                return []
        except OSError as error:
            self._error = error
        self.discard()
        return [f"{REQUESTS_FILE} could not be written: {self._error}"]

    def discard(self) -> None:
        with suppress(OSError):
            if self._writer is not None:
                self._writer.close()
        with suppress(OSError):
            self._draft.unlink()

    def _flush(self) -> None:
        waiting, self._waiting, self._waiting_rows = self._waiting, [], 0
        if self._error is not None:
            return
        try:
            if self._writer is None:
                self._writer = pq.ParquetWriter(self._draft, _SCHEMA, compression="zstd")
            if waiting:
                self._writer.write_table(self._table(np.concatenate(waiting)))
        except (OSError, ValueError) as error:
            self._error = error

    def _table(self, rows: NDArray[np.float64]) -> pa.Table:
        due_s, end_s = rows[:, 0], rows[:, 1]
        outcome, device, server, content, given = rows[:, 2:].astype(np.int64).T
        catalog = self._blueprint.catalog
        distinct, places = np.unique(content, return_inverse=True)
        ids = pa.array([catalog.ids[each] for each in distinct.tolist()], pa.string())
        columns = [
            due_s,
            (end_s - due_s) * 1000,
            self._outcomes.take(outcome),
            self._names.take(pa.array(device, mask=device < 0)),
            self._names.take(pa.array(server, mask=server < 0)),
            ids.take(places),
            catalog.sizes_bytes[given],
            due_s < self._blueprint.warmup_s,
        ]
        return pa.table(columns, schema=_SCHEMA)
