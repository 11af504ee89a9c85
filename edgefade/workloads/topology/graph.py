"""A graph as any source gives it, and the meaning of its attributes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from edgefade.workloads import units
from edgefade.workloads.errors import InputError
from edgefade.workloads.topology.spec import MAX_EDGES, MAX_GRAPH_LINKS

MAX_GRAPH_BYTES = 8_000_000
MAX_DEPTH = 32
NODE_ATTRIBUTES = {
    "label": ("label", "name"),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "lng", "long"),
}
LINK_ATTRIBUTES = {
    "rtt": ("rtt",),
    "delay": ("delay", "latency"),
    "dist": ("dist",),
    "bandwidth": ("bandwidth", "linkspeedraw"),
}
_MAX_RTT_S = 3600


class GraphLink(NamedTuple):
    """Amounts are NaN where the source gives none."""

    source: str
    target: str
    rtt_s: float
    length_m: float
    bytes_per_s: float
    line: int | None


@dataclass
class Graph:
    """Nodes and links in the source's order, with repeats and loops still in."""

    title: str
    file: Path | None = None
    directed: bool = False
    index_by_id: dict[str, int] = field(default_factory=dict)
    labels: list[str] = field(default_factory=list)
    positions_deg: list[tuple[float, float]] = field(default_factory=list)
    links: list[GraphLink] = field(default_factory=list)

    def error(self, cause: str, line: int | None = None) -> InputError:
        if self.file is None:
            return InputError(cause, key=("topology", "edges"))
        return InputError(cause, file=self.file, line=line)

    def add_node(self, node: object, given: Mapping[str, Any], line: int | None = None) -> None:
        if node is None:
            raise self.error("a node has no id", line)
        if str(node) in self.index_by_id:
            raise self.error(f"two nodes have the id {str(node)[:60]!r}", line)
        if len(self.labels) == MAX_EDGES:
            raise self.error(f"the graph has more than the limit of {MAX_EDGES:,} nodes", line)
        known = understood(given, NODE_ATTRIBUTES)
        position_deg = (
            self._degrees(known, "latitude", 90, line),
            self._degrees(known, "longitude", 180, line),
        )
        self.index_by_id[str(node)] = len(self.labels)
        self.labels.append(str(known.get("label", node)))
        self.positions_deg.append(
            (math.nan,) * 2 if math.isnan(sum(position_deg)) else position_deg
        )

    def add_link(
        self, source: object, target: object, given: Mapping[str, Any], line: int | None = None
    ) -> None:
        if source is None or target is None:
            raise self.error("a link needs both a source and a target", line)
        if len(self.links) == MAX_GRAPH_LINKS:
            cause = f"the graph has more than the limit of {MAX_GRAPH_LINKS:,} links"
            raise self.error(cause, line)
        known = understood(given, LINK_ATTRIBUTES)
        rtt_s = self._amount(known, "rtt", units.DURATION, 0.001, line)
        if math.isnan(rtt_s):
            rtt_s = 2 * self._amount(known, "delay", units.DURATION, 0.001, line)
        length_m = self._amount(known, "dist", units.DISTANCE, 1000, line)
        if rtt_s > _MAX_RTT_S or length_m > 1e9:
            raise self.error("a link takes over an hour or is over a million km long", line)
        bytes_per_s = self._amount(known, "bandwidth", units.BANDWIDTH, 1 / 8, line) or math.nan
        self.links.append(GraphLink(str(source), str(target), rtt_s, length_m, bytes_per_s, line))

    def _degrees(self, known: Mapping[str, Any], name: str, limit: int, line: int | None) -> float:
        value = _number(known.get(name, math.nan))
        if value is None or abs(value) > limit:
            shown = str(known[name])[:60]
            raise self.error(f"the {name} {shown!r} is not from -{limit} to {limit} degrees", line)
        return value

    def _amount(
        self,
        known: Mapping[str, Any],
        name: str,
        dimension: units.Dimension,
        bare_unit: float,
        line: int | None,
    ) -> float:
        value = _number(known.get(name, math.nan))
        if value is None:
            try:
                return dimension.parse(str(known[name])[:60])
            except ValueError as error:
                raise self.error(f"a link's {name}: {error}", line) from None
        if value < 0:
            raise self.error(f"a link's {name} cannot be negative", line)
        return value * bare_unit


def understood(given: Mapping[str, Any], titles: Mapping[str, tuple[str, ...]]) -> dict[str, Any]:
    """Return the attributes that mean something here, under their usual names."""
    folded = {
        str(key).casefold(): value
        for key, value in given.items()
        if value is not None and not (isinstance(value, str) and not value.strip())
    }
    return {
        name: folded[alias]
        for name, aliases in titles.items()
        for alias in reversed(aliases)
        if alias in folded
    }


def _number(value: Any) -> float | None:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return None
