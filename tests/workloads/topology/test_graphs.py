import contextlib
import gzip
import json
import random

import networkx as nx
import numpy as np
import pytest

import edgefade
from edgefade.emulator.settings import as_json
from edgefade.workloads.errors import InputError
from edgefade.workloads.topology import geo
from edgefade.workloads.topology.build import build_topology
from edgefade.workloads.topology.spec import TopologySpec

GML = """graph [ # three cities
  node [ id 0 label "Z&#252;rich" Latitude 0 Longitude 0 ]
  node [ id 1 label "B" Latitude 0 Longitude 1 graphics [ x 1 ] ]
  node [ id 2 label "B" ]
  edge [ source 0 target 1 LinkSpeedRaw 8000.0 ]
  edge [ source 1 target 0 LinkSpeedRaw 16000.0 ]
  edge [ source 1 target 2 ]
  edge [ source 2 target 2 ]
]"""
GRAPHML = """<?xml version="1.0"?><graphml><key id="a" for="node" attr.name="lat"/>
<key id="d" for="edge" attr.name="delay"><default>3</default></key>
<graph edgedefault="undirected"><node id="x"><data key="a">1</data></node><node id="y"/>
<edge source="x" target="y"/></graph></graphml>"""
ROCKETFUEL = "Perth,+AU1 Darwin,+AU2 7\nDarwin,+AU2 Perth,+AU1 9\n"


def build(seed=0, **edges):
    return build_topology(
        TopologySpec.model_validate({"edges": {"capacity": "1MB", **edges}}), seed
    )


def as_graph(topology):
    graph = nx.empty_graph(len(topology.edges.names))
    graph.add_edges_from(topology.links.ends.tolist())
    return graph


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "map").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "map"

    return save


@pytest.mark.parametrize(
    "content", [GML, GML.encode("utf-16"), gzip.compress(GML.encode())], ids=len
)
def test_an_untidy_graph(saved, content):
    topology = build(file=saved(content))
    assert topology.edges.names == ["Zürich", "B", "B-2"]
    assert topology.links.ends.tolist() == [[0, 1], [1, 2]]
    assert topology.links.bytes_per_s.tolist() == [3000, np.inf]
    assert topology.links.rtt_s == pytest.approx([0.001 + 1.5e-5 * 111.195] * 2, rel=1e-4)
    for said in "repeat a label", "Parallel", "to itself", "no position", "median":
        assert any(said in note for note in topology.notes)


def test_delays_are_one_way(saved):
    assert build(file=saved(GRAPHML)).links.rtt_s == pytest.approx([0.006])
    assert build(file=saved(ROCKETFUEL)).links.rtt_s == pytest.approx([0.016])


@pytest.mark.parametrize("name", ["Abilene", "Geant2012", "Ntt"])
def test_graphml_agrees_with_networkx(data, name):
    path = data / "topologies" / f"{name}.graphml"
    expected = nx.convert_node_labels_to_integers(nx.Graph(nx.read_graphml(path)))
    built = as_graph(build(file=path))
    assert len(built) == len(expected)
    assert nx.utils.edges_equal(built.edges, expected.edges)


def test_published_counts(data):
    assert len(set(build(file=data / "topologies/Cogentco.gml").edges.names)) == 197
    rocketfuel = as_graph(build(file=data / "topologies/1221.latencies.intra"))
    assert (len(rocketfuel), len(rocketfuel.edges)) == (108, 153)
    assert any(
        "16 components" in note for note in build(file=data / "topologies/Ntt.graphml").notes
    )


@pytest.mark.parametrize("count", [1, 5, 20])
def test_count_takes_a_connected_neighbourhood(count):
    graph = nx.disjoint_union(nx.star_graph(8), nx.random_labeled_tree(25, seed=count))
    built = as_graph(build(graph=graph, count=count))
    assert len(built) == count
    assert nx.is_connected(built)


def test_networks_by_name():
    topology = build(network="abilene")
    assert (len(topology.edges.names), len(topology.links.ends)) == (11, 14)
    new_york = topology.edges.position_deg[topology.edges.names.index("New York")]
    assert new_york == pytest.approx([40.7, -74.0], abs=0.1)
    assert np.isnan(build(network="sndlib/atlanta").edges.position_deg).all()
    with pytest.raises(InputError, match="did you mean 'Abilene'"):
        build(network="Abilen")


def test_a_networkx_graph_survives_json_and_is_written_to_the_results(tmp_path):
    graph = nx.grid_2d_graph(2, 2)
    nx.set_edge_attributes(graph, np.float32(4), "rtt")
    again = build(graph=json.loads(as_json(graph)))
    assert again.edges.names == [str(node) for node in graph]
    assert again.links.rtt_s == pytest.approx([0.004] * 4)
    scenario = {
        "duration": "1s",
        "topology": {"edges": {"graph": graph, "capacity": "1MB"}},
        "catalog": {"count": 20, "size": "1kB"},
        "workload": {"zipf": 0.8, "rate": "50/s"},
    }
    first = edgefade.run(scenario, runtime="virtual", out=tmp_path / "out")
    resolved = next((tmp_path / "out").glob("scenario.*"))
    assert edgefade.run(resolved, runtime="virtual")["requests"] == first["requests"]


def test_generators():
    grid = build(generate="grid", count=12, width=4, spacing="300m")
    assert nx.is_isomorphic(as_graph(grid), nx.grid_2d_graph(3, 4))
    ends_deg = grid.edges.position_deg[grid.links.ends]
    assert geo.distance_m(ends_deg[:, 0], ends_deg[:, 1]) == pytest.approx(300)
    tree = as_graph(build(generate="tree", count=13, fanout=3))
    assert nx.is_isomorphic(tree, nx.balanced_tree(3, 2))
    free = as_graph(build(generate="scale-free", count=50, attach=2))
    assert nx.is_connected(free)
    assert len(free.edges) == 2 * 48
    drawn = build(generate="geometric", count=40, area="1km", range="250m")
    at = drawn.edges.position_deg
    near = np.triu(geo.distance_m(at[:, None], at[None]) <= 250, k=1)
    assert drawn.links.ends.tolist() == np.argwhere(near).tolist()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('<!DOCTYPE g [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><graphml>&b;</graphml>', "entities"),
        ("<graphml>" + "<a>" * 10_000, "nested deeper"),
        ("graph [ " + "a [ " * 10_000, "nested deeper"),
        (gzip.compress(b"graph [" + b" " * 17_000_000, 1), "larger than"),
        ("graph [ node [ id 0 ]\nedge [ source 0 target 1 ] ]", "map:2: a link ends at '1'"),
        ("graph [ node [ id 0 ]", "cut short"),
    ],
    ids=range(6),
)
def test_refusals(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        build(file=saved(content))


@pytest.mark.parametrize(
    "text", [GML, GRAPHML, ROCKETFUEL, "name,lat/lon\na,1/2\nb,3/4\n"], ids=len
)
def test_damaged_files_give_servers_or_an_input_error(saved, text):
    draw = random.Random(1)
    pieces = [*'[]<>"/\n\0&#-9 é', "1e999", "nan", "node", "&#99999999999;", "<data/>", ""]
    for _ in range(200):
        damaged = text
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(len(damaged) + 1)
            damaged = damaged[:at] + draw.choice(pieces) + damaged[at + draw.choice((0, 1, 5)) :]
        with contextlib.suppress(InputError):
            topology = build(file=saved(damaged))
            assert topology.edges.names
            assert np.isfinite(topology.links.rtt_s).all()
