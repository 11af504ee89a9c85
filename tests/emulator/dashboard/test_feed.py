import numpy as np
import pytest

from edgefade import InputError
from edgefade.emulator.dashboard.drawing import MOST_DEVICES, MOST_LINKS, drawing
from edgefade.emulator.dashboard.feed import MOST_ROWS, UNSETTLED_S, Feed
from edgefade.emulator.metrics.ledger import Ledger
from edgefade.emulator.metrics.meter import Report
from edgefade.emulator.metrics.outcomes import EDGE, TIMEOUT
from edgefade.emulator.scenario.build import load


def blueprint(edges=None, **changes):
    scenario = {
        "duration": "60min",
        "topology": {"edges": edges or {"count": 3, "capacity": "2kB"}},
        "catalog": {"count": 2, "size": "1kB"},
        "workload": {"rate": "1/s"},
    }
    return load(scenario | changes, real_bytes=False).blueprint


def report(start_s, *requests, counters=()):
    rows = np.array([(due_s, start_s, outcome, 3, 0, 0) for due_s, outcome in requests])
    return Report(start_s, rows.reshape(-1, 6), dict(counters), {}, {}, [], np.array([0.001]))


def ask(feed, cursor):
    return feed.since({key: str(value) for key, value in cursor.items()}, [])


def test_following_the_feed_gives_every_request_once_in_small_answers():
    ledger = Ledger(
        blueprint(faults=[{"kind": "crash", "target": "edge-1", "at": "9s", "for": "5s"}])
    )
    feed, rows, cursor, incidents = Feed(ledger), [], {}, []
    for second in range(100):
        late = [(second - 8, TIMEOUT)] if second >= 8 else []
        ledger.add([report(second, (second, EDGE), *late)], second + 1)
        answer = ask(feed, cursor)
        rows[answer["first_row"] :] = answer["rows"]
        cursor = answer["next"]
        incidents += answer["incidents"]
        assert len(answer["rows"]) <= UNSETTLED_S + 1
    assert [row["counts"] for row in rows] == [{"edge": 1, "failed": 1}] * 92 + [{"edge": 1}] * 8
    assert (incidents[0]["nodes"], incidents[0]["active"]) == ([1], True)
    assert (incidents[-1]["end_s"], incidents[-1]["active"]) == (14, False)
    assert not ask(Feed(ledger), {"revision": 10**6})["incidents"]


def test_a_late_reader_catches_up_in_pages():
    ledger = Ledger(blueprint())
    ledger.add([], MOST_ROWS + 5)
    first = ask(feed := Feed(ledger), {})
    second = ask(feed, first["next"])
    assert (len(first["rows"]), first["more"]) == (MOST_ROWS, True)
    assert second["first_row"] + len(second["rows"]) == MOST_ROWS + 5
    assert not second["more"]


@pytest.mark.parametrize("row", ["-1", "x", "1.5", "9" * 5000], ids=lambda row: row[:4])
def test_a_bad_cursor_is_refused(row):
    with pytest.raises(InputError, match="row"):
        ask(Feed(Ledger(blueprint())), {"row": row})


def test_an_idle_ledger_keeps_only_rows_in_which_something_happened():
    ledger = Ledger(blueprint())
    ledger.idle_from_s = 2
    for second in range(50):
        counters = {("repair_bytes", 0): 7} if second == 30 else {}
        ledger.add([report(second, counters=counters)], second + 1)
    assert [index for index, row in enumerate(ledger.series()) if row.lag_ms.count] == [0, 1, 30]
    assert ledger.whole_run().lag_ms.count == 50


def test_the_map_has_north_up_and_crosses_the_date_line():
    places = {"a": (10, 179), "b": (10, -179), "c": (12, 179)}
    edges = [{"name": n, "capacity": "2kB", "lat": y, "lon": x} for n, (y, x) in places.items()]
    drawn = drawing(blueprint([*edges, {"name": "nowhere", "capacity": "2kB"}]).layout)
    a, b, c, nowhere = drawn["points"]
    assert a[0] == c[0] < b[0]
    assert c[1] < a[1] == b[1] < nowhere[1]


@pytest.mark.parametrize(
    "edges", [{"count": 1}, {"count": 1000}, {"generate": "grid", "count": 16}], ids=str
)
def test_without_positions_servers_lie_apart_and_the_drawing_is_bounded(edges):
    drawn = drawing(blueprint(edges | {"capacity": "2kB"}).layout)
    points = np.array(drawn["points"])
    gaps = np.linalg.norm(points[:, None] - points, axis=2) + np.eye(len(points))
    assert gaps.min() > 0.03
    assert np.abs(points).max() <= 1
    assert len(drawn["links"]) == min(drawn["link_count"], MOST_LINKS)
    assert len(drawn["devices"]) <= MOST_DEVICES
