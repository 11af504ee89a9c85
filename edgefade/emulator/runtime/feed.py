"""Hands the workload's requests to the devices of one host."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from edgefade.emulator.blueprint import Blueprint
from edgefade.emulator.clock import Clock
from edgefade.emulator.layout import NOBODY
from edgefade.emulator.metrics.meter import Meter
from edgefade.emulator.metrics.outcomes import DEVICE_DOWN
from edgefade.emulator.nodes.device import Device
from edgefade.emulator.runtime.port import Port

_Arrival = tuple[float, int, int]


class Feed:
    """Open-loop load: a request is issued when due, whatever became of the ones before it.

    At sequential pace each request is due once the one before has ended and the servers have had
    time to tell each other what they stored, as if they shared one directory.
    """

    def __init__(
        self, blueprint: Blueprint, ports: dict[int, Port], clock: Clock, meter: Meter
    ) -> None:
        self._blueprint = blueprint
        self._ports = ports
        self._clock = clock
        self._meter = meter
        self._arrivals: Iterator[_Arrival] = iter(())
        self._sequential = blueprint.demand.sequential
        self.issued = 0
        self.exhausted = False

    def start(self, already_issued: int) -> None:
        self.issued = already_issued
        self._arrivals = self._own_arrivals(already_issued)
        if self._sequential:
            self._meter.on_finish = lambda: self._schedule_in(self._blueprint.settle_s)
            self._schedule_in(0.0)
        else:
            self._schedule_next()

    def stop(self) -> None:
        self._arrivals = iter(())
        self.exhausted = True

    def _own_arrivals(self, skip: int) -> Iterator[_Arrival]:
        devices = self._blueprint.layout.devices
        is_own = np.array([device in self._ports for device in devices], dtype=bool)
        if not is_own.any():
            return
        for block in self._blueprint.demand.source.blocks():
            own = np.flatnonzero(is_own[block.device])
            own, skip = own[skip:], max(0, skip - len(own))
            yield from zip(
                block.time_s[own].tolist(),
                (block.device[own] + devices.start).tolist(),
                block.content[own].tolist(),
                strict=True,
            )

    def _schedule_next(self) -> None:
        arrival = next(self._arrivals, None)
        if arrival is None:
            self.exhausted = True
        else:
            self._clock.push(arrival[0], self._issue, arrival, None)

    def _schedule_in(self, delay_s: float) -> None:
        due_s, duration_s = self._clock.now_s + delay_s, self._blueprint.duration_s
        arrival = next(self._arrivals, None)
        if arrival is None or (duration_s is not None and due_s >= duration_s):
            self.exhausted = True
        else:
            self._clock.push(due_s, self._issue, (due_s, *arrival[1:]), None)

    def _issue(self, arrival: _Arrival, _: None) -> None:
        if self.exhausted:
            return
        due_s, device, content = arrival
        self.issued += 1
        port = self._ports[device]
        running = port.running
        if port.absences:
            self._meter.skip(device)
        elif running is None:
            self._meter.finish(due_s, DEVICE_DOWN, device, NOBODY, content)
        else:
            cast("Device", running).request(content, due_s)
        if not self._sequential:
            self._schedule_next()
