"""A set of nodes in one process, with their links, faults, load and meter.

The virtual runtime is one host that holds every node and jumps from event to event. The Ray
runtime is a host in each actor, paced by the wall clock, with gRPC behind the outbox. Nothing else
differs between them.
"""

from collections.abc import Callable, Iterable
from typing import cast

from edgefade.emulator.blueprint import Blueprint
from edgefade.emulator.clock import Clock
from edgefade.emulator.faults.stage import Stage
from edgefade.emulator.links.network import Network
from edgefade.emulator.metrics.meter import Meter, Report
from edgefade.emulator.metrics.outcomes import INTERRUPTED
from edgefade.emulator.nodes.cloud import Cloud
from edgefade.emulator.nodes.controller import Controller
from edgefade.emulator.nodes.device import Device
from edgefade.emulator.nodes.edge.server import EdgeServer
from edgefade.emulator.nodes.interface import Node, World
from edgefade.emulator.nodes.messages import Message
from edgefade.emulator.nodes.setup import Setup
from edgefade.emulator.planning.brief import Brief
from edgefade.emulator.planning.solving import Solver
from edgefade.emulator.runtime.amendments import AddFault, Amendment, HealFault
from edgefade.emulator.runtime.feed import Feed
from edgefade.emulator.runtime.guests import Guests
from edgefade.emulator.runtime.port import Outbox, Port
from edgefade.emulator.runtime.roaming import Roaming
from edgefade.emulator.runtime.solvers import BackgroundSolver, Post, VirtualSolver

_NODE_TYPES: dict[str, Callable[[World, Setup], Node]] = {
    "edge": EdgeServer,
    "device": Device,
    "cloud": Cloud,
    "controller": Controller,
}


def _no_outbox(sender: int, receiver: int, arrival_s: float, message: Message) -> None:
    raise LookupError(f"node {receiver} is not on this host, and there is no other")


class Host:
    def __init__(
        self,
        blueprint: Blueprint,
        nodes: Iterable[int],
        *,
        outbox: Outbox = _no_outbox,
        wall_clock: Callable[[], float] | None = None,
        post: Post | None = None,
        should_stop: Callable[[], bool] = lambda: False,
    ) -> None:
        layout = blueprint.layout
        self.seed = blueprint.seed
        self.outbox = outbox
        self.clock = Clock()
        self.meter = Meter(self.clock, wall_clock)
        self.network = Network(layout, blueprint.setup.tuning.link_queue_s, self.meter.tallies)
        self.ports = {node: Port(self, node, layout.names[node]) for node in nodes}
        self._roaming = Roaming(layout, self.ports, self.clock)
        self.feed = Feed(blueprint, self.ports, self.clock, self.meter)
        self.stage = Stage(layout, self.seed, self.clock, self.meter, self.network, self.ports)
        self.guests = Guests(blueprint.setup, self.clock, Meter(self.clock, wall_clock))
        self._blueprint = blueprint
        self._post = post
        self._should_stop = should_stop
        self._solver: Solver | None = None
        self._servers = [port for node, port in self.ports.items() if node not in layout.devices]
        self._reports: list[Report] = []
        self._report_start_s = 0.0
        if any(node in layout.edges for node in self.ports):
            blueprint.setup.load_libraries()

    def build_node(self, world: World) -> Node:
        setup = self._blueprint.setup
        return _NODE_TYPES[setup.layout.role(world.node)](world, setup)

    def open_solver(self, world: World, brief: Brief) -> Solver:
        if self._post is None:
            self._solver = VirtualSolver(world, brief, self._should_stop)
        else:
            self._solver = BackgroundSolver(brief, self._post)
        return self._solver

    def close(self) -> None:
        """End the policy's process, if it has one."""
        if self._solver is not None:
            self._solver.close()

    def start(
        self, at_s: float = 0.0, already_issued: int = 0, amendments: Iterable[Amendment] = ()
    ) -> None:
        """Start the nodes, or restart them at `at_s` after their process died.

        A restart first plays the time before with the nodes down, which leaves the right faults
        in force and fails the requests that fell due while the process was gone.
        """
        for fault in self._blueprint.faults:
            self.stage.add(fault)
        for amendment in amendments:
            self.amend(amendment)
        self.meter.finished = already_issued
        if self._blueprint.demand.sequential:
            self.clock.run_until(at_s)
        self.feed.start(already_issued)
        self.clock.run_until(at_s)
        self._begin_report(at_s)
        for port in self.ports.values():
            port.release(crash=True)

    def amend(self, amendment: Amendment) -> None:
        if isinstance(amendment, AddFault):
            self.stage.add(amendment.fault)
        elif isinstance(amendment, HealFault):
            self.stage.heal(amendment.index, amendment.at_s)
        else:
            self.clock.at(amendment.at_s, self.feed.stop)

    def receive(self, sender: int, receiver: int, arrival_s: float, message: Message) -> None:
        """Take a message from another host; it is delivered when its modelled delay is over."""
        self.clock.push(arrival_s, self.ports[receiver].deliver, sender, message)

    @property
    def in_flight(self) -> int:
        return self.feed.issued - self.meter.finished

    @property
    def load_done(self) -> bool:
        return self.feed.exhausted and self.in_flight == 0

    def interrupt(self) -> None:
        """End the load now, and fail the requests that are under way."""
        self.feed.stop()
        self.guests.abandon(INTERRUPTED)
        for port in self.ports.values():
            if port.node in self._blueprint.layout.devices and port.running is not None:
                cast("Device", port.running).abandon(INTERRUPTED)

    def take_reports(self) -> list[Report]:
        """Return all that was measured since the last call."""
        self._seal()
        reports, self._reports = self._reports, []
        return reports

    def _seal(self) -> None:
        for port in self._servers:
            if port.running is not None:
                port.running.measure()
        self._reports.append(self.meter.seal(self._report_start_s))
        if self.guests.meter.finished:
            self.guests.meter.finished = 0
            self._reports.append(self.guests.meter.seal(self._report_start_s))

    def _begin_report(self, start_s: float) -> None:
        self._report_start_s = start_s
        end_s = self._blueprint.next_boundary_s(start_s)

        def roll_over() -> None:
            self._seal()
            self._begin_report(end_s)

        self.clock.at(end_s, roll_over)
