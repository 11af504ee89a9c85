"""The arena's cases: built-in scenarios, and two for each trace in a folder."""

import hashlib
import os
import re
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from edgefade.emulator.scenario.build import Source
from edgefade.workloads.errors import InputError
from edgefade.workloads.traces.load import Trace, load_trace

WINDOW_REQUESTS = 12_000
MIN_REQUESTS = 1_000
MAX_FILES = 200
_SPAN_S, _WARMUP_S = 60, 20
_FAULTS = (
    {"kind": "churn", "target": "edge-*", "availability": 0.9, "mean_down": "5s"},
    {"kind": "fade", "between": ["edge-*", "edge-*"], "snr": "23dB", "threshold": "10dB"},
)
_CODED_LRU = "coded-calibrated(coding={k: 5, parity: 15}, label=coded-calibrated)"
# Of the paper's two methods, the one that is quick enough to plan again and again.
_UEDC = "uedc-l(failures=1, deviation=1, label=uedc-l)"


class Case(NamedTuple):
    name: str
    source: Source
    mixed: bool = False
    """Whether it mixes faults with drifting or real demand."""
    own_policies: tuple[str, ...] = ()
    """Those of the paper whose setting this is."""
    code: tuple[int, int] = (4, 2)
    """The data and parity chunks of its coded mode."""


BUILTIN = (
    Case("coded-lru", "arena-coded-lru", own_policies=(_CODED_LRU,), code=(5, 15)),
    Case("dcec", "arena-dcec", own_policies=("dcec",)),
    Case("olcra", "arena-olcra", own_policies=("olcra",)),
    Case("uedc", "arena-uedc", own_policies=(_UEDC,)),
    Case("drift", "arena-drift"),
    Case("crowd", "arena-crowd"),
    Case("outage", "arena-outage", mixed=True),
    Case("churn", "arena-churn", mixed=True),
)


def trace_scenario(
    path: str | Path, *, faults: bool = False, requests: int = WINDOW_REQUESTS
) -> dict[str, Any]:
    """Return the scenario that plays a trace's first requests in about a minute."""
    return {
        "warmup": f"{_WARMUP_S}s",
        # A share of the window's distinct bytes, since the window is the catalog.
        "topology": {"edges": {"count": 8, "capacity": "1.25%"}},
        "workload": {
            "trace": str(Path(path).absolute()),
            "requests": requests,
            "rate": f"{requests / _SPAN_S:.6f}/s",
        },
        "faults": [dict(fault) for fault in _FAULTS] if faults else [],
    }


def trace_cases(folder: Path, window: int, notes: list[str]) -> list[Case]:
    """Return a plain and a faulty case for each trace, and note each file that gives none."""
    cases: list[Case] = []
    played: dict[bytes, Path] = {}
    for file in _files(folder):
        shown = file.relative_to(folder)
        try:
            trace = load_trace(file, limit=window, default_size_bytes=1)
        except InputError as error:
            notes.append(f"Skipped {shown}: {error.cause}")
            continue
        if trace.count < MIN_REQUESTS:
            notes.append(f"Skipped {shown}: it has under {MIN_REQUESTS:,} requests")
        elif (first := played.setdefault(_fingerprint(trace), shown)) != shown:
            notes.append(f"Skipped {shown}: it has the same requests as {first}")
        else:
            name = _free_name(file, {case.name for case in (*BUILTIN, *cases)})
            for faults in (False, True):
                source = trace_scenario(file, faults=faults, requests=trace.count)
                cases.append(Case(name + "+faults" * faults, source, mixed=faults))
    if not cases:
        raise InputError("; ".join(["holds no trace that can be played", *notes[:3]]), file=folder)
    return cases


def _files(folder: Path) -> list[Path]:
    if not os.path.isdir(folder):  # noqa: PTH112
        raise InputError("is not a folder; give --traces a folder of traces", file=folder)
    files: list[Path] = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        files += [Path(parent, name) for name in names if not name.startswith(".")]
        if len(files) > MAX_FILES:
            raise InputError(f"holds over {MAX_FILES} files; give a smaller folder", file=folder)
    # Opening a pipe would wait for ever.
    return sorted(file for file in files if not file.is_fifo())


def _fingerprint(trace: Trace) -> bytes:
    digest = hashlib.sha256(trace.catalog.sizes_bytes.tobytes())
    for block in trace.blocks():
        digest.update(block.content.tobytes())
    return digest.digest()


def _free_name(file: Path, taken: set[str]) -> str:
    stem = re.sub(r"[^\w-]+", "-", file.name.partition(".")[0]).strip("-") or "trace"
    names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
    return next(name for name in names if name not in taken)
