from typing import Literal

from edgefade.emulator.faults.base import NodeFault
from edgefade.emulator.faults.stage import Scene
from edgefade.emulator.layout import Layout
from edgefade.workloads.errors import InputError


class Leave(NodeFault):
    """The device leaves the area with its cache: it makes no requests and serves no neighbour."""

    kind: Literal["leave"]

    def check(self, layout: Layout) -> None:
        for node in self._episode(layout, 0.0, 0.0, 0).nodes:
            if node not in layout.devices:
                cause = f"only a device can leave; for {layout.names[node]} use `outage`"
                raise InputError(cause, key=("target",))

    def begin(self, scene: Scene) -> None:
        for node in scene.nodes:
            if node in scene.layout.devices:
                scene.send_away(node)
