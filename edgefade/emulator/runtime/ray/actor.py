"""One Ray actor: a host paced by the wall clock, with gRPC behind its outbox."""

import asyncio
import gc
import os
import pickle
import signal
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from ipaddress import ip_address
from math import inf
from time import monotonic
from typing import TYPE_CHECKING, cast

from edgefade.emulator.blueprint import Blueprint
from edgefade.emulator.metrics.outcomes import INTERRUPTED
from edgefade.emulator.nodes.device import Device
from edgefade.emulator.runtime.guests import OnEnd
from edgefade.emulator.runtime.host import Host
from edgefade.emulator.runtime.port import Port
from edgefade.emulator.runtime.ray.alarm import new_alarm
from edgefade.emulator.runtime.ray.control import Job, Process, Status
from edgefade.emulator.runtime.ray.pace import Pace
from edgefade.emulator.runtime.ray.shipping import unwrap
from edgefade.emulator.runtime.ray.streams import Streams
from edgefade.emulator.runtime.ray.transport import Listener
from edgefade.emulator.runtime.solvers import Post
from edgefade.emulator.wire.codec import Bounds
from edgefade.emulator.wire.frames import Letter

if TYPE_CHECKING:
    from edgefade.emulator.runtime.ray.gateway import Gateway

# A report costs a few milliseconds of processor time, so a larger cluster reports less often.
_REPORTS_PER_S = 20
_REPORT_EVERY_S = (0.5, 1.0)
# After this many events the loop has a turn, to move frames in and out.
_EVENTS_PER_TURN = 500
# Waking costs more than most events do, so events that crowd together share a turn.
_SHORTEST_SLEEP_S = 0.001
_MAX_WAITING_EVENTS = 1_000_000
_CONNECT_TIMEOUT_S = 20.0
_RECONNECT_TIMEOUT_S = 2.0


