"""Rocketfuel's maps: a line `node node number` for each direction of a link."""

import re
from pathlib import Path

from edgefade.workloads.topology.graph import Graph

_LINK = re.compile(r"(\S+)\s+(\S+)\s+(\d+(?:\.\d*)?)")
_PLACE = re.compile(r"[^\W\d_]")


def looks_like_rocketfuel(start: str) -> bool:
    """Tell by the first line: two names and a number, where a site table would have a header."""
    lines = [line.strip() for line in start.splitlines() if line.strip()[:1] not in ("", "#")]
    links = [_LINK.fullmatch(line) for line in lines[:2]]
    return bool(links) and all(it and _PLACE.match(it[1]) and _PLACE.match(it[2]) for it in links)


def parse_rocketfuel(text: str, path: Path, notes: list[str]) -> Graph:
    graph = Graph(path.name, path, directed=True)
    holds_weights = "weights" in path.name.casefold()
    for line, row in enumerate(text.split("\n"), start=1):
        if row.strip()[:1] in ("", "#"):
            continue
        link = _LINK.fullmatch(row.strip())
        if link is None:
            raise graph.error(f"expected 'node node latency' and found {row[:60]!r}", line)
        for node in link[1], link[2]:
            if node not in graph.index_by_id:
                graph.add_node(node, {}, line)
        graph.add_link(link[1], link[2], {} if holds_weights else {"delay": link[3]}, line)
    meaning = "routing weights, and are not used" if holds_weights else "one-way milliseconds"
    notes.append(f"The numbers in {path.name} are taken as {meaning}.")
    return graph
