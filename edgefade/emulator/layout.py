"""Node numbers: edge servers first, then devices, the cloud and the controller."""

from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.topology.model import Topology
from edgefade.workloads.units import Capacity

Role = Literal["edge", "device", "cloud", "controller"]

NOBODY = -1


class Layout:
    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self.edges = range(len(topology.edges.names))
        self.devices = range(self.edges.stop, self.edges.stop + len(topology.devices.names))
        self.cloud = self.devices.stop
        self.controller = self.cloud + 1
        self.names = [*topology.edges.names, *topology.devices.names, "cloud", "controller"]
        self.nodes = range(len(self.names))

    @cached_property
    def node_by_name(self) -> dict[str, int]:
        return {name: node for node, name in enumerate(self.names)}

    @cached_property
    def positions_deg(self) -> NDArray[np.float64]:
        """Where each node starts, NaN if unknown. A device with no position is at its server."""
        edges, devices = self.topology.edges.position_deg, self.topology.devices
        own = edges[devices.edge] if devices.position_deg is None else devices.position_deg
        return np.vstack([edges, own, np.full((2, 2), np.nan)])

    def capacity(self, node: int) -> Capacity:
        """Return the bound of a server's or a device's cache."""
        if node in self.edges:
            return self.topology.edges.capacity[node]
        return self.topology.devices.capacity[node - self.devices.start]

    def role(self, node: int) -> Role:
        if node in self.edges:
            return "edge"
        if node in self.devices:
            return "device"
        return "cloud" if node == self.cloud else "controller"
