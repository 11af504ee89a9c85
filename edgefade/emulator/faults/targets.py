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


class Point(Spec):
    latitude_deg: float = Field(alias="lat", ge=-90, le=90)
    longitude_deg: float = Field(alias="lon", ge=-180, le=180)


_Centre = Annotated[
    Annotated[_Pattern, Tag("<name>")] | Annotated[Point, Tag("<point>")],
    Discriminator(lambda value: "<point>" if isinstance(value, dict | Point) else "<name>"),
]


class Selection(Spec):
    """Some of the nodes in `of`: those near a place, a seeded pick, or a pick of those near."""

    of: _Names | None = None
    """Every edge server when not given."""
    pick: PositiveCount | None = None
    share: Share | None = None
    near: _Centre | None = None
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


def candidates(target: Target, layout: Layout, *, key: KeyPath) -> tuple[int, ...]:
    """Return in order the nodes that the target picks from, or all its nodes if it picks none."""
    if not isinstance(target, Selection):
        return _named(target, layout, key)
    nodes = tuple(layout.edges) if target.of is None else _named(target.of, layout, (*key, "of"))
    return nodes if target.near is None else _nearby(nodes, target, layout, (*key, "near"))


def count_of(share: float, total: int) -> int:
    """Return a share of a count, rounded, and at least one unless the share is 0."""
    return max(int(share * total + 0.5), 1 if share else 0)


def resolve(
    target: Target, layout: Layout, seed: int, *, key: KeyPath, avoid: tuple[int, ...] = ()
) -> tuple[int, ...]:
    """Return the target's nodes in order. A target that hits nothing is an error.

    A pick passes over the nodes in `avoid` if enough others are left.
    """
    nodes = candidates(target, layout, key=key)
    if not isinstance(target, Selection):
        return nodes
    wanted = target.pick or len(nodes)
    if target.share is not None:
        wanted = count_of(target.share, len(nodes))
    if not 0 < wanted <= len(nodes):
        raise InputError(f"cannot pick {wanted} of {len(nodes)} nodes", key=key)
    others = sorted(set(nodes).difference(avoid))
    return tuple(sorted(Random(seed).sample(others if len(others) >= wanted else nodes, wanted)))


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
    positions_deg = layout.positions_deg
    if isinstance(target.near, Point):
        centre_deg = np.array([target.near.latitude_deg, target.near.longitude_deg])
    else:
        centres = _named(target.near, layout, key)
        centre_deg = positions_deg[centres[0]]
        if len(centres) != 1 or np.isnan(centre_deg).any():
            raise InputError(f"{target.near!r} must be one node that has a position", key=key)
    distances_m = distance_m(positions_deg[list(nodes)], centre_deg)
    if np.isnan(distances_m).all():
        raise InputError("none of these nodes has a position", key=key)
    near = tuple(node for node, d in zip(nodes, distances_m, strict=True) if d <= target.within_m)
    if not near:
        cause = f"no node is that near; the nearest is {np.nanmin(distances_m):,.0f}m away"
        raise InputError(cause, key=key)
    return near
