"""How `reproduce olcra` measures a point and judges its claims."""

import pytest

from edgefade.emulator.papers.frame import Bench
from edgefade.emulator.papers.olcra import emulated, findings, model


def test_equation_9_is_right_without_faults_and_low_under_fade():
    calm, fading = (emulated.emulate((weather, 0, 100)) for weather in emulated.WEATHERS[:2])
    assert calm["emulated (ms)"] == pytest.approx(calm["equation 9 (ms)"], rel=0.1)
    assert fading["emulated (ms)"] > fading["equation 9 (ms)"] > calm["equation 9 (ms)"]


def test_shanghai_sites_give_the_baselines_their_usual_order(data):
    sites = str(data / "sites/base_stations_all.csv")
    delays_ms = [
        model.measure(model.Run(policy, model.Case(200, 20), 0, sites))["expected_delay_ms"]
        for policy in ("greedy", "lru", "random")
    ]
    assert delays_ms == sorted(delays_ms)


@pytest.mark.parametrize(("lead", "holds"), [(0.1, True), (0.001, False), (-0.1, False)])
def test_a_claim_holds_only_with_a_clear_lead(lead, holds):
    def made_up(run):
        merit = 1 + lead * (getattr(run, "policy", "") == "olcra")
        return dict.fromkeys(findings.LABELS, 1 / merit) | {"hit_ratio": merit / 2}

    class Canned(Bench):
        def map(self, function, arguments):
            return [made_up(run) for run in arguments]

    claims = findings.reproduce(Canned(quick=True)).claims
    assert {claim.holds for claim in claims if "lead" in claim.evidence} == {holds}
