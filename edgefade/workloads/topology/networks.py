"""Published networks by name, from the topohub package."""

from pathlib import Path
from typing import Any

import numpy as np

from edgefade.workloads.errors import InputError, suggestion
from edgefade.workloads.topology.graph import Graph

_GROUPS = ("topozoo", "sndlib", "backbone", "caida", "gabriel")
# Their coordinates are those of a drawing, though they would pass for degrees.
_DRAWN = ("sndlib/india35",)


def load_network(name: str, notes: list[str]) -> Graph:
    import topohub

    key = _find(name, Path(topohub.__file__).parent / "data")
    data: dict[str, Any] = topohub.get(key)
    points = np.array([node.get("pos", (np.nan, np.nan)) for node in data["nodes"]])
    synthetic = key.startswith("gabriel/")
    on_earth = not (synthetic or key in _DRAWN or (np.abs(points) > (180, 90)).any())
    graph = Graph(key)
    for node, (lon, lat) in zip(data["nodes"], points.tolist(), strict=True):
        position = {"lat": lat, "lon": lon} if on_earth else {}
        graph.add_node(node["id"], {"name": node.get("name"), **position})
    for link in data["edges"]:
        length = {"dist": link.get("dist")} if on_earth or synthetic else {}
        graph.add_link(link["source"], link["target"], length)
    notes.append(f"The network is {key} from topohub {topohub.__version__}.")
    if not on_earth:
        notes.append("Its coordinates are not places on Earth, so servers have no position.")
    return graph


def _find(name: str, folder: Path) -> str:
    """Match `group/name` or a bare name, in any letter case; earlier groups come first."""
    keys = [
        file.relative_to(folder).with_suffix("").as_posix()
        for group in _GROUPS
        for file in sorted((folder / group).rglob("*.json"))
    ]
    bare = [key.partition("/")[2] for key in keys]
    for key, short in zip(keys, bare, strict=True):
        if name.casefold() in (key.casefold(), short.casefold()):
            return key
    # Reversed, since the last of two names that differ only in case is the one suggested.
    hint = suggestion(name[:60], keys if "/" in name else bare[::-1])
    cause = f"topohub has no network {name[:60]!r}{hint}"
    raise InputError(cause, key=("topology", "edges", "network"))
