import pytest

from edgefade.emulator.metrics.outcomes import CLOUD, OUTCOMES
from edgefade.emulator.runtime.ending import Ending

ENDING = Ending(complete=True, end_s=10.0, wall_s=0.0)


def test_weighted_hit_ratios_by_hand(make_ledger, report):
    ledger = make_ledger(
        catalog={"items": [{"id": "a", "priority": 5, "freshness": "2s"}, {"id": "b"}]}
    )
    edge = OUTCOMES.index("edge")
    rows = [(1, 1, CLOUD, 3, 0, 0), (4, 4, edge, 3, 0, 0), (5, 5, edge, 3, 0, 1)]
    ledger.add([report(0.0, rows)], 10.0)
    summary = ledger.summary("virtual", ENDING)
    assert summary["priority_hit_ratio"] == pytest.approx(6 / 11)
    assert summary["fresh_hit_ratio"] == 0.5
    assert summary["value_hit_ratio"] == pytest.approx((1 + 1) / (4 + 1 + 1))
    assert summary["value_served"] == 1 + 1


def test_absent_unless_the_catalog_asks(make_ledger):
    summary = make_ledger().summary("virtual", ENDING)
    assert {key for key in summary if key.endswith("_hit_ratio")} == {"byte_hit_ratio"}
