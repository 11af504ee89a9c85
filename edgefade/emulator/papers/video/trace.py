"""The popularity of a real trace's busiest contents, split for training and testing."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from edgefade.workloads.errors import InputError
from edgefade.workloads.traces.load import load_trace
from edgefade.workloads.video.samples import Setting

WINDOWS = 48


def trace_settings(path: Path, setting: Setting) -> tuple[Setting, Setting]:
    """Cut the trace into windows of equally many requests: one trains, the next tests, in turn."""
    trace = load_trace(path, default_size_bytes=1)
    if trace.count < WINDOWS:
        cause = f"has {trace.count} requests, and at least {WINDOWS} are needed"
        raise InputError(cause, file=path)
    totals = np.zeros(len(trace.catalog.sizes_bytes), dtype=np.int64)
    for block in trace.blocks():
        np.add.at(totals, block.content, 1)
    busiest = np.argsort(-totals, kind="stable")[: setting.videos]
    # The last column takes every other content.
    column = np.full(len(totals), len(busiest))
    column[busiest] = np.arange(len(busiest))
    counts = np.zeros((WINDOWS, len(busiest) + 1))
    done = 0
    for block in trace.blocks():
        window = (done + np.arange(len(block.content))) * WINDOWS // trace.count
        np.add.at(counts, (window, column[block.content]), 1)
        done += len(block.content)
    halves = [
        tuple(tuple(row) for row in counts[first::2, :-1].tolist() if any(row)) for first in (0, 1)
    ]
    if not all(halves):
        raise InputError("its busiest contents are all asked for in one stretch", file=path)
    train, test = (replace(setting, videos=len(busiest), popularity=half) for half in halves)
    return train, test
