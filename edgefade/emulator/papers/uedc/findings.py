"""The table, figures and claims of uEDC, from the sweeps."""

from itertools import product
from statistics import fmean

from edgefade.emulator.papers.frame import Bench, Claim, Findings, Table
from edgefade.emulator.papers.uedc.sweeps import (
    ABLATIONS,
    BASELINES,
    COMPARED,
    MARGIN,
    METRICS,
    OURS,
    Axis,
    Sweeps,
)
from edgefade.emulator.worst.staging import TOLERANCE


def _departures(sweeps: Sweeps, key: str) -> list[float]:
    return [
        measured / predicted - 1
        for policy in COMPARED
        for measured, predicted in zip(
            sweeps.at_base(policy, key), sweeps.at_base(policy, "mean_latency_ms"), strict=True
        )
    ]


def _claims(sweeps: Sweeps) -> list[Claim]:
    leads, rises, least = sweeps.leads, sweeps.rises, sweeps.rises_least
    b, l0, l1, l2, linear = ["uedc-b"], ["uedc-l0"], ["uedc-l1"], ["uedc-l2"], ["uedc-l"]
    error = max(map(abs, _departures(sweeps, "disk_ms")))
    return [
        leads("Table 2: uEDC-B and uEDC-L beat every baseline", OURS, BASELINES),
        leads("Table 2: uEDC-B beats uEDC-L", b, linear),
        leads("Table 2: ARO beats a placement that ignores uncertainty", ["aro"], ["greedy"]),
        leads("Table 2: Random is the worst", COMPARED[1:], ["random"]),
        leads("Figure 4: both lead at every number of servers", OURS, BASELINES, "servers"),
        rises("Figure 4: cost rises with the servers", "servers", "cost", COMPARED),
        leads("Figure 5: both lead at every number of failures", OURS, BASELINES, "failures"),
        rises("Figure 5: cost rises with the failures", "failures", "cost", COMPARED),
        least("Figure 5: it rises least under uEDC", "failures"),
        leads("Figure 6: both lead at every budget", OURS, BASELINES, "budget"),
        rises("Figure 6: cost rises with the budget", "budget", "cost", COMPARED),
        least("Figure 6: it rises least under uEDC", "budget"),
        rises("Figure 7: uEDC-B's time grows with the servers", "servers", "seconds", b),
        leads("Figure 7: uEDC-L is faster than uEDC-B", linear, b, "servers", ["seconds"]),
        leads("Figure 7: uEDC-L is faster than ARO", linear, ["aro"], "servers", ["seconds"]),
        leads("Figure 8: failures matter more than surges (L2 beats L1)", l2, l1, "servers"),
        leads("Figure 8: L0 is the worst form", [*l1, *l2, *linear], l0, "servers"),
        leads("Figure 8: the whole of uEDC-L is the best form", linear, ABLATIONS, "servers"),
        Claim(
            f"Ours: an emulated worst case is within {TOLERANCE:.0%} of its predicted latency",
            error <= TOLERANCE,
            f"at most {error:.1%} away",
        ),
    ]


def reproduce(bench: Bench) -> Findings:
    sweeps = Sweeps(bench)
    base = sweeps.base
    columns = {
        "cost": "cost",
        "storage_cost": "of it, storage",
        "mean_delay_ms": "delay (ms)",
        "mean_latency_ms": "predicted latency (ms)",
        "disk_ms": "emulated (ms)",
        "crash_ms": "with crashes (ms)",
        "gap": "gap",
        "seconds": "time (s)",
    }
    rows = [
        [policy]
        + [None if None in (v := sweeps.at_base(policy, key)) else fmean(v) for key in columns]
        for policy in (*COMPARED, *ABLATIONS)
    ]
    numbered: dict[int, Axis] = {4: "servers", 5: "failures", 6: "budget"}
    panels = list(zip("ab", METRICS, strict=True))
    figures = [
        sweeps.figure(f"figure-{number}{panel}", axis, metric, COMPARED)
        for (number, axis), (panel, metric) in product(numbered.items(), panels)
    ]
    for panel, axis in zip("abc", numbered.values(), strict=True):
        figures.append(sweeps.figure(f"figure-7{panel}", axis, "seconds", COMPARED))
    for panel, metric in panels:
        figures.append(sweeps.figure(f"figure-8{panel}", "servers", metric, [*ABLATIONS, "uedc-l"]))
    title = (
        f"The worst case at {base.servers} servers, {base.contents:,} contents, "
        f"{base.failures} failures and a budget of {base.budget}"
    )
    crashes = _departures(sweeps, "crash_ms")
    notes = [
        f"Sites: {'generated' if bench.data is None else bench.data.name}. "
        f"Seeds a point: {len(sweeps.seeds)}.",
        f"A lead must exceed {MARGIN:.0%} of the best rival's figure at every point.",
        f"Crashing the same servers gives {min(crashes):+.1%} to {max(crashes):+.1%} of the "
        "predicted latency.",
        "MagNet is not built; greedy stands in for it. Times are of runs that share the machine.",
    ]
    if base.checks is not None:
        notes.append(f"The exact search of uedc-b is cut to {base.checks:,} checks.")
    table = Table("table-2", title, ["policy", *columns.values()], rows)
    return Findings(figures, [table], _claims(sweeps), notes)
