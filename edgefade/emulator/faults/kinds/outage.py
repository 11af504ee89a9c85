from typing import Literal

from edgefade.emulator.faults.base import NodeFault
from edgefade.emulator.faults.stage import Scene


class Outage(NodeFault):
    """The node is unreachable, and keeps its cache."""

    kind: Literal["outage"]

    def begin(self, scene: Scene) -> None:
        for node in scene.nodes:
            scene.take_down(node, crash=False)
