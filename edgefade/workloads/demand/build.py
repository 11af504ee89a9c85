"""From a scenario's `workload` and `catalog` to a catalog and a stream of requests."""

from edgefade.workloads.catalog.build import build_catalog
from edgefade.workloads.catalog.model import Catalog
from edgefade.workloads.catalog.spec import CatalogSpec
from edgefade.workloads.demand.model import Demand
from edgefade.workloads.demand.spec import (
    DEFAULT_DURATION_S,
    DEFAULT_RATE_PER_S,
    DEFAULT_ZIPF,
    WorkloadSpec,
)
from edgefade.workloads.demand.zipf import ZipfSource
from edgefade.workloads.topology.model import Topology


def build_demand(
    workload: WorkloadSpec,
    catalog_spec: CatalogSpec | None,
    topology: Topology,
    *,
    seed: int,
    duration_s: float | None,
) -> tuple[Catalog, Demand]:
    """Build the load. At sequential pace `duration_s` is left for the runtime to enforce."""
    catalog_spec = catalog_spec or CatalogSpec()
    device_count = len(topology.devices.names)
    if workload.trace is not None:
        from edgefade.workloads.demand.trace import build_trace_demand

        return build_trace_demand(
            workload.trace, workload, catalog_spec, device_count, seed, duration_s
        )
    catalog = build_catalog(catalog_spec, seed)
    return catalog, _zipf_demand(workload, len(catalog), device_count, seed, duration_s)


def _zipf_demand(
    workload: WorkloadSpec,
    content_count: int,
    device_count: int,
    seed: int,
    duration_s: float | None,
) -> Demand:
    rate_per_s = DEFAULT_RATE_PER_S if workload.rate_per_s is None else workload.rate_per_s
    sequential = workload.pace == "sequential"
    requests = workload.requests
    notes = []
    if duration_s is None and requests is None:
        if sequential:
            requests = round(DEFAULT_RATE_PER_S * DEFAULT_DURATION_S)
            length = f"{requests:,} requests"
        else:
            duration_s = DEFAULT_DURATION_S
            length = f"{duration_s:g} s"
        notes.append(f"With no duration or workload.requests, the load lasts {length}.")

    spans_s = [] if duration_s is None else [duration_s]
    if requests is not None:
        spans_s.append(requests / rate_per_s)
    span_s = min(spans_s)
    source = ZipfSource(
        rate_per_s=rate_per_s,
        exponent=DEFAULT_ZIPF if workload.zipf is None else workload.zipf,
        content_count=content_count,
        device_count=device_count,
        seed=seed,
        requests=requests,
        end_s=None if sequential else duration_s,
    )
    expected = requests if sequential and requests else round(rate_per_s * span_s)
    return Demand(source, expected, span_s, sequential, tuple(notes))
