"""Moves the devices of one host."""

from itertools import groupby

from edgefade.emulator.clock import Clock
from edgefade.emulator.layout import Layout
from edgefade.emulator.nodes.interface import Surroundings
from edgefade.emulator.runtime.port import Port
from edgefade.workloads.topology.model import AWAY, Move


class Roaming:
    def __init__(self, layout: Layout, ports: dict[int, Port], clock: Clock) -> None:
        devices = layout.topology.devices
        self._first = layout.devices.start
        self._clock = clock
        self._ports = {n - self._first: port for n, port in ports.items() if n in layout.devices}
        self._away: set[int] = set()
        for device, port in self._ports.items():
            neighbours = () if devices.neighbours is None else devices.neighbours[device]
            port.surroundings = self._surroundings(int(devices.edge[device]), neighbours)
        moves = devices.movement.moves() if devices.movement and self._ports else iter(())
        self._batches = groupby(moves, lambda move: move.time_s)
        self._schedule_next()

    def stop(self) -> None:
        """Make no more moves, and bring back the devices that are away."""
        for device in sorted(self._away):
            self._ports[device].come_back()
        self._away, self._ports, self._batches = set(), {}, groupby(())

    def _surroundings(self, edge: int, neighbours: tuple[int, ...]) -> Surroundings:
        return Surroundings(edge, tuple(self._first + other for other in neighbours))

    def _schedule_next(self) -> None:
        # Other hosts' moves are events too: looking ahead for one of our own might never end.
        time_s, moves = next(self._batches, (0.0, None))
        if moves is not None:
            self._clock.push(time_s, self._make_all, list(moves), None)

    def _make_all(self, moves: list[Move], _: None) -> None:
        # One event for all moves of an instant, so that no request falls between two of them.
        for move in moves:
            self._make(move)
        self._schedule_next()

    def _make(self, move: Move) -> None:
        port = self._ports.get(move.device)
        if port is None:
            return
        if move.edge == AWAY:
            if move.device not in self._away:
                self._away.add(move.device)
                port.leave()
            return
        port.surroundings = self._surroundings(move.edge, move.neighbours)
        if move.device in self._away:
            self._away.remove(move.device)
            port.come_back()
        elif port.running is not None:
            port.running.on_move(was_away=False)
