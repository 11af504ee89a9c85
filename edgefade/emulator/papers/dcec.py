"""Figures 5 to 9 of DCEC (Wu, Zhang and Ji, 2023), and the Zipf exponent that it leaves open."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product
from statistics import fmean
from typing import Any, Literal

from edgefade.emulator.papers.frame import Bench, Claim, Findings, Paper, Table
from edgefade.emulator.reports.figures import Figure, Series
from edgefade.emulator.running import simulate

Metric = Literal["hit_ratio", "mean_latency_ms"]
Axis = Literal["devices", "files", "zipf"]

OBSERVED = "dcec (observed)"
NETWORKS = ("dcec", "dcec-stations", "dcec-devices")
SCHEMES = ("dcec", OBSERVED, "lru", "lfu")
EVERY = (*NETWORKS, *SCHEMES[1:])
LABELS: dict[str, str] = {
    "devices": "devices",
    "files": "files at each base station",
    "zipf": "Zipf exponent",
    "hit_ratio": "hit ratio",
    "mean_latency_ms": "mean delay (ms)",
}
# A smaller lead counts as a tie.
MARGIN = 0.01
_DEVICE_RATE_PER_S = 0.25
_WARMUP_REQUESTS = 20_000
_PERIODS_OF_WARMUP = 3


@dataclass(frozen=True)
class Case:
    policy: str
    devices: int = 320
    files: int = 400
    zipf: float = 0.8


def measure(run: tuple[Case, int, int]) -> dict[str, dict[str, float]]:
    """Return one run's figures, and their prediction where the plan knew the demand."""
    case, seed, requests = run
    rate_per_s = case.devices * _DEVICE_RATE_PER_S
    warmup_s = _WARMUP_REQUESTS / rate_per_s
    period_s = warmup_s / _PERIODS_OF_WARMUP
    policy: dict[str, Any] = {"name": case.policy}
    if case.policy in NETWORKS:
        policy |= {"demand": "known", "preload": True, "period": f"{period_s}s"}
    elif case.policy == OBSERVED:
        policy = {"name": "dcec", "period": f"{period_s}s"}
    summary = simulate(
        {
            "seed": seed,
            "duration": f"{warmup_s + requests / rate_per_s}s",
            "warmup": f"{warmup_s}s",
            "topology": {
                "edges": {"count": 4, "capacity": f"{case.files} items"},
                "links": "none",
                "devices": {
                    "count": case.devices,
                    "capacity": "50MB",
                    "cell": "500m",
                    "range": "50m",
                },
                "rtt": {"access": "20ms..50ms", "cloud": "100ms..200ms", "d2d": "5ms..10ms"},
            },
            "catalog": {"count": 1000, "size": "10MB"},
            "workload": {"rate": f"{rate_per_s}/s", "zipf": case.zipf},
            "deadline": "1s",
            "policy": policy,
            # Nothing fails here, and frequent heartbeats would be most of the work.
            "tuning": {"heartbeat": "20s"},
        }
    )
    figures = {"hit_ratio": summary["hit_ratio"], "mean_latency_ms": summary["latency_ms"]["mean"]}
    predicted = summary["policy"]["details"] if case.policy in NETWORKS else {}
    return {"measured": figures, "predicted": predicted}


class Sweeps:
    """Each axis varies alone. For a seed, every policy meets the same devices and requests."""

    def __init__(self, bench: Bench) -> None:
        self.points: dict[Axis, Sequence[float]] = {
            "devices": (80, 200, 320) if bench.quick else (80, 160, 240, 320, 400),
            "files": (100, 400, 700) if bench.quick else (100, 250, 400, 550, 700),
            "zipf": (0.5, 0.8, 0.99) if bench.quick else (0.2, 0.4, 0.6, 0.8, 0.99),
        }
        self.seeds = range(bench.seed, bench.seed + (1 if bench.quick else 3))
        self.requests = 10_000 if bench.quick else 40_000
        self.cases = list(
            dict.fromkeys(
                case
                for axis in self.points
                for policy in (NETWORKS if axis == "devices" else EVERY)
                for case in self._along(axis, policy)
            )
        )
        runs = list(product(self.cases, self.seeds, [self.requests]))
        self._results = dict(zip(runs, bench.map(measure, runs), strict=True))

    def _along(self, axis: Axis, policy: str) -> list[Case]:
        changes: list[dict[str, Any]] = [{axis: point} for point in self.points[axis]]
        return [replace(Case(policy), **change) for change in changes]

    def mean(self, case: Case, metric: Metric, kind: str = "measured") -> float:
        return fmean(self._results[case, seed, self.requests][kind][metric] for seed in self.seeds)

    def curve(self, axis: Axis, policy: str, metric: Metric, kind: str = "measured") -> list[float]:
        """Against the number of devices, the paper sums their mean delays."""
        return [
            self.mean(case, metric, kind) * (case.devices if axis == "devices" else 1)
            for case in self._along(axis, policy)
        ]

    def figure(self, name: str, axis: Axis, metric: Metric, policies: Sequence[str]) -> Figure:
        series = []
        for policy in policies:
            x = self.points[axis]
            series.append(Series(policy, x, self.curve(axis, policy, metric), group=policy))
            if policy in NETWORKS:
                y = self.curve(axis, policy, metric, "predicted")
                series.append(Series(f"{policy}, predicted", x, y, style="model", group=policy))
        label = "delay summed over devices (ms)" if axis == "devices" else LABELS[metric]
        title = f"{label.capitalize()} against {LABELS[axis]}"
        return Figure(name, title, LABELS[axis], label, series)

    def leads(
        self, text: str, axis: Axis, metric: Metric, rivals: Sequence[str], policy: str = "dcec"
    ) -> Claim:
        best: Callable[[Sequence[float]], float] = max if metric == "hit_ratio" else min
        sign = 1 if metric == "hit_ratio" else -1
        theirs = zip(*(self.curve(axis, rival, metric) for rival in rivals), strict=True)
        leads = [
            sign * (ours / best(others) - 1)
            for ours, others in zip(self.curve(axis, policy, metric), theirs, strict=True)
        ]
        evidence = f"a lead of {min(leads):.1%} to {max(leads):.1%} across {LABELS[axis]}"
        return Claim(text, min(leads) > MARGIN, evidence)


