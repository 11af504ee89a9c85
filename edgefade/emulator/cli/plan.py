"""`edgefade plan`"""

import json
from collections.abc import Iterator
from typing import Any

from edgefade.emulator.cli import options
from edgefade.emulator.cli.output import exit_codes, print_json, stdout_reserved, tell
from edgefade.emulator.settings import settings_of

_MOST_NODES = 20
_MOST_CONTENTS = 8
_WIDEST_DETAIL = 100


def plan(
    scenario: options.Scenario,
    policy: options.Policy = None,
    seed: options.Seed = None,
    settings: options.Settings = None,
    as_json: options.AsJson = False,
) -> None:
    """Solve once on the scenario's known demand, and run nothing."""
    with exit_codes(as_json):
        from rich.console import Console

        from edgefade.emulator.offline import pose, solve_problem
        from edgefade.emulator.reports.terminal import plain

        with stdout_reserved():
            problem = pose(options.source_of(scenario), settings_of(seed, policy, settings or ()))
            solution = solve_problem(problem)
        for note in problem.loaded.blueprint.notes:
            tell(f"Note: {note}", "dim")
        if as_json:
            print_json(solution.document())
        else:
            Console().print(plain("\n".join(_lines(solution.document()))), soft_wrap=True)


def _lines(document: dict[str, Any]) -> Iterator[str]:
    yield f"{document['policy']} planned in {document['seconds']:.3g} s."
    figures = {key: document[key] for key in ("objective", "bound")} | document["details"]
    for key, value in figures.items():
        if value is not None:
            shown = f"{value:.6g}" if isinstance(value, float) else json.dumps(value)
            yield f"{key}: {shown if len(shown) <= _WIDEST_DETAIL else 'see --json'}"
    if chances := document["insert_probability"]:
        mean = sum(chances.values()) / len(chances)
        yield f"A miss is stored with a chance of {mean:.3g}, as a mean over the contents."
    for kind, held in (("copies", document["placement"]), ("chunks", document["chunks"] or {})):
        holders = [(node, list(contents)) for node, contents in held.items() if contents]
        if holders:
            yield f"\nPinned {kind}:"
        for node, contents in holders[:_MOST_NODES]:
            more = ", ..." if len(contents) > _MOST_CONTENTS else ""
            yield f"  {node} ({len(contents):,}): {', '.join(contents[:_MOST_CONTENTS])}{more}"
        if len(holders) > _MOST_NODES:
            yield f"  --json has {len(holders) - _MOST_NODES:,} more nodes."
