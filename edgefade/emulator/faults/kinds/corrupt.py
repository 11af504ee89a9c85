from typing import Literal, Self

from pydantic import model_validator
from xxhash import xxh3_64_intdigest

from edgefade.emulator.coding.pieces import WHOLE, flipped, intact
from edgefade.emulator.faults.base import NodeFault
from edgefade.emulator.faults.stage import Scene
from edgefade.emulator.faults.targets import candidates, count_of
from edgefade.emulator.layout import Layout
from edgefade.workloads.errors import InputError
from edgefade.workloads.spec import Share


class Corrupt(NodeFault):
    """One bit flips in some of the pieces that the node stores. The node is not told."""

    kind: Literal["corrupt"]
    share: Share = 0.1
    """How much of each node's pieces is hit; at least one piece."""

    @model_validator(mode="after")
    def _check_no_length(self) -> Self:
        if self.for_s is not None:
            raise InputError("corruption is over at once; use `every` to repeat it", key=("for",))
        return self

    @property
    def lasts(self) -> bool:
        return False

    def check(self, layout: Layout) -> None:
        super().check(layout)
        capacities = [*layout.topology.edges.capacity, *layout.topology.devices.capacity]
        nodes = candidates(self.target, layout, key=("target",))
        if nodes[-1] >= layout.cloud or not any(capacities[node].amount for node in nodes):
            cause = f"{layout.names[nodes[-1]]} has no cache to corrupt"
            raise InputError(cause, key=("target",))

    def begin(self, scene: Scene) -> None:
        for node in scene.nodes:
            running = scene.running(node)
            if running is None or running.cache is None:
                continue
            pieces, random = running.cache.pieces, scene.random(node)
            # Ranked by hash, so that the order in which pieces were stored plays no part.
            seed = random.getrandbits(64)
            order = sorted(pieces, key=lambda key: xxh3_64_intdigest(b"%d" % key, seed))
            for content in order[: count_of(self.share, len(order))]:
                piece = pieces[content]
                # A second flip could undo the first.
                if intact(content, piece):
                    pieces[content] = flipped(piece, random.random())
                    if piece.index != WHOLE:
                        scene.meter.signal("chunk_damaged", node, content)
