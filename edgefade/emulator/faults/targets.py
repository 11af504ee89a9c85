"""Which nodes a fault hits."""

from fnmatch import fnmatchcase
from random import Random
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from edgefade.emulator.layout import Layout
from edgefade.workloads.errors import InputError, KeyPath, suggestion
from edgefade.workloads.spec import Metres, PositiveCount, Share, Spec
from edgefade.workloads.topology.geo import distance_m

_MOST_NAMES_SHOWN = 12

_Pattern = Annotated[str, BeforeValidator(lambda name: str(name) if type(name) is int else name)]
_Patterns = Annotated[list[_Pattern], Field(min_length=1)]


def _form(value: Any) -> str:
    if isinstance(value, dict | Selection):
        return "<selection>"
    return "<list>" if isinstance(value, list) else "<name>"


_Names = Annotated[
    Annotated[_Pattern, Tag("<name>")] | Annotated[_Patterns, Tag("<list>")],
    Discriminator(lambda value: "<list>" if isinstance(value, list) else "<name>"),
]


class Selection(Spec):
    """Some of the nodes in `of`: those near a server, a seeded pick, or a pick of those near."""

    of: _Names | None = None
    """Every edge server when not given."""
    pick: PositiveCount | None = None
    share: Share | None = None
    near: _Pattern | None = None
    within_m: Metres | None = Field(default=None, alias="within")

    @model_validator(mode="after")
    def _check_pairs(self) -> Self:
        if self.pick is not None and self.share is not None:
            raise InputError("give either `pick` or `share`")
        if (self.near is None) != (self.within_m is None):
            raise InputError("`near` and `within` go together")
        return self


Target = Annotated[
    Annotated[_Pattern, Tag("<name>")]
    | Annotated[_Patterns, Tag("<list>")]
    | Annotated[Selection, Tag("<selection>")],
    Discriminator(_form),
]


def resolve(target: Target, layout: Layout, seed: int, *, key: KeyPath) -> tuple[int, ...]:
    """Return the target's nodes in order. A target that hits nothing is an error."""
    if not isinstance(target, Selection):
        return _named(target, layout, key)
    nodes = tuple(layout.edges) if target.of is None else _named(target.of, layout, (*key, "of"))
    if target.near is not None:
        nodes = _nearby(nodes, target, layout, (*key, "near"))
    wanted = target.pick or len(nodes)
    if target.share is not None:
        wanted = max(int(target.share * len(nodes) + 0.5), 1 if target.share else 0)
    if not 0 < wanted <= len(nodes):
        raise InputError(f"cannot pick {wanted} of {len(nodes)} nodes", key=key)
    return tuple(sorted(Random(seed).sample(nodes, wanted)))


def describe(target: Target, nodes: tuple[int, ...], layout: Layout) -> str:
    if isinstance(target, str):
        return target
    names = ", ".join(layout.names[node] for node in nodes[:_MOST_NAMES_SHOWN])
    unshown = len(nodes) - _MOST_NAMES_SHOWN
    return f"{names} and {unshown} more" if unshown > 0 else names


def _named(patterns: str | list[str], layout: Layout, key: KeyPath) -> tuple[int, ...]:
    nodes: set[int] = set()
    for pattern in [patterns] if isinstance(patterns, str) else patterns:
        # A name wins over a glob, since a server's own name may hold [ or *.
        if pattern in layout.node_by_name:
            matches = [layout.node_by_name[pattern]]
        elif pattern in ("edges", "devices"):
            matches = list(layout.edges if pattern == "edges" else layout.devices)
        else:
            matches = [node for node in layout.nodes if fnmatchcase(layout.names[node], pattern)]
        if not matches:
            hint = suggestion(pattern, layout.names[:2000])
            raise InputError(f"no node is named {pattern!r}{hint}", key=key)
        nodes.update(matches)
    return tuple(sorted(nodes))


def _nearby(
    nodes: tuple[int, ...], target: Selection, layout: Layout, key: KeyPath
) -> tuple[int, ...]:
    assert target.near is not None and target.within_m is not None
    centres = _named(target.near, layout, key)
    positions_deg = layout.positions_deg
    if len(centres) != 1 or np.isnan(positions_deg[centres[0]]).any():
        raise InputError(f"{target.near!r} must be one node that has a position", key=key)
    distances_m = distance_m(positions_deg[list(nodes)], positions_deg[centres[0]])
    return tuple(node for node, d in zip(nodes, distances_m, strict=True) if d <= target.within_m)
