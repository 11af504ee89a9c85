"""What the paper says of its sweeps, put as tests."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean

from edgefade.emulator.papers.frame import Claim
from edgefade.emulator.papers.video.contest import Case
from edgefade.emulator.papers.video.sweeps import Results, Sweep

# A smaller difference counts as a tie.
MARGIN = 0.01
_PAPER_MEAN_LEADS = {3: 0.1173, 4: 0.2847, 5: 0.2423, 6: 0.2326, 7: 0.2384, 8: 0.2381, 9: 0.142}


def sweep_claims(results: Results, sweeps: Sequence[Sweep]) -> list[Claim]:
    claims = []
    for sweep in sweeps:
        gaps = {point: results.gap(case) for point, case in sweep.cases.items()}
        claims.append(_beats_all(results, sweep, fmean(gaps.values())))
        listed = ", ".join(f"{gap:.0%} at {point}" for point, gap in gaps.items())
        for text, holds in _trends(sweep.figure, gaps).items():
            claims.append(Claim(f"Figure {sweep.figure}: {text}", holds, f"mean lead {listed}"))
    cda, solver = (results.share(Case(), policy) for policy in ("cda", "video-optimal"))
    evidence = f"{cda:.1%} of the optimum, against {solver:.1%} for video-optimal"
    return [
        *claims,
        Claim("Ours: at the defaults CDA reaches 95% of the optimum", cda >= 0.95, evidence),
        Claim("Section 5: learning suits the problem best", cda > solver + MARGIN, evidence),
    ]


def _beats_all(results: Results, sweep: Sweep, mean_lead: float) -> Claim:
    leads = [
        results.share(case, "cda") - results.best_baseline(case) for case in sweep.cases.values()
    ]
    return Claim(
        f"Figure {sweep.figure}: CDA beats all six baselines at every point",
        min(leads) > MARGIN,
        f"{min(leads):.1%} to {max(leads):.1%} of the optimum above the best; mean lead "
        f"{mean_lead:.0%}, and {_PAPER_MEAN_LEADS[sweep.figure]:.0%} in the paper",
    )


def _trends(figure: int, gaps: dict[str, float]) -> dict[str, bool]:
    def peaks_at(point: str) -> bool:
        return all(gaps[point] > gap + MARGIN for other, gap in gaps.items() if other != point)

    if figure == 3:
        narrows = all(before > after + MARGIN for before, after in pairwise(gaps.values()))
        return {"the lead narrows as the cache grows": narrows}
    if figure == 4:
        return {
            "the lead is wider when low bitrates are popular": gaps["2"] > gaps["4"] + MARGIN,
            "the lead is wider when the mean is random": gaps["random"] > gaps["4"] + MARGIN,
        }
    if figure == 5:
        return {"the lead is widest at a moderate skew": peaks_at("0.5")}
    if figure == 6:
        return {"the lead is widest with 4 groups": peaks_at("4")}
    if figure == 7:
        return {"the lead is widest for concave utility": peaks_at("concave")}
    return {}
