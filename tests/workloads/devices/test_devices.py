"""Positions, reach and movement, against brute force and closed forms."""

from itertools import islice, takewhile
from random import Random

import numpy as np
import pytest
from pydantic import ValidationError

from edgefade.workloads.devices.build import fit_movement
from edgefade.workloads.errors import InputError
from edgefade.workloads.topology import geo
from edgefade.workloads.topology.build import build_topology
from edgefade.workloads.topology.model import AWAY
from edgefade.workloads.topology.spec import TopologySpec

TWO = [{"capacity": 0, "lat": 31, "lon": 121}, {"capacity": 0, "lat": 31, "lon": 122}]
WALK = {"model": "random-waypoint"}


def build(edges=4, seed=1, **devices):
    edges = {"count": edges, "capacity": 0} if isinstance(edges, int) else edges
    spec = {"edges": edges, "devices": {"capacity": "1 item", **devices}}
    return build_topology(TopologySpec.model_validate(spec), seed)


def brute_force(position_deg, topology, range_m):
    edge = geo.distance_m(position_deg[:, None], topology.edges.position_deg).argmin(axis=1)
    apart_m = geo.distance_m(position_deg[:, None], position_deg)
    np.fill_diagonal(apart_m, np.inf)
    near = [tuple(np.argsort(row)[: (row <= range_m).sum()].tolist()) for row in apart_m]
    return edge.tolist(), near


def degrees(points):
    x, y, z = points.T
    return np.degrees(np.column_stack((np.arcsin(z), np.arctan2(y, x))))


@pytest.mark.parametrize("edges", [5, [{"capacity": 0, "lat": 70, "lon": 180}, {"capacity": 0}]])
def test_attachment_and_neighbours_equal_brute_force(edges):
    topology = build(edges, count=200, cell="100m", range="30m")
    devices = topology.devices
    assert (devices.edge.tolist(), devices.neighbours) == brute_force(
        devices.position_deg, topology, 30
    )
    assert any(devices.neighbours)
    assert "grid, 200 m apart" in " ".join(topology.notes)


def test_cells_are_filled_evenly_and_uniformly():
    topology = build(count=4000, cell="300m")
    devices = topology.devices
    away_m = geo.distance_m(devices.position_deg, topology.edges.position_deg[devices.edge])
    assert np.bincount(devices.edge).tolist() == [1000] * 4
    assert away_m.max() <= 300
    assert away_m.mean() == pytest.approx(200, rel=0.02)


def test_melbourne_users_attach_to_the_nearest_site(data):
    sites = {"file": data / "sites/site-optus-melbCBD.csv", "capacity": 0}
    users = data / "sites/users-melbcbd-generated.csv"
    topology = build(sites, file=users)
    devices = topology.devices
    assert len(devices.names) == 816
    assert devices.edge.tolist() == brute_force(devices.position_deg, topology, 0)[0]
    a, b, c = (build(4, seed, file=users, count=50).devices for seed in (1, 1, 2))
    assert a.position_deg.tolist() == b.position_deg.tolist() != c.position_deg.tolist()
    assert set(a.edge.tolist()) == {0, 1, 2, 3}


def test_moves_keep_up_with_brute_force_and_say_only_what_changed():
    walk = WALK | {"speed": "5m/s..20m/s", "pause": "0s..5s"}
    topology = build(count=25, cell="100m", range="60m", movement=walk)
    devices = topology.devices
    moves = list(takewhile(lambda move: move.time_s <= 60, devices.movement.moves()))
    assert moves == list(islice(devices.movement.moves(), len(moves)))
    state = list(zip(devices.edge.tolist(), map(set, devices.neighbours), strict=True))
    for time_s, points in islice(devices.movement.steps(), 60):
        edge, near = brute_force(degrees(points), topology, 60)
        for move in (move for move in moves if move.time_s == time_s):
            assert move.neighbours == near[move.device]
            assert state[move.device] != (move.edge, set(move.neighbours))
            state[move.device] = move.edge, set(move.neighbours)
        assert state == list(zip(edge, map(set, near), strict=True))


def test_devices_go_at_their_speed():
    movement = build(count=20, cell="5km", movement=WALK | {"speed": "36km/h"}).devices.movement
    path = np.array([degrees(points) for _, points in islice(movement.steps(), 10)])
    assert geo.distance_m(path[1:], path[:-1]) == pytest.approx(10, rel=1e-4)