class HostActor:
    """The supervisor calls `open`, then `connect` and `begin` or else `rejoin`, then `poll`.

    Ray runs the methods on one uvloop, which also runs the nodes and the streams.
    """

    async def open(self, job: Job, index: int, ip: str, preferred_port: int, root: str) -> Process:
        gc.disable()
        self._blueprint: Blueprint = unwrap(job.blueprint, root)
        self._index = index
        self._pace = Pace(job.slowdown)
        self._now_s = self._pace.now_s
        self._actors = len(job.groups)
        self._streams = Streams(job, index, self._pace, self._drop, self._check_stream)
        self._running = self._crashed = self._final = self._done = False
        self._error: str | None = None
        self._news = asyncio.Event()
        self._alarm = new_alarm(self._turn)
        self._alarm_s = 0.0
        self._turned_s = -inf
        self._host = host = Host(
            self._blueprint,
            job.groups[index],
            outbox=self._streams.send,
            wall_clock=self._now_s,
            post=partial(_post_to, asyncio.get_running_loop(), self._enqueue),
        )
        self._only_port = next(iter(host.ports.values())) if len(host.ports) == 1 else None
        bounds = Bounds(len(self._streams.actor_of), len(self._blueprint.catalog))
        self._listener = Listener(
            job.token, bounds, host.ports, self._receive, guarded=not _is_loopback(ip)
        )
        self._amendments_taken = self._amendments_in_force = 0
        self._early_amendments: dict[int, bytes] = {}
        self._gateway: Gateway | None = None
        edges = [port for node, port in host.ports.items() if node in self._blueprint.layout.edges]
        if edges:
            from edgefade.emulator.runtime.ray import gateway

            self._gateway = gateway.Gateway(self._blueprint, edges, self._ask)
            self._gateway.add_to(self._listener.server)
        return Process(index, os.getpid(), await self._listener.start(ip, preferred_port))

    async def clock_s(self) -> float:
        return monotonic()

    async def connect(self, addresses: list[str]) -> None:
        """Open the streams and build the nodes, so that neither is in the first request's way."""
        await self._streams.connect(addresses, self._blueprint, _CONNECT_TIMEOUT_S)
        self._guarded(self._host.start)
        _settle_memory()

    async def begin(self, epoch_s: float) -> None:
        self._pace.epoch_s = epoch_s
        self._run()

    async def rejoin(
        self, addresses: list[str], epoch_s: float, already_issued: int, amendments: list[bytes]
    ) -> bool:
        """Take over from a dead process. Tell whether the nodes were due back before now."""
        self._pace.epoch_s = epoch_s
        await self._streams.connect(addresses, self._blueprint, _RECONNECT_TIMEOUT_S)
        _settle_memory()
        changes = [pickle.loads(each) for each in amendments]
        self._guarded(lambda: self._host.start(self._now_s(), already_issued, changes))
        self._amendments_taken = len(changes)
        self._report_in_force(max((change.at_s for change in changes), default=0.0))
        overdue = any(port.up for port in self._host.ports.values())
        self._run()
        self._news.set()
        return overdue

    async def amend(self, number: int, amendment: bytes) -> None:
        """Take the run's amendment of this number. Ray may deliver them in any order."""
        self._early_amendments[number] = amendment
        while self._running and self._amendments_taken in self._early_amendments:
            change = pickle.loads(self._early_amendments.pop(self._amendments_taken))
            self._amendments_taken += 1
            self._guarded(partial(self._host.amend, change))
            self._report_in_force(change.at_s)
        if self._running:
            self._set_alarm()

    async def meet(self, actor: int, address: str) -> None:
        """Learn that an actor has a new process."""
        self._streams.redirect(actor, address)

    async def poll(self) -> Status:
        """Report after the usual interval, or as soon as the supervisor has to act."""
        shortest_s, longest_s = _REPORT_EVERY_S
        interval_s = min(max(self._actors / _REPORTS_PER_S, shortest_s), longest_s)
        with suppress(TimeoutError):
            await asyncio.wait_for(self._news.wait(), interval_s)
        self._news.clear()
        host, devices = self._host, self._blueprint.layout.devices
        in_flight = [
            request
            for node, port in host.ports.items()
            if node in devices and port.running is not None
            for request in cast("Device", port.running).unfinished()
        ]
        return Status(
            actor=self._index,
            time_s=self._now_s(),
            reports=host.take_reports(),
            issued=host.feed.issued,
            in_flight=in_flight,
            down=[node for node, port in host.ports.items() if not port.up],
            done=self._done,
            amendments=self._amendments_in_force,
            crashed=self._crashed,
            final=self._final,
            error=self._error,
        )

    async def finish(self) -> None:
        self._guarded(self._host.interrupt)
        self._final = True
        self._halt()

    async def die(self) -> None:
        os.kill(os.getpid(), signal.SIGKILL)

    def _report_in_force(self, at_s: float) -> None:
        taken = self._amendments_taken

        def report() -> None:
            self._amendments_in_force = max(self._amendments_in_force, taken)
            self._news.set()

        self._host.clock.at(max(at_s, self._now_s()), report)

    def _ask(self, port: Port, content: int, on_end: OnEnd) -> None:
        self._host.guests.ask(port, content, self._now_s(), on_end)
        self._set_alarm()

    def _enqueue(self, callback: Callable[[], None]) -> None:
        if self._running:
            self._host.clock.at(self._now_s(), callback)
            self._set_alarm()

    def _run(self) -> None:
        if self._error is None:
            self._running = True
            if self._gateway is not None:
                self._gateway.serving = True
            # Wakes the actor to notice that the run is over.
            end_s = max(self._blueprint.duration_s or 0.0, self._now_s())
            self._host.clock.at(end_s, lambda: None)
            self._turn()

    def _halt(self) -> None:
        self._host.close()
        if self._running:
            self._running = False
            self._alarm.close()
            if self._gateway is not None:
                self._gateway.serving = False
                self._host.guests.abandon(INTERRUPTED)
        self._news.set()

    def _guarded(self, action: Callable[[], None]) -> None:
        try:
            action()
        except Exception:
            self._fail()

    def _fail(self) -> None:
        name = self._blueprint.layout.names[next(iter(self._host.ports))]
        self._error = self._error or f"the actor of {name} failed:\n{traceback.format_exc()}"
        self._halt()

    def _turn(self) -> None:
        host, port = self._host, self._only_port
        self._pace.behind_s = max(0.0, self._now_s() - host.clock.next_due_s())
        try:
            host.clock.run_due(self._now_s, host.meter.lags_s, _EVENTS_PER_TURN)
        except Exception:
            self._fail()
            return
        if not self._done and host.load_done:
            self._done = self._now_s() >= (self._blueprint.duration_s or 0.0)
            if self._done:
                self._news.set()
        if port is not None and port.crashes and port.running is None:
            self._crashed = True
            self._halt()
        else:
            now_s = self._now_s()
            behind = host.clock.next_due_s() < now_s - _SHORTEST_SLEEP_S
            self._turned_s = -inf if behind else now_s
            self._set_alarm()

    def _set_alarm(self) -> None:
        self._alarm_s = self._host.clock.next_due_s()
        ring_s = max(self._alarm_s, self._turned_s + _SHORTEST_SLEEP_S)
        self._alarm.set(self._pace.monotonic_s(ring_s))

    def _receive(self, letters: list[Letter]) -> None:
        host = self._host
        if host.clock.waiting > _MAX_WAITING_EVENTS:
            for sender, receiver, _, _ in letters:
                self._drop(sender, receiver)
            return
        for letter in letters:
            host.receive(*letter)
        if self._running and host.clock.next_due_s() < self._alarm_s:
            self._set_alarm()

    def _drop(self, sender: int, receiver: int) -> None:
        self._host.network.tally(sender, receiver).dropped += 1

    def _check_stream(self, task: asyncio.Task[None]) -> None:
        """A stream ends by itself only on a bug, such as a message that cannot be encoded."""
        if not task.cancelled():
            self._guarded(task.result)


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return False


def _post_to(loop: asyncio.AbstractEventLoop, enqueue: Post, callback: Callable[[], None]) -> None:
    loop.call_soon_threadsafe(enqueue, callback)


def _settle_memory() -> None:
    """Keep the collector from pausing the nodes to scan what start-up built."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 100)
    gc.enable()
