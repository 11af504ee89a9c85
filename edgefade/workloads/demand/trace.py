"""From a scenario that names a trace to its catalog and demand."""

from dataclasses import replace
from pathlib import Path

from edgefade.workloads.catalog.build import draw_sizes
from edgefade.workloads.catalog.model import Catalog
from edgefade.workloads.catalog.spec import CatalogSpec
from edgefade.workloads.demand.model import Demand
from edgefade.workloads.demand.replay import TraceSource
from edgefade.workloads.demand.spec import DEFAULT_RATE_PER_S, WorkloadSpec
from edgefade.workloads.errors import InputError
from edgefade.workloads.traces.load import Trace, load_trace
from edgefade.workloads.units import format_bytes

LONG_TRACE_S = 6 * 3600
SLOW_TRACE_PER_S = 10
COARSE_CLOCK_EVIDENCE_S = 60


def build_trace_demand(
    path: Path,
    workload: WorkloadSpec,
    catalog_spec: CatalogSpec,
    device_count: int,
    seed: int,
    duration_s: float | None,
) -> tuple[Catalog, Demand]:
    if catalog_spec.forms_given:
        cause = "with a trace, the trace is the catalog; only size, length and bitrates apply"
        raise InputError(cause, key=("catalog", catalog_spec.forms_given[0]))
    trace = load_trace(
        path,
        format=workload.format,
        columns=workload.columns,
        limit=workload.requests,
        skip=workload.skip or 0,
        from_s=workload.from_s,
        to_s=workload.to_s,
        default_size_bytes=int(draw_sizes(CatalogSpec(), 1, seed)[0]),
    )
    notes = list(trace.notes)
    is_video = catalog_spec.bitrates_bytes_per_s is not None
    catalog = trace.catalog if is_video else _with_sizes(trace, catalog_spec, seed, notes)
    if workload.requests is not None and trace.count < workload.requests:
        notes.append(f"The trace has only {trace.count:,} requests.")

    sequential = workload.pace == "sequential"
    rate_per_s = DEFAULT_RATE_PER_S if sequential else _rate_per_s(workload, trace, notes)
    spread_seconds = rate_per_s is None and _counts_whole_seconds(trace)
    if spread_seconds:
        notes.append("The trace counts whole seconds; each second's requests are spread over it.")
    source = TraceSource(
        spool=trace.spool,
        device_count=device_count,
        seed=seed,
        rate_per_s=rate_per_s,
        speed=workload.speed or 1.0,
        spread_seconds=spread_seconds,
        end_s=None if sequential else duration_s,
    )

    count, span_s = 0, 0.0
    for block in source.blocks():
        count, span_s = count + len(block.time_s), float(block.time_s[-1])
    if source.end_s is not None and count < trace.count:
        span_s = source.end_s
        notes.append(f"The duration covers {count:,} of {trace.count:,} requests of the trace.")
    elif source.end_s is not None:
        notes.append(f"The trace ends after {span_s:,.1f} s of the {source.end_s:g} s duration.")
    about = {
        "format": trace.format,
        "requests": trace.count,
        "clients": trace.client_count,
        "span_s": trace.span_s if trace.has_times else None,
        "skipped_lines": trace.skipped_lines,
        "working_set_bytes": round(catalog.sizes_bytes.sum(dtype=float)),
    }
    return catalog, Demand(source, count, span_s, sequential, tuple(notes), about=about)


def _with_sizes(trace: Trace, spec: CatalogSpec, seed: int, notes: list[str]) -> Catalog:
    """Draw from `catalog.size` for the contents whose size the trace does not show."""
    sizes_bytes, missing = trace.catalog.sizes_bytes.copy(), int(trace.unsized.sum())
    if not missing:
        if spec.size_bytes is not None:
            notes.append("The trace has sizes of its own, which are used in place of catalog.size.")
        return trace.catalog
    if spec.size_bytes is None:
        usual_bytes = int(sizes_bytes[trace.unsized][0])
        given = f"each is {format_bytes(usual_bytes)}. Set catalog.size to choose"
    else:
        sizes_bytes[trace.unsized] = draw_sizes(spec, missing, seed)
        given = "they follow catalog.size"
    which = "its" if trace.unsized.all() else f"{missing:,} of its"
    notes.append(f"The trace has no sizes for {which} contents, so {given}.")
    return replace(trace.catalog, sizes_bytes=sizes_bytes)


def _rate_per_s(workload: WorkloadSpec, trace: Trace, notes: list[str]) -> float | None:
    """Return the rate of Poisson arrivals, or None to keep the trace's own times."""
    if workload.speed is not None and not trace.has_times:
        cause = "the trace has no times to speed up; set rate instead"
        raise InputError(cause, key=("workload", "speed"))
    if workload.rate_per_s is not None or workload.speed is not None:
        return workload.rate_per_s
    played = f"so it is played at {DEFAULT_RATE_PER_S:g}/s. Set workload.rate to choose"
    if not trace.has_times:
        notes.append(f"The trace has no times, {played}.")
    elif trace.span_s > LONG_TRACE_S and trace.count < SLOW_TRACE_PER_S * trace.span_s:
        notes.append(
            f"The trace has {trace.count:,} requests in {trace.span_s / 3600:,.0f} hours, "
            f"{played}, or workload.speed: 1 to keep its times."
        )
    else:
        return None
    return DEFAULT_RATE_PER_S


def _counts_whole_seconds(trace: Trace) -> bool:
    """Tell a coarse clock from a short, made-up trace whose requests are meant to coincide."""
    if trace.format.casefold() != "oraclegeneral" and trace.span_s < COARSE_CLOCK_EVIDENCE_S:
        return False
    return not any((block.time_s % 1).any() for block in trace.blocks())
