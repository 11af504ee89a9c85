"""From a scenario's `topology` to arrays."""

import math

import numpy as np

from edgefade.workloads.errors import InputError
from edgefade.workloads.seeds import stream
from edgefade.workloads.topology.links import build_links
from edgefade.workloads.topology.model import Devices, Edges, Topology
from edgefade.workloads.topology.names import first_bad_name, numbered
from edgefade.workloads.topology.sites import Sites, read_sites
from edgefade.workloads.topology.spec import FileEdges, ListedEdge, TopologySpec


def build_topology(spec: TopologySpec, seed: int) -> Topology:
    """Build servers, links and devices. Each drawn quantity has a random stream of its own."""
    notes: list[str] = []
    edges = _build_edges(spec, seed, notes)
    links = build_links(spec, edges, seed, notes)
    devices = _build_devices(spec, len(edges.names), seed)
    return Topology(edges, links, devices, tuple(notes))


def _build_edges(spec: TopologySpec, seed: int, notes: list[str]) -> Edges:
    form = spec.edges
    random = stream(seed, "topology", "edge capacity")
    if isinstance(form, list):
        sites = _listed_sites(form)
        capacity = [edge.capacity.draw(random, 1)[0] for edge in form]
        storage_cost = np.array([edge.storage_cost for edge in form])
    else:
        if isinstance(form, FileEdges):
            sites = read_sites(form.file, form.count, notes)
        else:
            sites = Sites(numbered("edge", form.count), np.full((form.count, 2), np.nan))
        capacity = form.capacity.draw(random, len(sites.names))
        storage_cost = np.full(len(sites.names), form.storage_cost)
    return Edges(
        names=sites.names,
        capacity=capacity,
        storage_cost=storage_cost,
        position_deg=sites.position_deg,
        cloud_rtt_s=spec.rtt.cloud_s.draw(stream(seed, "topology", "cloud rtt"), len(capacity)),
        cloud_bytes_per_s=spec.bandwidth.cloud_bytes_per_s or math.inf,
    )


def _listed_sites(listed: list[ListedEdge]) -> Sites:
    defaults = numbered("edge", len(listed))
    names = [edge.name or default for edge, default in zip(listed, defaults, strict=True)]
    if bad := first_bad_name(names):
        index, cause = bad
        raise InputError(cause, key=("topology", "edges", index, "name"))
    positions = [(edge.latitude_deg, edge.longitude_deg) for edge in listed]
    return Sites(names, np.array(positions, dtype=np.float64))


def _build_devices(spec: TopologySpec, edge_count: int, seed: int) -> Devices:
    count = spec.devices.count or edge_count
    return Devices(
        names=numbered("device", count),
        capacity=spec.devices.capacity.draw(stream(seed, "topology", "device capacity"), count),
        edge=(np.arange(count) % edge_count).astype(np.int32),
        access_rtt_s=spec.rtt.access_s.draw(stream(seed, "topology", "access rtt"), count),
        access_bytes_per_s=spec.bandwidth.access_bytes_per_s or math.inf,
        d2d_rtt_s=spec.rtt.d2d_s.draw(stream(seed, "topology", "d2d rtt"), count),
        d2d_bytes_per_s=spec.bandwidth.d2d_bytes_per_s or math.inf,
    )
