"""The sweeps, and the verdict on each of the paper's claims."""

from collections.abc import Sequence
from itertools import pairwise, product
from statistics import fmean

from edgefade.emulator.papers.frame import Bench, Claim, Findings, Table
from edgefade.emulator.papers.olcra.emulated import WEATHERS, emulate
from edgefade.emulator.papers.olcra.model import SERVERS, SLOTS, Case, Run, measure
from edgefade.emulator.reports.figures import Figure, Series

COST, DELAY, HITS, CPU = "value_aware_cost", "expected_delay_ms", "hit_ratio", "cpu_ms"
LABELS = {
    COST: "value-aware cost",
    "delay_cost": "delay term",
    "value_reward": "value term",
    DELAY: "expected delay (ms)",
    HITS: "hit ratio",
    CPU: "CPU time (ms)",
}
BASELINES = ("random", "lfu", "lru", "greedy", "uedc-l")
VARIANTS = ("olcra-nv", "olcra-nf", "olcra")
SIZES = [Case(contents) for contents in (500, 800, 1000)]
# A smaller lead counts as a tie.
MARGIN = 0.01


class Sweeps:
    """For a seed, every policy meets the same servers, risks and requests."""

    def __init__(self, bench: Bench) -> None:
        self.seeds = range(bench.seed, bench.seed + (1 if bench.quick else 3))
        self.capacities_gb = (60, 150) if bench.quick else (60, 90, 120, 150)
        self.omegas = (0.1, 0.5, 0.9) if bench.quick else (0.1, 0.3, 0.5, 0.7, 0.9)
        self.by_capacity = [Case(capacity_gb=each) for each in self.capacities_gb]
        self.by_omega = [Case(omega=each) for each in self.omegas]
        self.swept = [*BASELINES, *(["olcra"] if bench.quick else VARIANTS)]
        self.tabled = [*BASELINES, "min-delay", *VARIANTS]
        self._sites = None if bench.data is None else str(bench.data.resolve())
        points = dict.fromkeys(
            [*product(self.tabled, SIZES), *product(self.swept, self.by_capacity + self.by_omega)]
        )
        runs = [Run(policy, case, s, self._sites) for policy, case in points for s in self.seeds]
        self._results = dict(zip(runs, bench.map(measure, runs), strict=True))

    def curve(self, policy: str, metric: str, cases: Sequence[Case] = SIZES) -> list[float]:
        return [
            fmean(self._results[Run(policy, case, s, self._sites)][metric] for s in self.seeds)
            for case in cases
        ]

    def leads(
        self, text: str, metric: str, rivals: Sequence[str], cases: Sequence[Case] = SIZES
    ) -> Claim:
        sign = -1 if metric == HITS else 1
        ours = self.curve("olcra", metric, cases)
        theirs = zip(*(self.curve(rival, metric, cases) for rival in rivals), strict=True)
        leads = [
            min(sign * (other - own) / abs(other) for other in others)
            for own, others in zip(ours, theirs, strict=True)
        ]
        return Claim(text, min(leads) > MARGIN, f"a lead of {min(leads):.1%} to {max(leads):.1%}")

    def mean_cut(self, text: str, metric: str, claimed: float) -> Claim:
        cut = fmean(
            (other - own) / abs(other)
            for rival in BASELINES
            for own, other in zip(
                self.curve("olcra", metric), self.curve(rival, metric), strict=True
            )
        )
        return Claim(f"{text} by {claimed:.1%} on average", cut >= claimed, f"by {cut:.1%}")

    def figures(
        self, name: str, label: str, x: Sequence[float], cases: Sequence[Case]
    ) -> list[Figure]:
        return [
            Figure(
                f"{name}-{metric.replace('_', '-')}",
                f"{LABELS[metric]} against {label}",
                label,
                LABELS[metric],
                [Series(p, x, self.curve(p, metric, cases), group=p) for p in self.swept],
            )
            for metric in (COST, DELAY, HITS, CPU)
        ]


