"""The control desk of a running cluster: what its HTTP port can ask and order."""

import json
import os
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from edgefade.emulator.dashboard.assets import assets
from edgefade.emulator.dashboard.feed import Feed
from edgefade.emulator.live import tickets
from edgefade.emulator.live.errors import ClusterError, NotReadyError
from edgefade.emulator.live.orders import Order, fault_of
from edgefade.emulator.live.schedule import Schedule
from edgefade.emulator.metrics.http import JSON, Page, Routes, serving
from edgefade.emulator.metrics.ledger import Ledger
from edgefade.emulator.metrics.prometheus import CONTENT_TYPE, exposition
from edgefade.emulator.runtime.amendments import Amendment
from edgefade.emulator.runtime.ray.cluster import Cluster
from edgefade.emulator.scenario.schema import Scenario
from edgefade.workloads.errors import InputError

# Long enough for every host to hear of a change before it is due.
_LEAD_S = 0.15
_IN_FORCE_TIMEOUT_S = 20.0
_IDLE_AFTER_LOAD_S = 60.0


class Desk:
    """The run's loop calls `steer`; all else is called from the HTTP server's threads."""

    def __init__(self, ledger: Ledger, *, stays: bool) -> None:
        self.stays = stays
        self.dismissed = False
        self.load_done = False
        self.results: Path | None = None
        self._ledger = ledger
        self._cluster: Cluster | None = None
        self._schedule = Schedule(ledger, self._amend)
        self._feed = Feed(ledger)
        self.port = 0
        self.page_address = ""
        """Its fragment holds the token, which a browser never sends as part of an address."""
        self._token = secrets.token_hex(32)
        self.grpc_token = tickets.grpc_token(self._token)

    @contextmanager
    def serve(self, port: int | None, bind: str) -> Iterator[str]:
        """Answer on the port, and let this user's commands find it. Yield its address."""
        token = self._token
        routes: Routes = {
            "/map": lambda _: Page(JSON, self._feed.map_json),
            "/feed": self._news,
            "/metrics": lambda _: Page(CONTENT_TYPE, exposition(self._ledger)),
            "/status": lambda _: Page(JSON, json.dumps(self.status()).encode()),
        }
        actions: dict[str, Callable[[dict[str, Any]], dict[str, Any]]] = {
            "/chaos": self._chaos,
            "/faults": self._faults,
            "/heal": self._heal,
            "/down": self._down,
        }
        with serving(
            routes, port, actions=actions, assets=assets(), token=token, bind=bind
        ) as address:
            host, _, number = address.removeprefix("http://").rpartition(":")
            self.port, self.page_address = int(number), f"{address}/#token={token}"
            try:
                tickets.folder()
            except InputError:
                # A plain run is still of use where no command can reach it.
                if self.stays:
                    raise
                yield address
                return
            with tickets.published(host.strip("[]"), self.port, token):
                yield address

    def steer(self, cluster: Cluster) -> None:
        with self._ledger.lock:
            self._cluster = cluster
            if not self.load_done and cluster.load_done:
                self.load_done = True
                self._ledger.idle_from_s = cluster.now_s + _IDLE_AFTER_LOAD_S
            for mishap in cluster.take_mishaps():
                self._schedule.record(mishap)

    def as_played(self, scenario: Scenario, end_s: float) -> Scenario:
        """Return the scenario that plays this run again, with the faults that it met."""
        with self._ledger.lock:
            changes: dict[str, Any] = {"faults": list(self._schedule.faults)}
        quiet = not self._ledger.blueprint.demand.expected_requests
        if self.stays and (quiet or not self.load_done) and end_s > scenario.warmup_s + 0.001:
            changes["duration_s"] = max(round(end_s, 3), 0.001)
        return scenario.model_copy(update=changes)

    def status(self) -> dict[str, Any]:
        ledger, cluster = self._ledger, self._started()
        with ledger.lock:
            now_s, totals = cluster.now_s, ledger.whole_run().figures()
            faults = [each for each in self._schedule.entries(now_s) if each["state"] != "over"]
        return {
            "scenario": ledger.blueprint.name,
            "phase": self._phase(),
            "pid": os.getpid(),
            "port": self.port,
            "time_s": round(now_s, 3),
            **{key: totals[key] for key in ("requests", "failed", "corrupt", "hit_ratio")},
            "recent_hit_ratio": ledger.recent_hit_ratio(),
            "nodes": [
                {
                    "name": node.name,
                    "role": node.role,
                    "state": "up" if node.up else "down",
                    "pid": node.pid,
                    "address": node.address,
                }
                for node in cluster.nodes()
            ],
            "faults": faults,
        }

    def _phase(self) -> str:
        if self.dismissed or self._started().stopping:
            return "stopping"
        return "idle" if self.load_done else "loaded"

    def _news(self, query: dict[str, str]) -> Page:
        news = self._feed.since(query, self._started().nodes()) | {"phase": self._phase()}
        return Page(JSON, json.dumps(news, separators=(",", ":")).encode())

    def _chaos(self, body: dict[str, Any]) -> dict[str, Any]:
        try:
            order = Order.model_validate(body)
        except ValidationError:
            raise InputError("expected kind, targets and options") from None
        cluster = self._open()
        fault = fault_of(order, self._ledger.blueprint.layout)
        with self._ledger.lock:
            at_s = round(cluster.now_s + _LEAD_S / cluster.slowdown, 3)
            index = self._schedule.add(fault, at_s)
        self._wait_in_force(cluster)
        with self._ledger.lock:
            entry = self._schedule.entry(index, max(at_s, cluster.now_s))
        return entry | {"notes": fault.notes(self._ledger.blueprint.layout)}

    def _faults(self, _: dict[str, Any]) -> dict[str, Any]:
        with self._ledger.lock:
            return {"faults": self._schedule.entries(self._started().now_s)}

    def _heal(self, body: dict[str, Any]) -> dict[str, Any]:
        index, cluster = body.get("id"), self._open()
        if body.keys() - {"id"} or not (index is None or type(index) is int):
            raise InputError("expected only a fault's id, which is a whole number")
        with self._ledger.lock:
            at_s = round(cluster.now_s + _LEAD_S / cluster.slowdown, 3)
            healed = self._schedule.heal(index, at_s)
        self._wait_in_force(cluster)
        with self._ledger.lock:
            return {"healed": [self._schedule.entry(each, at_s) for each in healed]}

    def _down(self, _: dict[str, Any]) -> dict[str, Any]:
        self.dismissed = True
        return {"port": self.port, "results": self.results and str(self.results)}

    def _amend(self, amendment: Amendment) -> None:
        self._started().amend(amendment)

    def _started(self) -> Cluster:
        if self._cluster is None:
            raise NotReadyError("the cluster is still starting")
        return self._cluster

    def _open(self) -> Cluster:
        cluster = self._started()
        if self.dismissed or cluster.stopping:
            raise ClusterError("the cluster is stopping")
        return cluster

    def _wait_in_force(self, cluster: Cluster) -> None:
        wanted, deadline_s = cluster.amendments, time.monotonic() + _IN_FORCE_TIMEOUT_S
        while not self._open().in_force(wanted):
            if time.monotonic() > deadline_s:
                raise ClusterError("the change is scheduled, but some process has yet to apply it")
            time.sleep(0.01)