def test_moves_come_even_when_nothing_changes(tmp_path):
    (tmp_path / "one.csv").write_text("lat,lon\n31,121\n")
    movement = build(TWO, file=tmp_path / "one.csv", movement=WALK).devices.movement
    assert list(islice(movement.moves(), 2)) == [(1, 0, 0, ()), (2, 0, 0, ())]


@pytest.mark.parametrize("joined", [False, True])
def test_a_session_log_in_either_layout(tmp_path, joined):
    rows = [(0, 40, 121, "a"), (10, 20, 122, "a"), (30, 50, 122, "b"), (45, 50, None, "a")]
    rows.append((5, 6, None, "never placed"))
    place, mark = ("location(latitude/lontitude)", "/") if joined else ("latitude,longitude", ",")
    lines = [f"month,date,start time,end time,{place},user id"]
    for start, end, lon, user in rows:
        where = f"31.0{mark}{lon}" if lon else mark.strip("/")
        lines.append(f"201406,1,2014/6/1 10:{start:02},2014/6/1 10:{end:02},{where},{user}")
    (tmp_path / "log.csv").write_text("\n".join(lines))
    topology = build(TWO, movement={"sessions": tmp_path / "log.csv"})
    assert topology.devices.edge.tolist() == [0, 1]
    assert [move[:3] for move in fit_movement(topology, 50).devices.movement.moves()] == [
        *[(0, 1, AWAY), (10, 0, 1), (20, 0, 0), (30, 1, 1)],
        *[(40, 0, AWAY), (45, 0, 1), (50, 0, AWAY), (50, 1, AWAY)],
    ]
    with pytest.raises(InputError, match="no known length"):
        fit_movement(topology, np.inf)


def test_overlapping_sessions_equal_brute_force(tmp_path):
    random = Random(3)
    rows = [(s, s + random.randint(1, 12), random.randrange(2), s % 3) for s in range(0, 200, 2)]
    text = "".join(f"{start},{end},31,{121 + edge},{user}\n" for start, end, edge, user in rows)
    (tmp_path / "log.csv").write_text("start,end,lat,lon,user\n" + text)
    devices = build(TWO, movement={"sessions": tmp_path / "log.csv", "speedup": 1}).devices
    state, moves = devices.edge.tolist(), list(devices.movement.moves())
    for now in range(215):
        for move in (move for move in moves if move.time_s == now):
            state[move.device] = move.edge
        active = {user: edge for start, end, edge, user in rows if start <= now < end}
        assert state == [active.get(user, AWAY) for user in (0, 2, 1)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("start,end,user\n0,1,a", "no columns named"),
        ("start,end,location,user\n0,1,31 north,a", "not a latitude and longitude"),
        ("start,end,location,user\n0,1,121/31,a", "latitude 121 is not within"),
        ("start,end,location,user\n0,1,,a", "no row has both"),
        ("start,end,location,user\n2,1,31/121,a", "end before they start"),
        ("date,start,end,location,user\n1,9:00,9:30,1/2,a\n2,9:00,9:30,1/2,a", "needs its date"),
    ],
)
def test_bad_session_logs(tmp_path, text, cause):
    (tmp_path / "log.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        build(movement={"sessions": tmp_path / "log.csv"})


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"range": "5m"}, "needs positions"),
        ({"movement": WALK}, "needs positions"),
        ({"cell": "5m", "file": "a.csv"}, "not both"),
        ({"cell": "5m", "range": "5m", "capacity": 0}, "no cache"),
        ({"cell": "5m", "movement": WALK | {"speed": "0m/s..1m/s"}}, "lowest speed"),
        ({"cell": "5m", "movement": WALK, "edges": 1}, "no effect"),
        ({"cell": "5m", "movement": WALK | {"step": "1us"}}, "at most 1,000,000 steps"),
        ({"cell": "5m", "range": "1km", "count": 2000}, "1,999,000 pairs"),
        ({"range": "5m", "movement": {"sessions": "a.csv"}}, "remove `range`"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises((InputError, ValidationError), match=cause):
        fit_movement(build(**options), 60)
