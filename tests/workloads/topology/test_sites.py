import pytest

from edgefade.workloads.errors import InputError
from edgefade.workloads.topology.build import build_topology
from edgefade.workloads.topology.spec import TopologySpec


def build(path, **edges):
    given = {"edges": {"file": path, "capacity": "1MB", **edges}, "links": "ring"}
    return build_topology(TopologySpec.model_validate(given), seed=0)


@pytest.fixture
def sites(tmp_path):
    def write(text):
        (tmp_path / "sites.csv").write_text(text)
        return tmp_path / "sites.csv"

    return write


def test_count_takes_neighbours_in_file_order(sites):
    path = sites("Name,Lat,Lng\nfar,50,50\neast,1,-179.9\nmid,1,180\nsouth,-40,170\nwest,1,179.9\n")
    assert build(path, count=3).edges.names == ["east", "mid", "west"]


@pytest.mark.parametrize("text", ["site_id,lat,lon\n7,1,2\n9,3,4", "name,lat,lon\na,1,2\na,3,4"])
def test_ids_and_repeated_names_do_not_name_servers(sites, text):
    edges = build(sites(text)).edges
    assert edges.names == ["edge-0", "edge-1"]
    assert edges.position_deg.tolist() == [[1, 2], [3, 4]]


def test_rows_without_a_position_are_left_out_with_a_note(sites):
    topology = build(sites("name,lat,lon\na,1,2\nb,,\nc,3,4\n"))
    assert topology.edges.names == ["a", "c"]
    assert any("line 3" in note for note in topology.notes)


def test_a_totals_row_and_odd_spaces(sites):
    topology = build(sites("name,lat,lon\nOld\u00a0Town,50,2\nb,51,4\nTotal,101,6\n"))
    assert topology.edges.names == ["Old Town", "b"]
    assert any("totals" in note for note in topology.notes)


def test_bad_tables(sites):
    with pytest.raises(InputError, match=r"sites\.csv:2: the latitude 144"):
        build(sites("lat,lon\n144,-37\n1,2\n"))
    with pytest.raises(InputError, match=r"topology\.edges\.count: .* only 2 sites"):
        build(sites("lat,lon\n1,2\n3,4\n"), count=3)


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("site-optus-melbCBD.csv", 125),
        ("users-melbcbd-generated.csv", 816),
        ("base_stations_all.csv", 3042),
        ("BaseStationInfo.csv", 2768),
    ],
)
def test_published_tables(data, name, count):
    assert len(build(data / "sites" / name).edges.names) == count
    assert build(data / "sites" / name, count=12).edges.names[-1] == "edge-11"
