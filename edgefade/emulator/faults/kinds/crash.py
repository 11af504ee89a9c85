from typing import Literal

from edgefade.emulator.faults.base import NodeFault
from edgefade.emulator.faults.stage import Scene


class Crash(NodeFault):
    """The node dies and loses its cache. On Ray, a node with its own actor gets SIGKILL."""

    kind: Literal["crash"]

    def begin(self, scene: Scene) -> None:
        for node in scene.nodes:
            scene.take_down(node, crash=True)
