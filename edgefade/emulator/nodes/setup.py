"""The configuration that every node is started with."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

from edgefade.emulator.caches.eviction import Eviction
from edgefade.emulator.coding.codec import Code
from edgefade.emulator.coding.origin import Origin
from edgefade.emulator.layout import Layout
from edgefade.emulator.nodes.neighbourhoods import Neighbourhoods
from edgefade.emulator.nodes.options import CodingSpec, Cooperation, Tuning
from edgefade.emulator.nodes.patience import Patience
from edgefade.emulator.planning.brief import Brief
from edgefade.workloads.catalog.model import Catalog

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True, eq=False)
class Setup:
    """What an operator would put in a node's configuration file. Nothing here changes in a run."""

    layout: Layout
    catalog: Catalog
    origin: Origin
    eviction: Callable[[int], Eviction]
    cooperation: Cooperation
    coding: CodingSpec | None
    tuning: Tuning
    patience: Patience
    neighbourhoods: Neighbourhoods
    fallbacks: list[list[int]]
    """For each server, the others that its devices try next, nearest first."""
    deadline_s: float
    """The latency past which a request counts as failed."""
    brief: Brief | None = None
    """Present when the policy plans."""

    @cached_property
    def miss_form(self) -> str:
        """How servers store a miss: "whole", "spread" as chunks over several, or "own_chunk"."""
        if self.brief is not None and self.brief.keeps_misses_as != "scenario":
            return self.brief.keeps_misses_as
        return "whole" if self.coding is None else "spread"

    @cached_property
    def sizes_bytes(self) -> Sequence[int]:
        """The catalog's sizes, in a form that gives plain integers quickly."""
        return cast("Sequence[int]", self.catalog.sizes_bytes.data)

    @cached_property
    def code(self) -> Code | None:
        return None if self.coding is None else Code(self.coding.k, self.coding.parity)

    @cached_property
    def graph(self) -> "nx.Graph[int]":
        return self.neighbourhoods.graph()

    def load_libraries(self) -> None:
        """Import what an edge server needs before its clock starts, and not in a request's way."""
        if self.neighbourhoods.links:
            _ = self.graph
        if self.code is not None:
            self.code.encode(0, 1, self.origin.sample())

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}
