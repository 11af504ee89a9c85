"""How `reproduce uedc` measures a point and judges its claims."""

from dataclasses import replace

import pytest

from edgefade.emulator.papers.frame import Bench
from edgefade.emulator.papers.uedc.findings import reproduce
from edgefade.emulator.papers.uedc.runs import Case, measure

SMALL = Case("greedy", servers=6, failures=2, contents=200, capacity="40MB..80MB")


def test_a_point_on_given_sites_agrees_with_its_prediction(tmp_path):
    sites = tmp_path / "sites.csv"
    sites.write_text("lat,lon\n" + "".join(f"31.{i}1,121.{i * i % 7}\n" for i in range(9)))
    figures = measure((replace(SMALL, data=sites), 0, True))
    assert len(figures["failed"]) == 2
    assert len(figures["surges"]) == 5
    assert figures["disk_ms"] == pytest.approx(figures["mean_latency_ms"], rel=0.05)
    assert figures["crash_ms"] != figures["disk_ms"]


@pytest.mark.parametrize(("lead", "holds"), [(0.1, True), (0.001, False), (-0.1, False)])
def test_a_claim_holds_only_with_a_clear_lead(lead, holds):
    order = ["random", "greedy", "aro", "uedc-l0", "uedc-l1", "uedc-l2", "uedc-l", "uedc-b"]

    def made_up(case):
        cost = case.servers * (case.failures + case.budget) * (1 - lead) ** order.index(case.policy)
        figures = dict.fromkeys(["mean_latency_ms", "disk_ms", "crash_ms", "seconds"], 1.0)
        return figures | {"cost": cost, "mean_delay_ms": cost}

    class Canned(Bench):
        def map(self, function, arguments):
            return [made_up(case) for case, _, _ in arguments]

    claims = reproduce(Canned(quick=True)).claims
    compared = [claim for claim in claims if "worst-case cost" in claim.evidence]
    assert len(compared) == 10
    assert {claim.holds for claim in compared} == {holds}
