"""The controller: it hears heartbeats and keeps a view of the cluster, off every request's path."""

from edgefade.emulator.nodes.interface import Node, World
from edgefade.emulator.nodes.messages import Assignment, Heartbeat, Pong
from edgefade.emulator.nodes.setup import Setup
from edgefade.emulator.planning.loop import PlanningLoop
from edgefade.emulator.planning.observing import planned_nodes


class Controller(Node):
    """Its whole view comes from the latest heartbeats, so a restart rebuilds it in one period."""

    def __init__(self, world: World, setup: Setup) -> None:
        self._world = world
        self._setup = setup
        self._born_s = world.clock.now_s
        brief = setup.brief
        watched = setup.layout.edges if brief is None else planned_nodes(setup, brief)
        self._heard_s = dict.fromkeys(watched, self._born_s)
        self.latest: dict[int, Heartbeat] = {}
        self.down: set[int] = set()
        self._loop = None if brief is None else PlanningLoop(world, setup, brief, self.down)
        self.handlers = {Heartbeat: self._on_heartbeat}
        world.after(setup.tuning.heartbeat_s / 2, self._look_for_silence)

    @property
    def assignments(self) -> dict[int, Assignment]:
        """The plan in force, for whoever checks it from outside the run."""
        return {} if self._loop is None else self._loop.assignments

    def on_crash(self) -> None:
        if self._loop is not None:
            self._loop.close()

    def measure(self) -> None:
        for server in self._setup.layout.edges:
            is_up = server in self.latest and server not in self.down
            self._world.meter.gauge("controller_sees_up", server, is_up)

    def _on_heartbeat(self, server: int, heartbeat: Heartbeat) -> None:
        world = self._world
        if self.latest.get(server, heartbeat).born_s != heartbeat.born_s:
            world.meter.signal("suspects", world.node, server)
        self.latest[server] = heartbeat
        self._heard_s[server] = world.clock.now_s
        if self._loop is not None:
            self._loop.on_heartbeat(server, heartbeat)
        if server in self.down:
            self.down.remove(server)
            self._note_health_change(server)
        world.send(server, Pong(self._born_s))

    def _look_for_silence(self) -> None:
        world, tuning = self._world, self._setup.tuning
        silent_since_s = world.clock.now_s - tuning.silence_s
        for server, heard_s in self._heard_s.items():
            if heard_s < silent_since_s and server not in self.down:
                self.down.add(server)
                world.meter.signal("suspects", world.node, server)
                self._note_health_change(server)
        world.after(tuning.heartbeat_s / 2, self._look_for_silence)

    def _note_health_change(self, node: int) -> None:
        if self._loop is not None and node in self._setup.layout.edges:
            self._world.after(0.0, self._loop.on_health_change)
