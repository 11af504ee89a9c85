from typing import Literal

from edgefade.emulator.faults.base import NodeFault
from edgefade.emulator.faults.stage import Scene
from edgefade.emulator.faults.targets import candidates
from edgefade.emulator.layout import Layout
from edgefade.workloads.errors import InputError


class Disk(NodeFault):
    """A server loses its cache and stores nothing, but still serves and relays."""

    kind: Literal["disk"]

    def check(self, layout: Layout) -> None:
        super().check(layout)
        for node in candidates(self.target, layout, key=("target",)):
            if node not in layout.edges:
                raise InputError(f"{layout.names[node]} is not an edge server", key=("target",))

    def begin(self, scene: Scene) -> None:
        for node in scene.nodes:
            scene.take_storage(node)
