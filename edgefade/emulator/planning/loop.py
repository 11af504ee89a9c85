"""The controller's planning: observe each period, solve, and keep every node at the plan."""

from xxhash import xxh3_64

from edgefade.controller.observation import Observation
from edgefade.emulator.nodes.interface import World, first_message_id
from edgefade.emulator.nodes.messages import Assignment, Heartbeat
from edgefade.emulator.nodes.setup import Setup
from edgefade.emulator.planning.assigning import assign, changes
from edgefade.emulator.planning.brief import Brief
from edgefade.emulator.planning.observing import observe, planned_nodes
from edgefade.emulator.planning.solving import Solved
from edgefade.emulator.planning.telemetry import Telemetry


class PlanningLoop:
    """Heartbeats name the plan that a node has, so lost orders and restarts are put right alike.

    A period that ends while the policy is still solving is planned as soon as it is done.
    """

    def __init__(self, world: World, setup: Setup, brief: Brief, down: set[int]) -> None:
        self._world = world
        self._setup = setup
        self._brief = brief
        self._down = down
        now_s = world.clock.now_s
        self._telemetry = Telemetry(setup, len(planned_nodes(setup, brief)), brief.memory_s, now_s)
        self._solver = world.open_solver(brief)
        self._assignments: dict[int, Assignment] = {}
        self._sent_s: dict[int, float] = {}
        self._solving = self._overdue = False
        self._planned_for: int | None = None
        if brief.preloaded is not None and brief.preload_record is not None and now_s == 0:
            self._assignments = brief.preloaded
            self._planned_for = _fingerprint(self._observe())
            world.meter.planned(brief.preload_record)
        starts_now = brief.known is not None and not self._assignments
        world.after(0.0 if starts_now else brief.period_s, self._on_period)

    @property
    def assignments(self) -> dict[int, Assignment]:
        return self._assignments

    def close(self) -> None:
        self._solver.close()

    def on_heartbeat(self, node: int, heartbeat: Heartbeat) -> None:
        now_s = self._world.clock.now_s
        self._telemetry.hear(node, heartbeat, now_s)
        assignment = self._assignments.get(node)
        is_behind = assignment is not None and heartbeat.plan != assignment.version
        if is_behind and now_s - self._sent_s.get(node, -1e9) > self._setup.tuning.heartbeat_s / 2:
            self._send(node, self._assignments[node])

    def on_health_change(self) -> None:
        if self._brief.on_failure and self._assignments:
            self._plan()

    def _on_period(self) -> None:
        self._world.after(self._brief.period_s, self._on_period)
        self._plan()

    def _observe(self) -> Observation:
        brief, now_s = self._brief, self._world.clock.now_s
        window_s = coming_window_s(brief, now_s)
        return observe(self._setup, brief, self._telemetry, window_s, self._down, self._assignments)

    def _plan(self) -> None:
        self._overdue = self._solving
        if self._solving:
            return
        self._telemetry.close_period(self._world.clock.now_s)
        seen = self._observe()
        fingerprint = None if self._brief.learns else _fingerprint(seen)
        if len(seen.contents) and (fingerprint is None or fingerprint != self._planned_for):
            self._solving, self._planned_for = True, fingerprint
            self._solver.submit(seen, lambda solved: self._on_solved(seen, solved))

    def _on_solved(self, seen: Observation, solved: Solved) -> None:
        world = self._world
        self._solving = False
        world.meter.planned(solved.record(world.clock.now_s))
        if solved.plan is None:
            self._planned_for = None
        else:
            old = self._assignments
            self._assignments = assign(solved.plan, seen, first_message_id(world) + 2)
            for node, new in self._assignments.items():
                self._send(node, changes(old[node], new) if old else new)
        if self._overdue:
            self._plan()

    def _send(self, node: int, assignment: Assignment) -> None:
        self._sent_s[node] = self._world.clock.now_s
        self._world.send(node, assignment)


def coming_window_s(brief: Brief, now_s: float) -> tuple[float, float]:
    end_s = now_s + brief.period_s
    return now_s, min(end_s, brief.span_s) if now_s < brief.span_s else end_s


def _fingerprint(seen: Observation) -> int:
    digest = xxh3_64(seen.contents.tobytes() + seen.up.tobytes())
    for values in (seen.rates, seen.delay_ms, seen.availability.round(2), seen.loss.round(2)):
        digest.update(values.astype("float32").tobytes())
    return digest.intdigest()
