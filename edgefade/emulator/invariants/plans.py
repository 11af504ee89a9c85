"""Where a healed cluster still differs from its controller's plan."""

from collections.abc import Iterator
from typing import cast

from edgefade.emulator.caches.cache import Cache
from edgefade.emulator.nodes.controller import Controller
from edgefade.emulator.nodes.device import Device
from edgefade.emulator.nodes.edge.server import EdgeServer
from edgefade.emulator.nodes.setup import Setup
from edgefade.emulator.planning.observing import planned_nodes
from edgefade.emulator.runtime.host import Host


def departures(host: Host, setup: Setup) -> Iterator[str]:
    """A controller that has not planned since it restarted leaves each node its last orders."""
    if setup.brief is None:
        return
    layout = setup.layout
    orders = cast("Controller", host.ports[layout.controller].running).assignments
    for node in planned_nodes(setup, setup.brief):
        running, name = cast("EdgeServer | Device", host.ports[node].running), layout.names[node]
        if running.pinner is None:
            continue
        pins, pieces = running.pinner.pins, cast("Cache", running.cache).pieces
        if node in orders and pins != orders[node].added:
            yield f"{name} does not follow the controller's plan"
        for content, index in pins.items():
            if content not in pieces or pieces[content].index != index:
                yield f"{name} lacks its pinned piece of content {content}"
        if not running.pinner.reactive:
            for content in sorted(pieces.keys() - pins.keys()):
                yield f"{name} keeps content {content}, which the plan does not want"
