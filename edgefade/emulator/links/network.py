"""The links that leave one host's nodes, opened when first used."""

from collections.abc import Callable, Container
from dataclasses import dataclass, field
from math import inf

import numpy as np

from edgefade.emulator.layout import Layout
from edgefade.emulator.links.effect import LinkEffect
from edgefade.emulator.links.link import Link
from edgefade.emulator.metrics.meter import Tally


@dataclass(frozen=True)
class LinkSet:
    """The links from `senders` to `receivers`, and the reverse ones if `both_ways`."""

    senders: Container[int]
    receivers: Container[int]
    both_ways: bool

    def covers(self, sender: int, receiver: int) -> bool:
        return (sender in self.senders and receiver in self.receivers) or (
            self.both_ways and receiver in self.senders and sender in self.receivers
        )


@dataclass(eq=False)
class _Disturbance:
    links: LinkSet
    make_effect: Callable[[int, int], LinkEffect]
    applied: list[tuple[Link, LinkEffect]] = field(default_factory=list)

    def apply(self, sender: int, receiver: int, link: Link) -> None:
        if self.links.covers(sender, receiver):
            effect = self.make_effect(sender, receiver)
            link.effects += (effect,)
            self.applied.append((link, effect))


class Network:
    def __init__(self, layout: Layout, max_wait_s: float, tallies: dict[str, Tally]) -> None:
        self._layout = layout
        self._max_wait_s = max_wait_s
        self._tallies = tallies
        self._links: dict[tuple[int, int], Link] = {}
        self._disturbances: list[_Disturbance] = []
        ends = layout.topology.links.ends.astype(np.int64)
        self._peer_link_keys = ends[:, 0] * len(layout.edges) + ends[:, 1]

    def open(self, sender: int, receiver: int) -> Link:
        rtt_s, bytes_per_s = self._properties(min(sender, receiver), max(sender, receiver))
        link = Link(
            float(rtt_s) / 2, float(bytes_per_s), self._max_wait_s, self.tally(sender, receiver)
        )
        self._links[sender, receiver] = link
        for disturbance in self._disturbances:
            disturbance.apply(sender, receiver, link)
        return link

    def disturb(
        self, links: LinkSet, make_effect: Callable[[int, int], LinkEffect]
    ) -> Callable[[float], None]:
        """Give each of the links an effect of its own; return what takes them off at a time."""
        disturbance = _Disturbance(links, make_effect)
        self._disturbances.append(disturbance)
        for (sender, receiver), link in self._links.items():
            disturbance.apply(sender, receiver, link)

        def calm(now_s: float) -> None:
            self._disturbances.remove(disturbance)
            for link, effect in disturbance.applied:
                link.lift(effect, now_s)

        return calm

    def tally(self, a: int, b: int) -> Tally:
        layout = self._layout
        low, high = min(a, b), max(a, b)
        if high == layout.controller:
            return self._tallies["control"]
        if high == layout.cloud:
            return self._tallies["cloud"]
        if high in layout.edges:
            return self._tallies["peer"]
        return self._tallies["access" if low in layout.edges else "d2d"]

    def _properties(self, low: int, high: int) -> tuple[float, float]:
        """Return a link's round trip and bandwidth. The controller sits beside the cloud."""
        layout = self._layout
        edges, links, devices = (
            layout.topology.edges,
            layout.topology.links,
            layout.topology.devices,
        )
        if high in layout.edges:
            row = np.searchsorted(self._peer_link_keys, low * len(layout.edges) + high)
            return links.rtt_s[row], links.bytes_per_s[row]
        if high in layout.devices:
            device = high - layout.devices.start
            if low in layout.edges:
                return devices.access_rtt_s[device], devices.access_bytes_per_s
            return devices.d2d_rtt_s[device], devices.d2d_bytes_per_s
        if low == layout.cloud:
            return 0.0, inf
        if low in layout.edges:
            return edges.cloud_rtt_s[low], edges.cloud_bytes_per_s
        device = low - layout.devices.start
        return (
            devices.access_rtt_s[device] + edges.cloud_rtt_s[devices.edge[device]],
            min(devices.access_bytes_per_s, edges.cloud_bytes_per_s),
        )
