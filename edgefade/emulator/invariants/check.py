"""Runs a scenario on the virtual clock, heals it, and says which invariants broke."""

from collections.abc import Callable
from contextlib import closing
from math import inf
from random import Random
from typing import cast

from edgefade.emulator.blueprint import Blueprint
from edgefade.emulator.invariants.beliefs import false_beliefs
from edgefade.emulator.invariants.plans import departures
from edgefade.emulator.invariants.safety import miscounted
from edgefade.emulator.invariants.watch import Violation, WatchedHost
from edgefade.emulator.metrics.outcomes import OUTCOMES, TIERS
from edgefade.emulator.nodes.device import Device
from edgefade.workloads.errors import InputError
from edgefade.workloads.seeds import derive_seed

__all__ = ["Violation", "check_run"]

_SETTLING_HEARTBEATS = 30
_PROBES_PER_DEVICE = 2
_PROBE_STEP_S = 0.25


def check_run(blueprint: Blueprint) -> list[Violation]:
    """Return the first violation of each invariant. Build the blueprint with real bytes.

    Every fault is healed when the load ends. The cluster then has to get its beliefs right, to
    return to its plan, and to serve new requests from every device.
    """
    if not blueprint.setup.origin.sample():
        raise InputError("checking for wrong bytes needs real payloads", key=("payload",))
    trial = _Trial(blueprint)
    with closing(trial.host):
        trial.load()
        trial.heal()
        if trial.settle():
            trial.return_to_plan()
            trial.probe()
            trial.settle()
    return list(trial.host.violations.values())


class _Trial:
    def __init__(self, blueprint: Blueprint) -> None:
        self.host = WatchedHost(blueprint)
        self._blueprint = blueprint
        setup = blueprint.setup
        self._tuning = setup.tuning
        largest_bytes = int(blueprint.catalog.sizes_bytes.max(initial=0))
        # A device tries its own server, the fallbacks and the cloud twice; allow twice that.
        tries = 2 * (setup.tuning.failover + 3)
        self._longest_request_s = tries * setup.patience.for_request_s(largest_bytes)

    def load(self) -> None:
        host, blueprint = self.host, self._blueprint
        host.start()
        issued, issued_s = 0, 0.0
        while not host.feed.exhausted:
            host.advance(self._tuning.heartbeat_s)
            if host.feed.issued != issued:
                issued, issued_s = host.feed.issued, host.clock.now_s
            waited_s = host.clock.now_s - issued_s - blueprint.settle_s
            if blueprint.demand.sequential and waited_s > self._longest_request_s:
                host.feed.stop()
        host.advance(max((blueprint.duration_s or 0.0) - host.clock.now_s, 0.0))

    def heal(self) -> None:
        host, tuning = self.host, self._tuning
        for index in range(len(self._blueprint.faults)):
            host.stage.heal(index, host.clock.now_s)
        host.end_movement()
        # Queues drain, and whoever was about to be declared down is.
        host.advance(max(tuning.link_queue_s, tuning.silence_s))
        self._wait(lambda: host.in_flight <= 0, self._longest_request_s, tuning.heartbeat_s)
        ended = (request for request, _ in host.ended)
        if miscount := next(
            miscounted(self._blueprint, host.feed.issued, ended, host.absent), None
        ):
            host.violated("exactly once", miscount)

    def settle(self) -> bool:
        def mistake() -> str | None:
            return next(false_beliefs(self.host, self._blueprint.setup), None)

        heartbeat_s = self._tuning.heartbeat_s
        self._wait(lambda: mistake() is None, _SETTLING_HEARTBEATS * heartbeat_s, heartbeat_s)
        if found := mistake():
            self.host.violated("full service", found)
        return found is None

    def return_to_plan(self) -> None:
        """Large caches take long to fill, so the wait goes on while it brings progress."""
        host, setup, heartbeat_s = self.host, self._blueprint.setup, self._tuning.heartbeat_s
        most_s, before = _SETTLING_HEARTBEATS * heartbeat_s + self._longest_request_s, inf
        while 0 < len(left := list(departures(host, setup))) < before:
            before = len(left)
            self._wait(lambda: not any(departures(host, setup)), most_s, heartbeat_s / 4)
        if left:
            host.violated("back to plan", left[0])

    def probe(self) -> None:
        """Send one request at a time, so that none can fail for the load of the others."""
        host, blueprint = self.host, self._blueprint
        random = Random(derive_seed(blueprint.seed, "probes"))
        contents = [content for (_, _, content), _ in host.ended] or [0]
        for device in [*blueprint.layout.devices] * _PROBES_PER_DEVICE:
            content = random.choice(contents)
            host.ended.clear()
            cast("Device", host.ports[device].running).request(content, host.clock.now_s)
            self._wait(lambda: bool(host.ended), self._longest_request_s, _PROBE_STEP_S)
            outcomes = [OUTCOMES[outcome] for _, outcome in host.ended]
            request = f"{blueprint.layout.names[device]}'s request for content {content}"
            if len(outcomes) != 1:
                host.violated("exactly once", f"{request} ended {len(outcomes)} times, not 1")
            elif outcomes[0] not in TIERS:
                host.violated("full service", f"{request} failed after healing: {outcomes[0]}")

    def _wait(self, is_done: Callable[[], bool], most_s: float, step_s: float) -> None:
        end_s = self.host.clock.now_s + most_s
        while not is_done() and self.host.clock.now_s < end_s:
            self.host.advance(step_s)
