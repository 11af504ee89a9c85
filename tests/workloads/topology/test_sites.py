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


def test_a_session_file_gives_each_position_once(sites):
    rows = ["31.2/121.4", "", "31.1/121.5", "31.2/121.4"]
    text = "".join(f"6,1,2014-06-01 10:0{i},{row},u{i}\n" for i, row in enumerate(rows))
    topology = build(sites("month,date,start time,location(latitude/lontitude),user id\n" + text))
    assert topology.edges.position_deg.tolist() == [[31.2, 121.4], [31.1, 121.5]]


def test_columns_name_the_coordinates(sites):
    path = sites("x,y,at\n1,2,5/6\n3,4,7/8\n")
    edges = build(path, columns={"latitude": "y", "longitude": 1}).edges
    assert edges.position_deg.tolist() == [[2, 1], [4, 3]]
    assert build(path, columns={"position": "at"}).edges.position_deg.tolist() == [[5, 6], [7, 8]]
    with pytest.raises(InputError, match="columns: "):
        build(path)


def test_outliers_are_reported_and_can_be_dropped(sites):
    path = sites("lat,lon\n45,90\n" + "".join(f"31.{i:02},121\n" for i in range(30)))
    assert any("far from the rest" in note and "line 2" in note for note in build(path).notes)
    assert len(build(path).edges.names) == 31
    assert build(path, outliers="drop").edges.position_deg[:, 1].tolist() == [121] * 30