def _trends(sweeps: Sweeps) -> list[Claim]:
    totals = [sweeps.curve("devices", policy, "mean_latency_ms") for policy in NETWORKS]
    devices = sweeps.points["devices"]
    slopes = [(total[-1] - total[0]) / (devices[-1] - devices[0]) for total in totals]
    hits, delays = (
        sweeps.curve("files", "dcec", metric) for metric in ("hit_ratio", "mean_latency_ms")
    )
    return [
        Claim(
            "Figure 5: total delay grows with the devices, most slowly under DCEC",
            0 < slopes[0] < min(slopes[1:]) * (1 - MARGIN),
            ", ".join(f"{p} {s:.0f} ms a device" for p, s in zip(NETWORKS, slopes, strict=True)),
        ),
        Claim(
            "Figures 6 to 9: larger station caches raise DCEC's hit ratio and cut its delay",
            all(a < b for a, b in pairwise(hits)) and all(a > b for a, b in pairwise(delays)),
            f"{hits[0]:.3f} to {hits[-1]:.3f}, {delays[0]:.1f} to {delays[-1]:.1f} ms",
        ),
    ]


def _claims(sweeps: Sweeps) -> list[Claim]:
    leads, others, rules = sweeps.leads, NETWORKS[1:], ("lru", "lfu")
    hits: Metric = "hit_ratio"
    delay: Metric = "mean_latency_ms"
    return [
        *_trends(sweeps),
        leads("Figure 5: less delay than either tier alone", "devices", delay, others),
        leads("Figure 6: more hits than devices alone", "files", hits, ["dcec-devices"]),
        leads("Figure 6: more hits than base stations alone", "files", hits, ["dcec-stations"]),
        leads("Figure 7: less delay than either tier alone", "files", delay, others),
        leads("Figure 8: more hits than LRU and LFU", "files", hits, rules),
        leads("Figure 9: less delay than LRU and LFU", "files", delay, rules),
        leads("Ours: figure 8 without knowing the demand", "files", hits, rules, OBSERVED),
        leads("Ours: figure 9 without knowing the demand", "files", delay, rules, OBSERVED),
        leads("Ours: the least delay at every exponent", "zipf", delay, [*others, *rules]),
    ]


def reproduce(bench: Bench) -> Findings:
    sweeps = Sweeps(bench)
    metrics: tuple[Metric, ...] = ("mean_latency_ms", "hit_ratio")
    rows = [
        [policy]
        + [
            sweeps.mean(Case(policy), metric, kind)
            if kind == "measured" or policy in NETWORKS
            else None
            for metric, kind in product(metrics, ("measured", "predicted"))
        ]
        for policy in EVERY
    ]
    columns = ("policy", "delay (ms)", "predicted delay (ms)", "hit ratio", "predicted hit ratio")
    worst = max(
        abs(sweeps.mean(case, metrics[0]) / sweeps.mean(case, metrics[0], "predicted") - 1)
        for case in sweeps.cases
        if case.policy in NETWORKS
    )
    return Findings(
        figures=[
            sweeps.figure("figure-5", "devices", "mean_latency_ms", NETWORKS),
            sweeps.figure("figure-6", "files", "hit_ratio", NETWORKS),
            sweeps.figure("figure-7", "files", "mean_latency_ms", NETWORKS),
            sweeps.figure("figure-8", "files", "hit_ratio", SCHEMES),
            sweeps.figure("figure-9", "files", "mean_latency_ms", SCHEMES),
            sweeps.figure("zipf-hit-ratio", "zipf", "hit_ratio", EVERY),
            sweeps.figure("zipf-delay", "zipf", "mean_latency_ms", EVERY),
        ],
        tables=[Table("setting", "320 devices, 400 files a station, Zipf 0.8", columns, rows)],
        claims=_claims(sweeps),
        notes=[
            f"Seeds a point: {len(sweeps.seeds)}, each of about {sweeps.requests:,} requests "
            f"after {_WARMUP_REQUESTS:,} of warm-up.",
            f"A lead must exceed {MARGIN:.0%} of the best rival's figure at every point.",
            f"Measured delay is at most {worst:.1%} from its prediction.",
        ],
    )


PAPER = Paper("dcec", "DCEC: D2D-enabled cost-aware cooperative caching", reproduce)
