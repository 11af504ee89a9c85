"""The trace formats. Each module here defines one, as FORMAT."""

from edgefade.workloads.discovery import by_name, modules_in
from edgefade.workloads.errors import InputError, suggestion
from edgefade.workloads.tables.streams import first_bytes
from edgefade.workloads.traces.expansion import refuse_bomb
from edgefade.workloads.traces.reading import Reading, TraceFormat
from edgefade.workloads.traces.sample import Sample

FORMATS: tuple[TraceFormat, ...] = tuple(module.FORMAT for module in modules_in(__name__))
_NAMES = list(by_name("trace formats", ((known.name, known) for known in FORMATS)))


def choose_format(reading: Reading, name: str | None) -> TraceFormat:
    """Return the format of that name or, with none given, the one that the file is in."""
    path = reading.path
    start = first_bytes(path)
    if not start:
        raise InputError("the file is empty", file=path)
    if len(start) > 4096 and not start.strip(b"\0"):
        raise InputError("the file starts with nothing but zero bytes", file=path)
    refuse_bomb(path, start)
    if not name:
        return _detect(Sample(path, start), bool(reading.columns))
    for known in FORMATS:
        if name.lower() in (known.name.lower(), *known.aliases):
            return known
    raise InputError(f"{name!r} is not a trace format{suggestion(name, _NAMES)}", file=path)


def _detect(sample: Sample, has_columns: bool) -> TraceFormat:
    # Someone who says which column is which has a table, whatever it resembles.
    tables_only = has_columns and sample.is_text
    found = [it for it in FORMATS if (it.takes_columns or not tables_only) and it.matches(sample)]
    if not found:
        choices = f"if it is one of {', '.join(_NAMES)}, set workload.format"
        raise InputError(f"cannot tell the trace's format; {choices}", file=sample.path)
    strongest = max(known.evidence for known in found)
    best = [known for known in found if known.evidence == strongest]
    if len(best) > 1:
        names = " or ".join(known.name for known in best)
        cause = f"the trace could be {names}; set workload.format, or workload.columns"
        raise InputError(cause, file=sample.path)
    return best[0]
