"""A running cluster, as its caller sees it."""

import pickle
import secrets
import time
from collections.abc import Callable
from dataclasses import replace
from math import inf
from threading import RLock
from typing import Literal, NamedTuple, Self

from edgefade.emulator.blueprint import Blueprint
from edgefade.emulator.clock import Clock
from edgefade.emulator.layout import NOBODY, Role
from edgefade.emulator.metrics.meter import Meter, Report
from edgefade.emulator.metrics.outcomes import DEVICE_DOWN
from edgefade.emulator.runtime.amendments import Amendment
from edgefade.emulator.runtime.ray import control
from edgefade.emulator.runtime.ray.joining import await_joining, check_address
from edgefade.emulator.runtime.ray.launcher import Driver
from edgefade.emulator.runtime.ray.pace import Pace
from edgefade.emulator.runtime.ray.packing import pack
from edgefade.emulator.runtime.ray.shipping import Parcel, wrap

_SUPERVISOR = "edgefade.emulator.runtime.ray.supervisor"
_STOP_TIMEOUT_S = 20.0


class NodeState(NamedTuple):
    name: str
    role: Role
    up: bool
    pid: int | None
    """None while the node has no process."""
    address: str | None


class Mishap(NamedTuple):
    """An actor's process was killed or stopped from outside, or is back if `kind` is None."""

    actor: int
    nodes: list[int]
    kind: Literal["crash", "outage"] | None
    time_s: float


