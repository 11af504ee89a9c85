"""What the page asks for each second. An answer holds only what its asker does not yet have.

Each answer gives a `next` query. Its `row` lags behind the newest row, because a request counts in
the row where it was due, however late it ends. Its `revision` numbers the changes to incidents.
"""

import json
import secrets
import time
from collections.abc import Mapping, Sequence
from functools import cached_property
from math import ceil, inf
from typing import Any

from edgefade.emulator.dashboard.drawing import drawing
from edgefade.emulator.metrics.incidents import Incident
from edgefade.emulator.metrics.ledger import Ledger
from edgefade.emulator.metrics.outcomes import CLOUD, TIERS
from edgefade.emulator.metrics.period import share
from edgefade.emulator.runtime.ray.cluster import NodeState
from edgefade.workloads.errors import InputError

MOST_ROWS = 600
UNSETTLED_S = 20.0
_JUDGED = ("detect_s", "recover_s", "recovery", "failed")
_JUDGING_SHARE = 0.01
"""Judging recovery reads the whole run, so it gets at most this share of the time."""


class Feed:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._run = secrets.token_hex(8)
        interval_s = ledger.blueprint.interval_s
        self._step_s = interval_s * ceil(1 / interval_s - 1e-9)
        self._incidents: list[dict[str, Any]] = []
        self._unfinished: set[int] = set()
        self._revision = 0
        self._judge_after_s = 0.0

    @cached_property
    def map_json(self) -> bytes:
        blueprint = self._ledger.blueprint
        about = {"scenario": blueprint.name, "policy": blueprint.policy_name, "run": self._run}
        return json.dumps(about | drawing(blueprint.layout)).encode()

    def since(self, query: Mapping[str, str], nodes: Sequence[NodeState]) -> dict[str, Any]:
        """Answer a query of `row`, `revision`, and the `node` whose details are wanted."""
        first, revision, node = (_whole(query, key) for key in ("row", "revision", "node"))
        ledger = self._ledger
        with ledger.lock:
            complete = int(ledger.now_s / self._step_s + 1e-9)
            settled = int((ledger.now_s - UNSETTLED_S) / self._step_s)
            self._follow_incidents()
            totals = ledger.warmup.totals.requests + ledger.measured.totals.requests
            stop = min(complete, first + MOST_ROWS)
            answer = {
                "run": self._run,
                "time_s": round(ledger.now_s, 3),
                "step_s": self._step_s,
                "requests": int(totals.sum()),
                "hit_ratio": ledger.recent_hit_ratio(),
                "failed": int(totals[len(TIERS) :].sum()),
                "down": [index for index, state in enumerate(nodes) if not state.up],
                "incidents": [each for each in self._incidents if each["revision"] > revision],
                "node": self._details(node, nodes) if "node" in query else None,
                "first_row": first,
                "more": stop < complete,
                "next": {"row": max(first, min(stop, settled)), "revision": self._revision},
            }
        return answer | {"rows": [self._row(index) for index in range(first, stop)]}

    def _row(self, index: int) -> dict[str, Any]:
        figures = self._ledger.window(index * self._step_s, (index + 1) * self._step_s)
        counts = figures["served_by"] | {"failed": figures["failed"]}
        return {
            "counts": {name: count for name, count in counts.items() if count},
            "latency_ms": [figures["latency_ms"][key] for key in ("p50", "p95", "p99")],
            "bytes_per_s": [figures[key] / self._step_s for key in ("cloud_bytes", "repair_bytes")],
        }

    def _follow_incidents(self) -> None:
        ledger, begun = self._ledger, self._ledger.incidents.begun
        for index in range(len(self._incidents), len(begun)):
            self._incidents.append(self._introduced(index, begun[index]))
            self._unfinished.add(index)
        for index in sorted(self._unfinished):
            end_s = begun[index].episode.end_s
            self._change(index, {"end_s": None if end_s == inf else end_s})
            if end_s <= ledger.now_s:
                self._change(index, {"active": False, "nodes": [], "links": None})
                self._unfinished.remove(index)
        if begun and (started_s := time.monotonic()) >= self._judge_after_s:
            for index, entry in enumerate(ledger.incidents_until(ledger.now_s)):
                if index < len(self._incidents):
                    self._change(index, {key: entry[key] for key in _JUDGED})
            self._judge_after_s = started_s + (time.monotonic() - started_s) / _JUDGING_SHARE

    def _introduced(self, index: int, incident: Incident) -> dict[str, Any]:
        episode, nodes = incident.episode, self._ledger.blueprint.layout.nodes
        links = None
        if episode.links is not None and episode.end_s > self._ledger.now_s:
            sides = episode.links.senders, episode.links.receivers
            links = [[node for node in nodes if node in side] for side in sides]
        self._revision += 1
        return {
            "id": index,
            "revision": self._revision,
            "fault": incident.fault,
            "kind": incident.kind,
            "target": episode.target,
            "start_s": episode.start_s,
            "end_s": None,
            "active": True,
            "nodes": list(episode.nodes),
            "links": links,
        }

    def _change(self, index: int, values: dict[str, Any]) -> None:
        old = self._incidents[index]
        if (new := old | values) != old:
            self._revision += 1
            self._incidents[index] = new | {"revision": self._revision}

    def _details(self, node: int, nodes: Sequence[NodeState]) -> dict[str, Any] | None:
        if node >= len(nodes):
            return None
        ledger, state = self._ledger, nodes[node]
        details = {"id": node, "role": state.role, "pid": state.pid, "address": state.address}
        if state.role != "edge":
            return details
        tables = ledger.warmup.servers, ledger.measured.servers
        counts = (tables[0].requests[node] + tables[1].requests[node]).tolist()
        return details | {
            "requests": sum(counts),
            "hit_ratio": share(sum(counts[:CLOUD]), sum(counts)),
            "evictions": sum(int(table.counters["evictions"][node]) for table in tables),
            "cache_bytes": ledger.gauges.get(("cache_bytes", node), 0),
            "cache_items": ledger.gauges.get(("cache_items", node), 0),
        }


def _whole(query: Mapping[str, str], key: str) -> int:
    text = query.get(key, "0")
    if not (text.isascii() and text.isdigit() and len(text) < 13):
        raise InputError(f"{key} must be a whole number")
    return int(text)
