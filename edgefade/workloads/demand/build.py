"""From a scenario's `workload` and `catalog` to a catalog and a stream of requests."""

from dataclasses import replace

from edgefade.workloads.catalog.model import Catalog
from edgefade.workloads.catalog.spec import CatalogSpec
from edgefade.workloads.catalog.videos import check_video_count, with_versions
from edgefade.workloads.catalog.worth import with_worth
from edgefade.workloads.demand.audience import Audience
from edgefade.workloads.demand.counted import CountedDemand
from edgefade.workloads.demand.model import Demand
from edgefade.workloads.demand.spec import WorkloadSpec
from edgefade.workloads.demand.synthetic import build_synthetic_demand
from edgefade.workloads.demand.versions import VersionedSource, version_shares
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

        shares = version_shares(workload.versions, catalog_spec)
        catalog, demand = build_trace_demand(
            workload.trace, workload, catalog_spec, device_count, seed, duration_s
        )
        if shares is not None:
            check_video_count(len(catalog), catalog_spec)
            demand = replace(demand, source=VersionedSource(demand.source, shares, seed))
        contents = len(catalog) * catalog_spec.versions
        audience = Audience(topology.devices.edge, len(topology.edges.names))
        demand = replace(demand, known=CountedDemand(demand.source, audience, contents))
    else:
        catalog, demand = build_synthetic_demand(workload, catalog_spec, topology, seed, duration_s)
    catalog = with_versions(with_worth(catalog, catalog_spec, seed), catalog_spec, seed)
    if catalog.ladder is not None and demand.about:
        total_bytes = round(catalog.sizes_bytes.sum(dtype=float))
        demand = replace(demand, about={**demand.about, "working_set_bytes": total_bytes})
    return catalog, demand