class Cluster:
    """Call `start`, then `poll` for as long as it should run, then `stop`, in a `with` block.

    Other threads may call `amend`, `in_force` and `nodes` meanwhile.
    """

    def __init__(
        self,
        blueprint: Blueprint,
        *,
        max_actors: int | None = None,
        address: str | None = None,
        token: str | None = None,
    ) -> None:
        self.token = token or secrets.token_hex(32)
        self.broke: str | None = None
        self._blueprint = blueprint
        self.slowdown = blueprint.slowdown
        self._address = address
        self._max_actors = max_actors
        self._pack(max_actors)
        self._ray: Driver | None = None
        self._pace: Pace | None = None
        self._processes: dict[int, control.Process] = {}
        self._statuses: dict[int, control.Status] = {}
        self._reports: list[Report] = []
        self._stopped = False
        self.stopping = False
        self.amendments = 0
        self._sending = RLock()
        self._mishaps: list[Mishap] = []
        self._ailing_since_s: dict[int, float] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self, should_stop: Callable[[], bool] = lambda: False) -> bool:
        """Start Ray, the actors and the load. Return False if told to stop, or if that broke."""
        if self._address is None:
            parcel = Parcel(pickle.dumps(self._blueprint, pickle.HIGHEST_PROTOCOL))
            self._ray = Driver(_SUPERVISOR)
        else:
            check_address(self._address)
            self._ray = Driver(_SUPERVISOR, self._address)
            parcel = wrap(self._blueprint)
            if (joined := await_joining(self._ray, should_stop)) is None:
                return False
            self._pack(self._max_actors or joined.actors)
        job = control.Job(
            parcel.pickled, self._groups, self._labels, self.token, parcel.files, self.slowdown
        )
        self._send(job)
        while self._pace is None and not self._stopped and not should_stop():
            self._listen(0.05)
        return self._pace is not None

    @property
    def now_s(self) -> float:
        return 0.0 if self._pace is None else max(0.0, self._pace.now_s())

    @property
    def reported_s(self) -> float:
        """The time up to which every living actor has reported."""
        living = {actor for actor, process in self._processes.items() if process.pid is not None}
        statuses = map(self._statuses.get, living - self._ailing_since_s.keys())
        return min((status.time_s if status else 0.0 for status in statuses), default=0.0)

    @property
    def load_done(self) -> bool:
        """Whether every request has ended and the scenario's duration has passed."""
        devices = self._blueprint.layout.devices
        return self.now_s >= (self._blueprint.duration_s or 0.0) and all(
            actor in self._statuses and self._statuses[actor].done
            for actor, group in enumerate(self._groups)
            if group[-1] in devices
        )

    def poll(self, wait_s: float) -> list[Report]:
        """Gather reports for a time, or until the load is done."""
        deadline_s = time.monotonic() + wait_s
        was_done = self.load_done
        while self._listen(max(0.0, deadline_s - time.monotonic())):
            if self.load_done != was_done:
                break
        return self._take_reports()

    def amend(self, amendment: Amendment) -> None:
        """Change the run on every host, and on each that later replaces one."""
        with self._sending:
            if not self.stopping:
                self._send(control.Amend(pickle.dumps(amendment)))
                self.amendments += 1

    def in_force(self, amendments: int) -> bool:
        """Whether every working process has applied so many, and those that they kill are dead."""
        for actor, process in list(self._processes.items()):
            if process.pid is not None and actor not in self._ailing_since_s:
                status = self._statuses.get(actor)
                if status is None or status.amendments < amendments or status.crashed:
                    return False
        return True

    @property
    def drained(self) -> bool:
        """Whether every amendment is in force and no request is under way."""
        under_way = any(status.in_flight for status in self._statuses.values())
        return self.in_force(self.amendments) and not under_way

    def take_mishaps(self) -> list[Mishap]:
        mishaps, self._mishaps = self._mishaps, []
        return mishaps

    def nodes(self) -> list[NodeState]:
        layout, states = self._blueprint.layout, {}
        for actor, group in enumerate(self._groups):
            process, status = self._processes.get(actor), self._statuses.get(actor)
            pid, address = (process.pid, process.address) if process else (None, None)
            down = set(status.down if status else ())
            for node in group:
                up = pid is not None and node not in down and actor not in self._ailing_since_s
                states[node] = NodeState(layout.names[node], layout.role(node), up, pid, address)
        return [states[node] for node in layout.nodes]

    def stop(self) -> list[Report]:
        """Fail any request under way, end every process and return the last reports."""
        with self._sending:
            self.stopping = True
        if self._pace is not None and not self._stopped:
            self._send(control.Stop())
            while self._listen(_STOP_TIMEOUT_S):
                pass
        self.close()
        return self._take_reports()

    def close(self) -> None:
        """End every process now, whatever it has yet to report."""
        with self._sending:
            self._stopped = self.stopping = True
        self._processes.clear()
        if self._ray is not None:
            ray, self._ray = self._ray, None
            ray.close()

    def _pack(self, max_actors: int | None) -> None:
        packing, names = pack(self._blueprint, max_actors), self._blueprint.layout.names
        self.actors = len(packing.groups)
        self.notes = list(packing.notes)
        self._groups = packing.groups
        self._labels = [
            names[group[0]] + (f" and {len(group) - 1} more" if len(group) > 1 else "")
            for group in packing.groups
        ]

    def _take_reports(self) -> list[Report]:
        reports, self._reports = self._reports, []
        return reports

    def _send(self, message: control.Job | control.Amend | control.Stop) -> None:
        assert self._ray is not None
        try:
            self._ray.connection.send(message)
        except OSError:
            self._lose_ray(self._ray)

    def _listen(self, wait_s: float) -> bool:
        """Take one piece of news, and tell whether there was any."""
        if self._ray is None or self._stopped:
            return False
        try:
            if not self._ray.connection.poll(wait_s):
                return False
            news = self._ray.connection.recv()
        except (EOFError, OSError):
            self._lose_ray(self._ray)
            return False
        self._hear(news)
        return True

    def _lose_ray(self, ray: Driver) -> None:
        self._stopped = True
        self.broke = self.broke or f"Ray's driver process died.\n{ray.last_output()}".strip()

    def _hear(self, news: control.News) -> None:
        match news:
            case control.Status():
                self._statuses[news.actor] = news
                self._reports += news.reports
                self.broke = self.broke or news.error
                # A status that a stopped process had yet to send is older than its mishap.
                if news.time_s > self._ailing_since_s.get(news.actor, inf):
                    self._note_mishap(news.actor, None, news.time_s)
            case control.Process():
                self._processes[news.actor] = news
                if news.pid is None and (last := self._statuses.get(news.actor)):
                    self._statuses[news.actor] = replace(last, down=self._groups[news.actor])
            case control.Started():
                self._pace = Pace(self.slowdown, news.epoch_s)
            case control.Lost():
                self._write_off(news.actor, news.time_s)
                self._note_mishap(news.actor, "crash", news.time_s)
            case control.Frozen():
                self._note_mishap(news.actor, "outage", news.time_s)
            case control.Note():
                self._note(news.text)
            case control.Broke():
                self.broke = self.broke or news.reason
            case control.Stopped():
                self._stopped = True

    def _note_mishap(
        self, actor: int, kind: Literal["crash", "outage"] | None, time_s: float
    ) -> None:
        if kind is None:
            del self._ailing_since_s[actor]
        else:
            self._ailing_since_s[actor] = time_s
        self._mishaps.append(Mishap(actor, self._groups[actor], kind, time_s))

    def _note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def _write_off(self, actor: int, time_s: float) -> None:
        """Report for a dead actor. Its replacement accounts for the requests due since."""
        self._note(f"The process of {self._labels[actor]} died, and not by a scheduled crash.")
        clock = Clock()
        clock.now_s = time_s
        meter = Meter(clock)
        for node in self._groups[actor]:
            meter.signal("crashed", node)
        if status := self._statuses.get(actor):
            for due_s, device, content in status.in_flight:
                meter.finish(due_s, DEVICE_DOWN, device, NOBODY, content)
            self._statuses[actor] = replace(status, in_flight=[], down=self._groups[actor])
        self._reports.append(meter.seal(time_s))
