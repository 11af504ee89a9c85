"""`edgefade check`"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from edgefade.emulator.cli import options
from edgefade.emulator.cli.output import exit_codes, print_json

if TYPE_CHECKING:
    from edgefade.emulator.scenario.build import Loaded

_COUNTS = ("edges", "links", "devices", "contents", "faults")


def check(
    scenario: options.Scenario,
    policy: options.Policy = None,
    seed: options.Seed = None,
    settings: options.Settings = None,
    as_json: options.AsJson = False,
) -> None:
    """Validate a scenario, and say what was understood."""
    with exit_codes(as_json):
        from rich.console import Console

        from edgefade.emulator.reports.terminal import plain
        from edgefade.emulator.scenario.build import load

        overrides = options.overrides_of(settings, seed=seed, policy=policy)
        facts = _facts(load(options.source_of(scenario), overrides, real_bytes=False))
        if as_json:
            print_json(facts)
        else:
            Console().print(plain("\n".join(_sentences(facts))), soft_wrap=True)


def _facts(loaded: "Loaded") -> dict[str, Any]:
    from edgefade.emulator.scenario.memory import estimate_memory_bytes

    blueprint = loaded.blueprint
    layout, demand = blueprint.layout, blueprint.demand
    return {
        "scenario": blueprint.name,
        "edges": len(layout.edges),
        "links": len(layout.topology.links.ends),
        "devices": len(layout.devices),
        "contents": len(blueprint.catalog),
        "faults": len(blueprint.faults),
        "expected_requests": int(demand.expected_requests),
        "duration_s": blueprint.duration_s,
        "span_s": None if demand.sequential else blueprint.duration_s or demand.span_s,
        "working_set_bytes": round(blueprint.catalog.sizes_bytes.sum(dtype=float)),
        "trace": dict(demand.about) if "format" in demand.about else None,
        "memory_bytes": estimate_memory_bytes(loaded),
        "notes": list(blueprint.notes),
    }


def _counted(count: int, plural: str) -> str:
    return f"{count:,} {plural.removesuffix('s') if count == 1 else plural}"


def _sentences(facts: dict[str, Any]) -> Iterator[str]:
    from edgefade.workloads.units import format_bytes

    counts = ", ".join(_counted(facts[name], name) for name in _COUNTS)
    yield f"{facts['scenario']} is valid: {counts}."
    if trace := facts["trace"]:
        clients = f" from {_counted(trace['clients'], 'clients')}" if trace["clients"] else ""
        span = "with no times" if trace["span_s"] is None else f"over {trace['span_s']:,.1f} s"
        requests = _counted(trace["requests"], "requests")
        yield f"The trace, in the {trace['format']} format, has {requests}{clients} {span}."
    length = f" in {facts['span_s']:,.6g} s" if facts["span_s"] else ""
    yield f"The run makes about {_counted(facts['expected_requests'], 'requests')}{length}."
    yield f"The working set, every content once, is {format_bytes(facts['working_set_bytes'])}."
    needs = (f"{format_bytes(size)} on {name}" for name, size in facts["memory_bytes"].items())
    yield f"Memory is estimated at {' and '.join(needs)}."
    yield from (f"Note: {note}" for note in facts["notes"])
