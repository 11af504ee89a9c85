"""The trace formats. A new one is a module here and an entry in FORMATS."""

from pathlib import Path

from edgefade.workloads.errors import InputError, suggestion
from edgefade.workloads.tables.streams import first_bytes
from edgefade.workloads.traces.formats import oracle_general, table
from edgefade.workloads.traces.reading import TraceFormat

# Detection takes the first match, so the most general format comes last.
FORMATS = (oracle_general.FORMAT, table.FORMAT)


def choose_format(path: Path, name: str | None) -> TraceFormat:
    """Return the format of that name or, with none given, the one that the file is in."""
    start = first_bytes(path)
    if not start:
        raise InputError("the file is empty", file=path)
    for known in FORMATS:
        if known.name.lower() == name.lower() if name else known.matches(path.name.lower(), start):
            return known
    names = [known.name for known in FORMATS]
    if name:
        raise InputError(f"{name!r} is not a trace format{suggestion(name, names)}", file=path)
    cause = f"cannot tell the trace's format; if it is one of {', '.join(names)}, set `format`"
    raise InputError(cause, file=path)
