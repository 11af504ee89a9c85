import pytest

from edgefade.emulator.papers.coded_lru import PAPER
from edgefade.emulator.papers.coded_lru.runs import Point, Run, measure
from edgefade.emulator.papers.frame import Bench


def test_measured_residencies_fill_a_cache_as_predicted():
    result = measure(Run(Point("coded-always"), seed=0, warmup_s=10, duration_s=30))
    assert sum(result["residency"]) == pytest.approx(6, abs=0.01)
    assert result["residency"] == pytest.approx(result["details"]["residency"], abs=0.08)


def test_claims_follow_the_measurements():
    learned = measure(Run(Point(), seed=0, warmup_s=1, duration_s=2))

    class LhdWins(Bench):
        def map(self, function, runs):
            ratios = {"coded-lhd": 0.9, "coded-always": 0.1}
            return [learned | {"measured": ratios.get(run.point.policy, 0.5)} for run in runs]

    findings = PAPER.run(LhdWins())
    holds = {claim.text: claim.holds for claim in findings.claims}
    assert holds["Q-learning beats always inserting"]
    assert not holds["Q-learning beats LHD"]
    assert [figure.name for figure in findings.figures][:7] == [f"figure-{n}" for n in range(1, 8)]
