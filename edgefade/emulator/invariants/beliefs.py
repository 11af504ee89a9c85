"""What a healed cluster must believe, compared with what is so."""

from collections.abc import Iterator
from typing import cast

from edgefade.emulator.caches.cache import Cache
from edgefade.emulator.nodes.controller import Controller
from edgefade.emulator.nodes.edge.server import EdgeServer
from edgefade.emulator.nodes.setup import Setup
from edgefade.emulator.runtime.host import Host


def false_beliefs(host: Host, setup: Setup) -> Iterator[str]:
    layout, names = setup.layout, setup.layout.names
    if down := [names[node] for node, port in host.ports.items() if not port.up]:
        yield f"{down[0]} is still down"
        return
    for node in cast("Controller", host.ports[layout.controller].running).down:
        yield f"the controller believes {names[node]} down"
    servers = [cast("EdgeServer", host.ports[node].running) for node in layout.edges]
    caches = [cast("Cache", server.cache) for server in servers]
    held = [{key: piece.index for key, piece in cache.pieces.items()} for cache in caches]
    homes_suffice = setup.cooperation == "hash" and not (setup.coding or setup.brief)
    has_directories = not homes_suffice and setup.miss_form != "own_chunk"
    for node, server in enumerate(servers):
        for other, (_, usual_route) in setup.neighbourhoods.routes[node].items():
            peer = server.peers.by_node[other]
            if not peer.up or peer.doubted:
                yield f"{names[node]} believes {names[other]} down"
            elif peer.route != usual_route:
                yield f"{names[node]} still takes a detour to {names[other]}"
            elif has_directories and peer.holds != held[other]:
                content, _ = min(peer.holds.items() ^ held[other].items())
                yield f"{names[node]} is wrong about content {content} at {names[other]}"
