"""The paper's sweeps. Each varies one thing from the defaults."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from statistics import fmean

from edgefade.emulator.papers.frame import Bench, Table
from edgefade.emulator.papers.video.contest import BASELINES, POLICIES, Case, measure
from edgefade.emulator.papers.video.trace import trace_settings
from edgefade.emulator.reports.figures import Figure, Series
from edgefade.workloads.video.samples import Setting
from edgefade.workloads.video.utility import UTILITIES


@dataclass(frozen=True)
class Sweep:
    figure: int
    axis: str
    cases: Mapping[str, Case]


def sweeps(bench: Bench) -> list[Sweep]:
    ratios = (0.01, 0.05, 0.1, 0.2) if bench.quick else (0.01, 0.025, 0.05, 0.1, 0.15, 0.2)
    means = (2, 4, 6) if bench.quick else range(1, 8)
    skews = (0.1, 0.5, 0.9) if bench.quick else (0.1, 0.3, 0.5, 0.7, 0.9)
    groups = (2, 4, 5, 10) if bench.quick else (1, 2, 3, 4, 5, 10, 20)
    by_mean = {str(mean): Case(Setting(version_mean=mean)) for mean in means}
    found = [
        Sweep(3, "cache ratio", {f"{100 * r:g}%": Case(Setting(cache_ratio=r)) for r in ratios}),
        Sweep(4, "mean version", by_mean | {"random": Case(Setting(version_mean=None))}),
        Sweep(5, "Zipf exponent", {str(s): Case(Setting(skew=(s, s))) for s in skews}),
        Sweep(6, "groups", {str(count): Case(Setting(groups=count)) for count in groups}),
        Sweep(7, "utility", {str(model): Case(utility=model) for model in UTILITIES}),
        Sweep(8, "videos", {str(n): Case(Setting(videos=n)) for n in (300, 500, 700, 900)}),
    ]
    if bench.data is not None:
        train, test = trace_settings(bench.data, Setting())
        cases = {str(model): Case(train, model, test) for model in UTILITIES}
        found.append(Sweep(9, "utility, on the trace", cases))
    return found


class Results:
    """Each policy's share of the optimum, averaged over a catalog for each seed."""

    def __init__(self, bench: Bench, swept: Sequence[Sweep], seeds: Sequence[int]) -> None:
        self._seeds = seeds
        cases = dict.fromkeys(case for sweep in swept for case in sweep.cases.values())
        runs = list(product(cases, seeds))
        self._shares = dict(zip(runs, bench.map(measure, runs), strict=True))

    def share(self, case: Case, policy: str) -> float:
        return fmean(self._shares[case, seed][policy] for seed in self._seeds)

    def best_baseline(self, case: Case) -> float:
        return max(self.share(case, policy) for policy in BASELINES)

    def gap(self, case: Case) -> float:
        """Return CDA's mean lead over the baselines, leaving out any that earn nothing."""
        shares = [share for policy in BASELINES if (share := self.share(case, policy))]
        return fmean(self.share(case, "cda") / share - 1 for share in shares) if shares else 0.0

    def figure(self, sweep: Sweep) -> Figure:
        series = [
            Series(
                policy,
                list(sweep.cases),
                [self.share(case, policy) for case in sweep.cases.values()],
                style="bars",
            )
            for policy in POLICIES
        ]
        title = f"Utility on unseen days against {sweep.axis}"
        return Figure(f"figure-{sweep.figure}", title, sweep.axis, "share of the optimum", series)

    def table(self, sweep: Sweep) -> Table:
        rows = [
            [policy, *(round(self.share(case, policy), 3) for case in sweep.cases.values())]
            for policy in POLICIES
        ]
        title = f"Figure {sweep.figure}: share of the optimum, by {sweep.axis}"
        return Table(f"shares-{sweep.figure}", title, ["policy", *sweep.cases], rows)
