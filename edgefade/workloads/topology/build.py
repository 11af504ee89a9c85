"""From a scenario's `topology` to arrays."""

import math

import numpy as np

from edgefade.workloads.devices.build import build_devices
from edgefade.workloads.errors import InputError
from edgefade.workloads.seeds import stream
from edgefade.workloads.topology.links import build_links
from edgefade.workloads.topology.model import Edges, Topology
from edgefade.workloads.topology.names import first_bad_name, numbered
from edgefade.workloads.topology.sites import OwnLinks, Sites
from edgefade.workloads.topology.sources import sites_of
from edgefade.workloads.topology.spec import ListedEdge, TopologySpec


def build_topology(spec: TopologySpec, seed: int) -> Topology:
    """Build servers, links and devices. Each drawn quantity has a random stream of its own."""
    notes: list[str] = []
    edges, own_links = _build_edges(spec, seed, notes)
    links = build_links(spec, edges, own_links, seed, notes)
    edges, devices = build_devices(spec, edges, seed, notes)
    return Topology(edges, links, devices, tuple(notes))


def _build_edges(spec: TopologySpec, seed: int, notes: list[str]) -> tuple[Edges, OwnLinks | None]:
    form = spec.edges
    random = stream(seed, "topology", "edge capacity")
    if isinstance(form, list):
        sites = _listed_sites(form)
        capacity = [edge.capacity.draw(random, 1)[0] for edge in form]
        storage_cost = np.array([edge.storage_cost for edge in form])
    else:
        sites = sites_of(form, seed, notes)
        capacity = form.capacity.draw(random, len(sites.names))
        storage_cost = np.full(len(sites.names), form.storage_cost)
    edges = Edges(
        names=sites.names,
        capacity=capacity,
        storage_cost=storage_cost,
        position_deg=sites.position_deg,
        cloud_rtt_s=spec.rtt.cloud_s.draw(stream(seed, "topology", "cloud rtt"), len(capacity)),
        cloud_bytes_per_s=spec.bandwidth.cloud_bytes_per_s or math.inf,
    )
    return edges, sites.links


def _listed_sites(listed: list[ListedEdge]) -> Sites:
    defaults = numbered("edge", len(listed))
    names = [edge.name or default for edge, default in zip(listed, defaults, strict=True)]
    if bad := first_bad_name(names):
        index, cause = bad
        raise InputError(cause, key=("topology", "edges", index, "name"))
    positions = [(edge.latitude_deg, edge.longitude_deg) for edge in listed]
    return Sites(names, np.array(positions, dtype=np.float64))
