"""`edgefade plan`"""

import json
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from edgefade.emulator.cli import options
from edgefade.emulator.cli.output import exit_codes, print_json, stdout_reserved, tell
from edgefade.workloads.errors import InputError

_MOST_NODES = 20
_MOST_CONTENTS = 8
_WIDEST_DETAIL = 100


def _robust(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=f"For --worst-case: {text}")


def plan(
    scenario: options.Scenario,
    policy: options.Policy = None,
    seed: options.Seed = None,
    settings: options.Settings = None,
    as_json: options.AsJson = False,
    content: Annotated[
        str | None,
        typer.Option("--explain", metavar="CONTENT", help="Say where this content is, and why."),
    ] = None,
    worst_case: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the placement's worst case as a scenario to run."),
    ] = None,
    failures: Annotated[int | None, _robust("N", "how many servers fail.")] = None,
    budget: Annotated[float | None, _robust("N", "how many rates surge.")] = None,
    deviation: Annotated[
        float | None, _robust("SHARE", "a surge as a share of its rate, if the demand gives none.")
    ] = None,
    beta: Annotated[float | None, _robust("WEIGHT", "the weight of delay against storage.")] = None,
    max_rtt: Annotated[str | None, _robust("TIME", "the longest round trip to a copy.")] = None,
) -> None:
    """Solve once on the known demand, and run nothing.

    \b
      edgefade plan minimal --policy greedy
    """
    with exit_codes(as_json):
        from rich.console import Console

        from edgefade.controller.explaining import explain
        from edgefade.emulator.offline import pose, solve_problem
        from edgefade.emulator.reports.terminal import plain

        flags = {
            "failures": failures,
            "budget": budget,
            "deviation": deviation,
            "beta": beta,
            "max_rtt": max_rtt,
        }
        changes = {key: value for key, value in flags.items() if value is not None}
        if changes and worst_case is None:
            key = next(iter(changes))
            cause = f"needs --worst-case; to plan with it, use --set policy.{key}=..."
            raise InputError(cause, file=f"--{key.replace('_', '-')}")
        if content is not None and worst_case is not None:
            raise InputError("cannot be combined with --worst-case", file="--explain")
        with stdout_reserved():
            problem = pose(
                options.source_of(scenario),
                options.overrides_of(settings, seed=seed, policy=policy),
            )
            notes = list(problem.loaded.blueprint.notes)
            if worst_case is None:
                column = None if content is None else problem.column_of(content)
                solution = solve_problem(problem)
                document = solution.document()
                if column is not None:
                    document["explanation"] = explain(problem.seen, solution.plan, column)
            else:
                from edgefade.emulator.worst.writing import solve_and_write

                document = solve_and_write(problem, changes, worst_case.expanduser(), notes)
        for note in notes:
            tell(f"Note: {note}", "dim")
        if as_json:
            print_json(document)
        elif content is not None:
            Console().print(plain(document["explanation"]), soft_wrap=True)
        else:
            lines = [*_lines(document), *_worst_lines(document.get("worst_case"))]
            Console().print(plain("\n".join(lines)), soft_wrap=True)


def _worst_lines(worst: dict[str, Any] | None) -> Iterator[str]:
    if worst is None:
        return
    given = (f"{key} {value}" for key, value in worst["options"].items() if value is not None)
    yield f"\nWorst case, with {', '.join(given)}:"
    yield "  cost {cost:.6g}: storage {storage_cost:.6g} and delay {delay_cost:.6g}".format(**worst)
    yield f"  failed: {', '.join(worst['failed']) or 'none'}"
    for surge in worst["surges"][:_MOST_CONTENTS]:
        yield "  surge: content {content} at {edge}, by {rate:.4g}/s".format(**surge)
    if len(worst["surges"]) > _MOST_CONTENTS:
        yield f"  --json has {len(worst['surges']) - _MOST_CONTENTS:,} more surges."
    yield "  mean latency {mean_latency_ms:.4g} ms, up from {usual_latency_ms:.4g}".format(**worst)
    yield "Wrote {scenario} and {demand}.".format(**worst)
    yield f"Next: edgefade run {shlex.quote(worst['scenario'])}"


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
