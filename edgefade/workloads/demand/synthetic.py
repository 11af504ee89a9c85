"""From a scenario with no trace to its catalog and demand."""

from dataclasses import replace

import numpy as np

from edgefade.workloads.catalog.build import build_catalog
from edgefade.workloads.catalog.model import Catalog
from edgefade.workloads.catalog.spec import CatalogSpec
from edgefade.workloads.catalog.videos import check_video_count
from edgefade.workloads.demand.audience import Audience
from edgefade.workloads.demand.crowds import build_crowd
from edgefade.workloads.demand.daily import FLAT, Cycle
from edgefade.workloads.demand.known import NO_ENTRIES, Entries
from edgefade.workloads.demand.mixture import Flow, Mixture
from edgefade.workloads.demand.model import Demand
from edgefade.workloads.demand.releases import ReleaseFlow
from edgefade.workloads.demand.shuffle import Shuffle
from edgefade.workloads.demand.spec import (
    DEFAULT_DURATION_S,
    DEFAULT_RATE_PER_S,
    DEFAULT_ZIPF,
    WorkloadSpec,
)
from edgefade.workloads.demand.table import TableFlow
from edgefade.workloads.demand.table_file import read_demand_table
from edgefade.workloads.demand.taste import build_taste
from edgefade.workloads.demand.versions import VersionedFlow, version_shares
from edgefade.workloads.demand.zipf import ZipfFlow
from edgefade.workloads.errors import InputError
from edgefade.workloads.seeds import derive_seed
from edgefade.workloads.topology.model import Topology

MAX_SHUFFLES = 100_000


def build_synthetic_demand(
    workload: WorkloadSpec,
    catalog_spec: CatalogSpec,
    topology: Topology,
    seed: int,
    duration_s: float | None,
) -> tuple[Catalog, Demand]:
    """With bitrates, the catalog returned is of videos and the demand is for their versions."""
    names = topology.edges.names
    audience = Audience(topology.devices.edge, len(names))
    notes: tuple[str, ...] = ()
    if workload.demand is None:
        catalog, entries, deviations = build_catalog(catalog_spec, seed), None, NO_ENTRIES
    else:
        table = read_demand_table(workload, catalog_spec, names, audience, seed)
        catalog, entries, deviations, notes = table
    check_video_count(len(catalog), catalog_spec)
    shares, versions = version_shares(workload.versions, catalog_spec), catalog_spec.versions
    ranked = _ranked_count(workload, catalog, entries, versions)
    cycle = Cycle(workload.daily or FLAT, seed)
    shuffle = Shuffle(workload.shuffle, ranked, seed)

    flows: list[Flow] = []
    if entries is not None:
        rate_per_s = float(entries.per_s.sum())
        flows.append(TableFlow(rate_per_s, cycle, shuffle, seed, entries, audience, versions))
    else:
        taste = None
        if workload.taste is not None:
            taste = build_taste(workload.taste, topology.edges, ranked, seed)
        zipf = ZipfFlow(
            rate_per_s=DEFAULT_RATE_PER_S if workload.rate_per_s is None else workload.rate_per_s,
            cycle=cycle,
            shuffle=shuffle,
            seed=seed,
            exponent=DEFAULT_ZIPF if workload.zipf is None else workload.zipf,
            plateau=workload.plateau or 0.0,
            taste=taste,
            audience=audience,
            content_count=len(catalog),
        )
        flows.append(zipf)
    if workload.releases is not None:
        releases = ReleaseFlow(workload.releases, ranked, cycle, audience, seed)
        catalog = replace(catalog, born_s=np.pad(releases.born_s(), (ranked, 0)))
        flows.append(releases)
    for index, crowd in enumerate(workload.crowds or ()):
        flows.append(build_crowd(crowd, index, catalog, names, audience, seed))
    for index, flow in enumerate(flows):
        if shares is not None and not isinstance(flow, TableFlow):
            flows[index] = VersionedFlow(flow, shares, derive_seed(seed, "flow", index))
    contents = len(catalog) * versions
    endless = Mixture(flows, deviations, len(names), contents, requests=None, end_s=None)
    demand = _bounded(endless, workload, duration_s)
    notes += (*demand.notes, *_check_times(workload, demand.span_s))
    return catalog, replace(demand, notes=notes)


def _ranked_count(
    workload: WorkloadSpec, catalog: Catalog, entries: Entries | None, versions: int
) -> int:
    """Return how many contents exist from the start."""
    ranked = len(catalog) - (workload.releases.count if workload.releases else 0)
    key = ("workload", "releases", "count")
    if ranked < 1:
        cause = f"releases are the last contents of the catalog, which has only {len(catalog):,}"
        raise InputError(f"{cause}; at least one must be left", key=key)
    if entries is not None and (last := int(entries.content.max()) // versions) >= ranked:
        cause = "releases are the last contents of the catalog, but the demand table names"
        raise InputError(f"{cause} {catalog.ids[last]!r}; give a larger catalog", key=key)
    if workload.shuffle is not None and workload.shuffle.groups >= ranked:
        cause = f"with {ranked:,} contents, so many groups leave nothing to shuffle"
        raise InputError(cause, key=("workload", "shuffle", "groups"))
    return ranked


def _bounded(endless: Mixture, workload: WorkloadSpec, duration_s: float | None) -> Demand:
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
        spans_s.append(endless.time_of_s(requests))
    span_s = min(spans_s)
    mixture = replace(endless, requests=requests, end_s=None if sequential else duration_s)
    expected = requests if sequential and requests else round(endless.expected_requests(span_s))
    return Demand(mixture, expected, span_s, sequential, tuple(notes), known=mixture)


def _check_times(workload: WorkloadSpec, span_s: float) -> list[str]:
    """Return notes on the patterns that the load is too short to show."""
    notes = [
        f"workload.crowds[{index}] starts at {crowd.at_s:g}s, after the load has ended."
        for index, crowd in enumerate(workload.crowds or ())
        if crowd.at_s >= span_s
    ]
    if workload.daily and span_s < workload.daily.period_s / 2:
        notes.append(
            "The load covers under half of the daily cycle; workload.daily.period sets it."
        )
    if workload.shuffle and span_s <= workload.shuffle.every_s:
        notes.append("The load ends before the first shuffle of ranks.")
    if workload.shuffle and span_s > MAX_SHUFFLES * workload.shuffle.every_s:
        cause = f"a load can have at most {MAX_SHUFFLES:,} shuffles"
        raise InputError(cause, key=("workload", "shuffle", "every"))
    return notes
