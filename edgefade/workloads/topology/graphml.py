"""GraphML. Expat is used directly, to stop at the first entity and to know line numbers."""

from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

from edgefade.workloads.topology.graph import (
    LINK_ATTRIBUTES,
    MAX_DEPTH,
    NODE_ATTRIBUTES,
    Graph,
)

_USED = {
    title
    for attributes in (NODE_ATTRIBUTES, LINK_ATTRIBUTES)
    for titles in attributes.values()
    for title in titles
}


class _Element(NamedTuple):
    tag: str
    attributes: dict[str, str]
    line: int
    data: dict[str, str]
    text: list[str]


def parse_graphml(text: str, path: Path) -> Graph:
    return _Reader(Graph(path.name, path)).read(text)


class _Reader:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._parser = expat.ParserCreate()
        self._open: list[_Element] = []
        self._title_by_key: dict[str, str] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self._has_graph = False

    def read(self, text: str) -> Graph:
        parser = self._parser
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = self._doctype
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = lambda piece: self._open[-1].text.append(piece)
        try:
            parser.Parse(text, True)
        except expat.ExpatError as error:
            cause = f"this is not valid XML: {expat.ErrorString(error.code)}"
            raise self._graph.error(cause, error.lineno) from None
        return self._graph

    def _doctype(self, name: str, system: str | None, public: str | None, declares: int) -> None:
        if declares:
            cause = "XML entities and other declarations are not read; remove the DOCTYPE"
            raise self._graph.error(cause, self._parser.CurrentLineNumber)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag, line = name.rpartition(":")[2], self._parser.CurrentLineNumber
        if not self._open and tag != "graphml":
            raise self._graph.error(f"this XML holds {tag[:60]!r} and not GraphML", line)
        if len(self._open) == MAX_DEPTH:
            raise self._graph.error(f"nested deeper than the limit of {MAX_DEPTH}", line)
        if tag == "hyperedge":
            raise self._graph.error("a hyperedge is not a link; write it as edges", line)
        if tag == "graph" and len(self._open) == 1:
            if self._has_graph:
                raise self._graph.error("the file holds more than one graph", line)
            self._has_graph = True
            self._graph.directed = attributes.get("edgedefault") == "directed"
        if tag == "key":
            key = attributes.get("id", "")
            self._title_by_key[key] = attributes.get("attr.name", key).casefold()
        self._open.append(_Element(tag, attributes, line, {}, []))

    def _end(self, name: str) -> None:
        tag, attributes, line, data, text = self._open.pop()
        if tag == "data":
            key = attributes.get("key", "")
            self._open[-1].data[self._title_by_key.get(key, key)] = "".join(text)
        elif tag == "default" and self._open[-1].tag == "key":
            declared = self._open[-1].attributes
            title = self._title_by_key[declared.get("id", "")]
            for kind, defaults in self._defaults.items():
                if title in _USED and declared.get("for", "all") in (kind, "all"):
                    defaults[title] = "".join(text)
        elif tag == "node":
            self._graph.add_node(attributes.get("id"), self._defaults[tag] | data, line)
        elif tag == "edge":
            ends = attributes.get("source"), attributes.get("target")
            self._graph.add_link(*ends, self._defaults[tag] | data, line)
