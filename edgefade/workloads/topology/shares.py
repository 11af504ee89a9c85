"""Capacities given as a share of the catalog, which is built after the topology."""

from dataclasses import replace

from edgefade.workloads.topology.model import Topology
from edgefade.workloads.units import Capacity


def fit_capacities(topology: Topology, catalog_bytes: float) -> Topology:
    def in_bytes(capacities: list[Capacity]) -> list[Capacity]:
        return [
            Capacity(round(each.percent * catalog_bytes / 100)) if each.percent else each
            for each in capacities
        ]

    return replace(
        topology,
        edges=replace(topology.edges, capacity=in_bytes(topology.edges.capacity)),
        devices=replace(topology.devices, capacity=in_bytes(topology.devices.capacity)),
    )
