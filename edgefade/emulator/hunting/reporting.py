"""A hunt's folder, its confirmation on Ray, and its account in words."""

from collections.abc import Iterator
from typing import Any

from edgefade.emulator.hunting.goals import Goal, Verdict, WorstMetric
from edgefade.emulator.live.errors import ClusterError
from edgefade.emulator.metrics.ledger import Ledger
from edgefade.emulator.reports.folder import SCENARIO_FILE, ResultsFolder
from edgefade.emulator.running import play, resolved
from edgefade.emulator.scenario.build import Loaded, load
from edgefade.workloads.writing import write_json

HUNT_FILE = "hunt.json"
_CONFIRMING_HARM = 0.5


def save(document: dict[str, Any], loaded: Loaded, folder: ResultsFolder) -> None:
    scenario = resolved(loaded.scenario)
    folder.replace_scenario(scenario | {"faults": [*scenario["faults"], *document["faults"]]})
    write_json(folder.path / HUNT_FILE, document)


def confirm_on_ray(document: dict[str, Any], goal: Goal, folder: ResultsFolder) -> dict[str, Any]:
    """Run the saved scenario on real actors, and say whether it shows the same."""
    blueprint = load(folder.path / SCENARIO_FILE, real_bytes=True).blueprint
    summary = play(Ledger(goal.prepared(blueprint)), "ray")
    if not summary["complete"]:
        raise ClusterError(summary["broke"] or "the run on Ray ended early")
    verdict = goal.read(summary)
    found, baseline = (Verdict(d["values"], d["broken"]) for d in (document, document["baseline"]))
    if isinstance(goal, WorstMetric):
        confirmed = goal.harm(verdict, baseline) >= _CONFIRMING_HARM * goal.harm(found, baseline)
    else:
        confirmed = goal.keeps(verdict, found, baseline)
    return {"confirmed": confirmed, **verdict._asdict(), "warnings": summary["warnings"]}


def account(document: dict[str, Any]) -> Iterator[str]:
    outcome, tried, budget = document["outcome"], document["tried"], document["budget"]
    worst, usual = document["worst"], document["baseline"]["values"]
    if outcome == "already_broken":
        yield "The scenario already fails with no added fault, so there was no search."
    elif outcome == "nothing":
        yield "Found nothing. That is not a proof: only the schedules below were tried."
        for line, value in worst["values"].items():
            yield f"  {line}: {_number(value)} in the worst run, {_number(usual[line])} without"
    else:
        before, after = len(worst["faults"]), len(document["faults"])
        yield f"Found {after} fault{'s' * (after != 1)}, from a schedule of {before}:"
        yield from (f"  {_fault(fault)}" for fault in document["faults"])
    for what, how in document["broken"].items():
        yield f"Broken: {what} ({how})"
    if outcome == "worse":
        ((metric, value),) = document["values"].items()
        yield (
            f"{metric} goes from {_number(usual[metric])} to {_number(value)}. The "
            f"{document['seeks']} seen was {_number(worst['values'][metric])}; worse may exist."
        )
    if outcome != "already_broken":
        yield (
            f"Budget: {budget['crashes']} on nodes and {budget['cuts']} on links "
            f"({', '.join(budget['kinds'])}), each for at most {budget['seconds']:g}s."
        )
        stages = ", ".join(f"{stage} {runs}" for stage, runs in tried["by_stage"].items())
        yield (
            f"Tried {tried['runs']} runs ({stages}), which struck "
            f"{tried['sites_struck']} of {tried['sites']} sites."
        )
    if tried["failed_runs"]:
        yield f"{tried['failed_runs']} runs failed, such as: {tried['errors'][0]['error']}"
    if on_ray := document.get("ray"):
        values = "; ".join(f"{key}: {_number(value)}" for key, value in on_ray["values"].items())
        yield f"{'Confirmed' if on_ray['confirmed'] else 'Not confirmed'} on Ray ({values})."
        yield from on_ray["warnings"]
    if not document["complete"]:
        yield "Interrupted: this is the best so far, and it may shrink further."


def _number(value: float | None) -> str:
    return "no value" if value is None else f"{value:.6g}"


def _fault(fault: dict[str, Any]) -> str:
    place = fault.get("target") or " <-> ".join(fault["between"])
    length = f" for {fault['for']}" if "for" in fault else ""
    return f"{fault['kind']} {place} at {fault['at']}{length}"
