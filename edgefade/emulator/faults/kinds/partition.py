from typing import Literal

from edgefade.emulator.faults.base import Episode, LinkFault
from edgefade.emulator.layout import Layout
from edgefade.emulator.links.effect import LinkEffect
from edgefade.workloads.errors import InputError


class Partition(LinkFault):
    """The links drop everything. A `target` is cut off as one island, whose own links stay."""

    kind: Literal["partition"]

    def far_ends(self, target: tuple[int, ...], layout: Layout) -> frozenset[int]:
        outside = frozenset(layout.nodes).difference(target)
        if not outside:
            raise InputError("is every node, so there is nothing to cut off", key=("target",))
        return outside

    def effect(self, episode: Episode, seed: int) -> LinkEffect:
        return _Cut()


class _Cut(LinkEffect):
    def drops(self, time_s: float) -> bool:
        return True
