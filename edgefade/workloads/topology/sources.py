"""Servers from each form of `topology.edges` but the list."""

import re

import numpy as np

from edgefade.workloads.errors import InputError
from edgefade.workloads.tables.streams import first_bytes
from edgefade.workloads.tables.text import looks_like_text, text_chunks
from edgefade.workloads.topology.generators import generate
from edgefade.workloads.topology.gml import parse_gml
from edgefade.workloads.topology.graph import MAX_GRAPH_BYTES, Graph
from edgefade.workloads.topology.graphml import parse_graphml
from edgefade.workloads.topology.names import numbered
from edgefade.workloads.topology.networks import load_network
from edgefade.workloads.topology.rocketfuel import looks_like_rocketfuel, parse_rocketfuel
from edgefade.workloads.topology.sites import Sites, read_sites
from edgefade.workloads.topology.spec import (
    CountedEdges,
    FileEdges,
    GeneratedEdges,
    GraphEdges,
    NetworkEdges,
    NodeLinkData,
)
from edgefade.workloads.topology.tidying import graph_sites

_FORMAT_BY_SUFFIX = {".graphml": "graphml", ".gml": "gml", ".intra": "rocketfuel"}
_GML_START = re.compile(r"\bgraph\s{0,80}\[", re.IGNORECASE)
_GRAPH_OPTIONS = {"file", "format", "capacity", "count", "storage_cost"}


def sites_of(
    form: CountedEdges | FileEdges | NetworkEdges | GraphEdges | GeneratedEdges,
    seed: int,
    notes: list[str],
) -> Sites:
    match form:
        case CountedEdges():
            return Sites(numbered("edge", form.count), np.full((form.count, 2), np.nan))
        case FileEdges():
            kind = form.format or _detect(form)
            if kind == "sites":
                return read_sites(form, notes)
            graph = _read_graph(form, kind, notes)
        case NetworkEdges():
            graph = load_network(form.network, notes)
        case GraphEdges():
            graph = _given_graph(form.graph)
        case _:
            graph = generate(form, seed, notes)
    return graph_sites(graph, form.count, notes)


def _detect(form: FileEdges) -> str:
    start = first_bytes(form.file)[:8192]
    if not start.startswith(b"PK\3\4") and looks_like_text(start):
        # The signs are ASCII, which this finds in UTF-16 and under a byte-order mark too.
        text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode("latin-1")
        if re.match(r"\s*<(\?xml|!|graphml)", text):
            return "graphml"
        if _GML_START.search(text):
            return "gml"
        if looks_like_rocketfuel(text):
            return "rocketfuel"
    suffixes = (suffix.casefold() for suffix in form.file.suffixes)
    return next(filter(None, map(_FORMAT_BY_SUFFIX.get, suffixes)), "sites")


def _read_graph(form: FileEdges, kind: str, notes: list[str]) -> Graph:
    for name, field in type(form).model_fields.items():
        if name not in _GRAPH_OPTIONS and getattr(form, name) != field.default:
            cause = f"this applies to site tables, and {form.file.name} is a graph"
            raise InputError(cause, key=("topology", "edges", field.alias or name))
    text = "".join(text_chunks(form.file, notes, max_bytes=MAX_GRAPH_BYTES))
    if kind == "rocketfuel":
        return parse_rocketfuel(text, form.file, notes)
    return (parse_gml if kind == "gml" else parse_graphml)(text, form.file)


def _given_graph(data: NodeLinkData) -> Graph:
    graph = Graph("the given graph", directed=data.directed)
    for node in data.nodes:
        graph.add_node(node.get("id"), node)
    for link in data.edges:
        graph.add_link(link.get("source"), link.get("target"), link)
    return graph
