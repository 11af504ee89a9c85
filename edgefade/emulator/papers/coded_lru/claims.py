"""What the paper says, and two claims of ours, judged by the runs."""

from itertools import pairwise

import numpy as np

from edgefade.emulator.papers.coded_lru.runs import POLICIES, SERVER_COUNTS, Point, Study
from edgefade.emulator.papers.frame import Claim

_SMALL_ERROR = 0.10
"""The edge of the paper's outermost error states."""
_NOISE = 0.02


def claims(study: Study) -> list[Claim]:
    rs, zipfs = study.availabilities, study.zipfs
    learned = study.results[Point()]
    target, residency = np.array(learned["details"]["target_residency"]), learned["residency"]
    target_error = np.abs(residency - target).max()
    model_error = np.abs(np.subtract(residency, learned["details"]["paper_residency"])).max()
    tail = np.array(learned["details"]["insert_probability"])[target == 0]
    surface = [
        [Point(availability=r, zipf=zipf) for r in study.surface_availabilities] for zipf in zipfs
    ]
    worst = max(abs(study.measured(point) - study.predicted(point)) for point in study.results)
    return [
        Claim(
            f"Every hit rate comes within {_SMALL_ERROR} of its target (figure 2)",
            bool(target_error <= _SMALL_ERROR),
            f"the largest error is {target_error:.2f}; the targets add up to {target.sum():.1f} "
            f"chunks, and a cache holds {sum(residency):.1f}",
        ),
        Claim(
            f"Equation 6 gives each hit rate of an LRU cache to within {_SMALL_ERROR}",
            bool(model_error <= _SMALL_ERROR),
            f"the largest error is {model_error:.2f}",
        ),
        Claim(
            "Unpopular contents are hardly ever inserted (figure 1)",
            bool(tail.mean() < 0.05),
            f"the {len(tail)} contents with no target have a mean probability of {tail.mean():.3f}",
        ),
        _beats(study, "Q-learning beats always inserting", "coded-qlearn", "coded-always"),
        _beats(study, "Q-learning beats LHD", "coded-qlearn", "coded-lhd"),
        *(
            _beats(
                study,
                f"LHD beats always inserting by over {_NOISE * 100:g} points on {n} servers",
                "coded-lhd",
                "coded-always",
                margin=_NOISE,
                server_counts=(n,),
            )
            for n in SERVER_COUNTS
        ),
        _rises(
            study,
            "Every method gains from r = 0.7 to 0.9 (figures 3 and 4)",
            [[Point(p, n, rs[0]), Point(p, n, rs[-1])] for p in POLICIES for n in SERVER_COUNTS],
        ),
        _rises(
            study,
            "With fixed probabilities, recovery rises with availability (figure 5)",
            [[Point("coded-fixed", availability=r) for r in rs]],
        ),
        _rises(
            study,
            "With fixed probabilities, recovery rises with skew (figure 6)",
            [[Point("coded-fixed", zipf=zipf) for zipf in zipfs]],
        ),
        _rises(
            study,
            "Overall, recovery rises with both availability and skew (figure 7)",
            [[row[0], row[-1]] for row in surface] + [list(c) for c in zip(*surface, strict=True)],
        ),
        _beats(study, "Ours: calibration beats Q-learning", "coded-calibrated", "coded-qlearn"),
        Claim(
            f"Ours: every run is within {_NOISE} of its prediction",
            worst <= _NOISE,
            f"the largest difference in {len(study.results)} runs is {worst:.3f}",
        ),
    ]


def _beats(
    study: Study,
    text: str,
    winner: str,
    loser: str,
    margin: float = 0.0,
    server_counts: tuple[int, ...] = SERVER_COUNTS,
) -> Claim:
    leads = [
        study.measured(Point(winner, n, r)) - study.measured(Point(loser, n, r))
        for n in server_counts
        for r in study.availabilities
    ]
    evidence = f"it leads by {100 * min(leads):.1f} to {100 * max(leads):.1f} points"
    return Claim(text, min(leads) > margin, evidence)


def _rises(study: Study, text: str, curves: list[list[Point]]) -> Claim:
    steps = [study.measured(b) - study.measured(a) for curve in curves for a, b in pairwise(curve)]
    evidence = f"a step adds {100 * min(steps):.1f} to {100 * max(steps):.1f} points"
    return Claim(text, min(steps) > 0, evidence)
