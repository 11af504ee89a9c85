"""The paper's figures, each measurement with its prediction."""

from collections.abc import Sequence

from edgefade.emulator.papers.coded_lru.runs import POLICIES, SERVER_COUNTS, Point, Study
from edgefade.emulator.reports.figures import Figure, HeatMap, Series
from edgefade.emulator.reports.tables import Table

_RATIO = "recovery ratio"
_R, _ZIPF, _RANK = "availability r", "Zipf exponent", "content, most popular first"


def figures(study: Study) -> list[Figure]:
    rs, zipfs = study.availabilities, study.zipfs
    learned = study.results[Point()]
    details, ranks = learned["details"], list(range(1, len(learned["residency"]) + 1))
    chances = [
        Series(name, ranks, study.results[Point(name)]["details"]["insert_probability"])
        for name in ("coded-qlearn", "coded-calibrated")
    ]
    hit_rates = [
        Series("target", ranks, details["target_residency"]),
        Series("the paper's model", ranks, details["paper_residency"], style="model"),
        Series("measured", ranks, learned["residency"], style="points", group="real"),
        Series("predicted", ranks, details["residency"], style="model", group="real"),
    ]
    comparisons = [
        Figure(
            f"figure-{number}",
            f"Policies on {n} servers",
            _R,
            _RATIO,
            [s for p in POLICIES for s in _pair(study, p, rs, [Point(p, n, r) for r in rs])],
        )
        for number, n in enumerate(SERVER_COUNTS, 3)
    ]
    by_r = _pair(study, "fixed", rs, [Point("coded-fixed", availability=r) for r in rs])
    by_zipf = _pair(study, "fixed", zipfs, [Point("coded-fixed", zipf=zipf) for zipf in zipfs])
    surface_rs = study.surface_availabilities
    surfaces = [
        Figure(
            name,
            f"coded-qlearn, {kind}",
            _R,
            _ZIPF,
            heat_map=HeatMap(
                _RATIO,
                surface_rs,
                zipfs,
                [[ratio(Point(availability=r, zipf=z)) for r in surface_rs] for z in zipfs],
            ),
        )
        for name, kind, ratio in (
            ("figure-7", "measured", study.measured),
            ("figure-7-predicted", "predicted", study.predicted),
        )
    ]
    return [
        Figure("figure-1", "Insertion probabilities", _RANK, "insertion probability", chances),
        Figure("figure-2", "Hit rates under coded-qlearn", _RANK, "hit rate", hit_rates),
        *comparisons,
        Figure("figure-5", "Probabilities learned at r = 0.8", _R, _RATIO, by_r),
        Figure("figure-6", "Probabilities learned at an exponent of 1", _ZIPF, _RATIO, by_zipf),
        *surfaces,
    ]


def recovery_table(study: Study) -> Table:
    points = [Point(p, n, r) for n in SERVER_COUNTS for r in study.availabilities for p in POLICIES]
    rows = [
        (p.servers, p.availability, p.policy, study.measured(p), study.predicted(p)) for p in points
    ]
    columns = ("servers", "availability", "policy", "measured", "predicted")
    return Table("recovery", "Recovery ratio", columns, rows)


def _pair(study: Study, label: str, x: Sequence[float], points: list[Point]) -> list[Series]:
    predicted = [study.predicted(point) for point in points]
    return [
        Series(label, x, [study.measured(point) for point in points], group=label),
        Series(f"{label}, predicted", x, predicted, style="model", group=label),
    ]
