"""What a server believes of its peers: which are alive, and the way to each.

Servers gossip at least once a heartbeat. A direct link that stays quiet for half the silence limit
is reported to every peer, and all route round it. A peer not heard by any route for the whole
limit is down. A peer that lets one request time out is only doubted, until it is next heard.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Final

from edgefade.emulator.nodes.interface import World
from edgefade.emulator.nodes.messages import Message
from edgefade.emulator.nodes.setup import Setup

# Several peers report one failure at about the same time; wait for them and reroute once.
_REROUTE_DELAY_S: Final = 0.05


@dataclass(slots=True, eq=False)
class Peer:
    node: int
    rtt_s: float
    route: list[int]
    heard_s: float
    heard_directly_s: float | None
    """None where there is no direct link."""
    up: bool = True
    doubted: bool = False
    silent: list[int] = field(default_factory=list)
    born_s: float | None = None
    holds: dict[int, int] = field(default_factory=dict)
    """The piece index by content, as of the peer's gossip number `version`."""
    version: int = 0
    updated_s: float = -1e9
    """When gossip last changed `holds`."""
    resync_asked_s: float = -1e9
    serial: int = 0
    rounds_sent: float = 0.0
    rounds_lost: float = 0.0
    """Rounds of the peer's gossip while it was up, fading with age."""
    cost_s: float | None = None
    """What the plan says to weigh instead of the round trip."""

    @property
    def distance_s(self) -> float:
        return self.rtt_s if self.cost_s is None else self.cost_s


class Peers:
    def __init__(self, world: World, setup: Setup) -> None:
        self._world = world
        self._setup = setup
        self._usual = setup.neighbourhoods.routes[world.node]
        self._on_usual_routes = {node for _, route in self._usual.values() for node in route}
        now_s = world.clock.now_s
        self.by_node = {
            node: Peer(
                node, rtt_s, route, now_s, now_s if node in setup.graph[world.node] else None
            )
            for node, (rtt_s, route) in self._usual.items()
        }
        self.nearest_first: list[Peer] = []
        self.silent: list[int] = []
        self.on_down: Callable[[Peer], None] = lambda peer: None
        self.on_up: Callable[[Peer], None] = lambda peer: None
        self.on_links_changed: Callable[[], None] = lambda: None
        self._reroute_set = False
        self._sort()

    def send(self, node: int, message: Message, size_bytes: int = 0) -> bool:
        return self._world.send_along(self.by_node[node].route, message, size_bytes)

    def heard(self, peer: Peer) -> None:
        peer.heard_s = self._world.clock.now_s
        peer.doubted = False
        if not peer.up:
            peer.up = True
            self._sort()
            self._reroute_soon()
            self.on_up(peer)

    def heard_directly(self, peer: Peer) -> None:
        peer.heard_directly_s = self._world.clock.now_s
        if peer.node in self.silent:
            self._set_silent([node for node in self.silent if node != peer.node])

    def reports_silent(self, peer: Peer, silent: list[int]) -> None:
        peer.silent = silent
        self._reroute_soon()

    def weigh(self, costs_s: list[float]) -> None:
        for node, peer in self.by_node.items():
            peer.cost_s = costs_s[node] if costs_s else None
        self._sort()

    def doubt(self, peer: Peer, *, quietly: bool = False) -> None:
        if not (peer.doubted or quietly):
            self._suspect(peer)
        peer.doubted = True

    def look_for_silence(self) -> None:
        now_s, tuning = self._world.clock.now_s, self._setup.tuning
        link_limit_s = max(tuning.silence_s / 2, 1.5 * tuning.heartbeat_s)
        silent = []
        for peer in self.by_node.values():
            if peer.heard_directly_s is not None and now_s - peer.heard_directly_s > link_limit_s:
                silent.append(peer.node)
                if peer.node not in self.silent:
                    self._suspect(peer)
            if peer.up and now_s - peer.heard_s > tuning.silence_s:
                peer.up = False
                self._suspect(peer)
                self._sort()
                self._reroute_soon()
                self.on_down(peer)
        if silent != self.silent:
            self._set_silent(silent)

    def _suspect(self, peer: Peer) -> None:
        self._world.meter.signal("suspects", self._world.node, peer.node)

    def _set_silent(self, silent: list[int]) -> None:
        self.silent = silent
        self._reroute_soon()
        self.on_links_changed()

    def _sort(self) -> None:
        """List the live peers; ties go round from this server, which spreads the load."""
        me, count = self._world.node, len(self._setup.layout.edges)
        live = (peer for peer in self.by_node.values() if peer.up)
        self.nearest_first = sorted(
            live, key=lambda peer: (peer.distance_s, (peer.node - me) % count)
        )

    def _reroute_soon(self) -> None:
        if not self._reroute_set:
            self._reroute_set = True
            self._world.after(_REROUTE_DELAY_S, self._reroute)

    def _reroute(self) -> None:
        self._reroute_set = False
        me = self._world.node
        cut: dict[int, set[int]] = {}
        for reporter, silent in (
            (me, self.silent),
            *((peer.node, peer.silent) for peer in self.nearest_first),
        ):
            for node in silent:
                cut.setdefault(reporter, set()).add(node)
                cut.setdefault(node, set()).add(reporter)
        down = {node for node, peer in self.by_node.items() if not peer.up}
        passable = self._on_usual_routes - down
        for node, peer in self.by_node.items():
            peer.rtt_s, peer.route = self._usual[node]
            blocked = any(b in cut.get(a, ()) for a, b in pairwise(peer.route))
            if blocked or not down.isdisjoint(peer.route[1:-1]):
                self._detour(peer, cut, passable | {node})
        self._sort()

    def _detour(self, peer: Peer, cut: dict[int, set[int]], passable: set[int]) -> None:
        """Take the shortest working path. With none, keep trying the usual one."""
        import networkx as nx

        graph = self._setup.graph
        if cut.get(peer.node, set()).issuperset(passable.intersection(graph[peer.node])):
            return

        def rtt_s(a: int, b: int, link: dict[str, Any]) -> float | None:
            usable = a in passable and b in passable and b not in cut.get(a, ())
            return link["weight"] if usable else None

        with suppress(nx.NetworkXNoPath):
            found = nx.bidirectional_dijkstra(graph, self._world.node, peer.node, weight=rtt_s)
            peer.rtt_s, peer.route = found