def _claims(sweeps: Sweeps) -> list[Claim]:
    leads = sweeps.leads
    hits, cpu_ms = sweeps.curve("olcra", HITS), sweeps.curve("olcra", CPU)[-1]
    steady_ms = sweeps.curve("olcra", CPU, sweeps.by_capacity)
    delays, falling = (sweeps.curve("olcra", each, sweeps.by_omega) for each in (DELAY, HITS))
    return [
        leads("Table 2: a lower cost than every baseline", COST, BASELINES),
        leads("Table 2: less delay than every baseline", DELAY, BASELINES),
        leads("Table 2: more hits than every baseline", HITS, BASELINES),
        sweeps.mean_cut("Table 2: cost falls", COST, 0.323),
        sweeps.mean_cut("Table 2: delay falls", DELAY, 0.383),
        Claim(
            "Table 2: a hit ratio of 0.82 or more",
            min(hits) >= 0.82,
            f"{min(hits):.3f} to {max(hits):.3f}",
        ),
        Claim("Table 2: 36 ms a slot at 1,000 contents", cpu_ms <= 36, f"{cpu_ms:.0f} ms"),
        leads("Table 2: a lower cost than without value", COST, ["olcra-nv"]),
        leads("Table 2: less delay than without value", DELAY, ["olcra-nv"]),
        leads("Table 2: less delay than without risk", DELAY, ["olcra-nf"]),
        Claim(
            "Figure 2: capacity changes CPU time by under a quarter",
            max(steady_ms) < 1.25 * min(steady_ms),
            f"{min(steady_ms):.0f} to {max(steady_ms):.0f} ms",
        ),
        leads("Figure 3: the lowest cost at every omega", COST, BASELINES, sweeps.by_omega),
        Claim(
            "Figure 3: a larger omega adds delay and loses hits",
            all(a < b for a, b in pairwise(delays)) and all(a > b for a, b in pairwise(falling)),
            f"{delays[0]:.1f} to {delays[-1]:.1f} ms, {falling[0]:.3f} to {falling[-1]:.3f}",
        ),
    ]


def _against_emulation(bench: Bench, seeds: Sequence[int]) -> Table:
    duration_s = 300 if bench.quick else 1000
    runs = list(product(WEATHERS, seeds, [duration_s]))
    results = dict(zip(runs, bench.map(emulate, runs), strict=True))
    columns = list(results[runs[0]])
    rows = [
        [weather.name, *(fmean(results[weather, s, duration_s][c] for s in seeds) for c in columns)]
        for weather in WEATHERS
    ]
    return Table("equation-9", "Equation 9 against emulation", ["faults", *columns], rows)


def reproduce(bench: Bench) -> Findings:
    sweeps = Sweeps(bench)
    rows = [
        [case.contents, policy, *(sweeps.curve(policy, metric, [case])[0] for metric in LABELS)]
        for case, policy in product(SIZES, sweeps.tabled)
    ]
    sites = "generated sites" if bench.data is None else f"sites from {bench.data.name}"
    return Findings(
        figures=[
            *sweeps.figures("figure-2", "capacity (GB)", sweeps.capacities_gb, sweeps.by_capacity),
            *sweeps.figures("figure-3", "omega", sweeps.omegas, sweeps.by_omega),
        ],
        tables=[
            Table("table-2", "Table 2", ["contents", "policy", *LABELS.values()], rows),
            _against_emulation(bench, sweeps.seeds),
        ],
        claims=_claims(sweeps),
        notes=[
            f"{SERVERS} servers on {sites}, scored in slot {SLOTS}. "
            f"Seeds a point: {len(sweeps.seeds)}.",
            f"The baselines are {', '.join(BASELINES)}. The paper also has FDRL, DCCC and "
            "RoCoCache. min-delay is ours, and counts in no claim.",
            f"A lead must exceed {MARGIN:.0%} of the best rival's figure at every point.",
        ],
    )
