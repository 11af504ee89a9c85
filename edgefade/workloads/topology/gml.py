"""GML. networkx refuses the Topology Zoo's repeated labels and undeclared parallel links."""

import html
import re
from pathlib import Path

from edgefade.workloads.topology.graph import MAX_DEPTH, Graph

_TOKEN = re.compile(r'#[^\n]*|"[^"]*"|[\[\]"\n]|[^\s\[\]"]+')
_KEY = re.compile(r"[A-Za-z_][\w.-]*")
_MAX_VALUE_LENGTH = 1000


def parse_gml(text: str, path: Path) -> Graph:
    graph = Graph(path.name, path)
    blocks: list[tuple[str, int, dict[str, str]]] = []
    key, line, has_graph = None, 1, False
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n":
            line += 1
        elif token[0] == "#":
            continue
        elif token == '"':
            raise graph.error("a quote is never closed", line)
        elif key is None and token == "]" and blocks:
            name, start, values = blocks.pop()
            if name == "graph" and not blocks:
                if has_graph:
                    raise graph.error("the file holds more than one graph", start)
                has_graph, graph.directed = True, values.get("directed") == "1"
            elif name == "node" and len(blocks) == 1:
                graph.add_node(values.get("id"), values, start)
            elif name == "edge" and len(blocks) == 1:
                graph.add_link(values.get("source"), values.get("target"), values, start)
        elif key is None:
            if not _KEY.fullmatch(token):
                raise graph.error(f"expected a GML key and found {token[:60]!r}", line)
            key = token.casefold()
        elif token == "]":
            raise graph.error(f"{key[:60]!r} has no value", line)
        elif token == "[":
            if len(blocks) == MAX_DEPTH:
                raise graph.error(f"nested deeper than the limit of {MAX_DEPTH}", line)
            blocks.append((key, line, {}))
            key = None
        else:
            if blocks:
                blocks[-1][2][key] = html.unescape(token.strip('"')[:_MAX_VALUE_LENGTH])
            key, line = None, line + token.count("\n")
    if blocks or key:
        raise graph.error("the file is cut short: a ] or a value is missing", line)
    return graph
