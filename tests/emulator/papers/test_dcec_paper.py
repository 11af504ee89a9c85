"""How `reproduce dcec` measures a point and judges its claims."""

import pytest

from edgefade.emulator.papers import dcec
from edgefade.emulator.papers.frame import Bench


def test_a_point_agrees_with_its_prediction():
    result = dcec.measure((dcec.Case("dcec", devices=80), 0, 15_000))
    for metric, value in result["measured"].items():
        assert value == pytest.approx(result["predicted"][metric], rel=0.03)


@pytest.mark.parametrize(("lead", "holds"), [(0.1, True), (0.001, False), (-0.1, False)])
def test_a_claim_holds_only_with_a_clear_lead(lead, holds):
    def made_up(case):
        merit = case.files / 1000 * (1 + lead * (case.policy in ("dcec", dcec.OBSERVED)))
        figures = {"hit_ratio": merit, "mean_latency_ms": 10 / merit}
        return {"measured": figures, "predicted": figures}

    class Canned(Bench):
        def map(self, function, arguments):
            return [made_up(case) for case, _, _ in arguments]

    findings = dcec.reproduce(Canned(quick=True))
    assert {claim.holds for claim in findings.claims if "larger" not in claim.text} == {holds}
    assert [figure.name for figure in findings.figures[:5]] == [f"figure-{n}" for n in range(5, 10)]
