"""The arguments that several commands share."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from edgefade.emulator.settings import Flag, setting
from edgefade.workloads.errors import InputError

Scenario = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO",
        help="A YAML or JSON file, a name from `edgefade list scenarios`, or - for JSON on "
        "standard input.",
    ),
]
Policy = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="Replace the scenario's policy: one of `edgefade list policies`, or FILE.py:Class.",
    ),
]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Replace the scenario's seed.")]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a key, as in workload.rate=500/s; KEY=null removes one. May repeat.",
    ),
]
AsJson = Annotated[
    bool,
    typer.Option("--json", help="Print one JSON document, and all else on standard error."),
]
MaxActors = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="Use at most this many Ray actors.")
]
Slowdown = Annotated[
    float | None,
    typer.Option(
        metavar="N", help="Take 1 to 100 times as long, for a load too heavy for real time."
    ),
]
Address = Annotated[
    str | None,
    typer.Option(metavar="RAY", help="Use a running Ray cluster: its HOST:PORT, or auto."),
]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The results folder. Default: one in results/.")
]
NoResults = Annotated[bool, typer.Option("--no-results", help="Write no folder.")]
LogRequests = Annotated[
    bool, typer.Option("--log-requests", help="Also write requests.parquet, a row a request.")
]
PortToServe = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        min=0,
        max=65535,
        help="Serve the live page and /metrics here. Default: 9470, or a free port.",
    ),
]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]


def overrides_of(settings: list[str] | None, **flags: object) -> list[str]:
    """Flags come first, so that `--set` can give options to the policy that a flag names."""
    given = (Flag(setting(key, value)) for key, value in flags.items() if value is not None)
    return [*given, *(settings or ())]


def source_of(scenario: str) -> str | dict[str, Any]:
    if scenario != "-":
        return scenario
    try:
        document = json.loads(sys.stdin.buffer.read())
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not JSON: {error}", file="standard input") from None
    if not isinstance(document, dict):
        raise InputError("expected an object with topology and workload", file="standard input")
    return document
