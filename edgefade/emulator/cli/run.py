"""`edgefade run` and `edgefade up`"""

from enum import StrEnum
from typing import Annotated

import typer

from edgefade.emulator.cli import options
from edgefade.emulator.cli.conduct import Session, conduct
from edgefade.emulator.cli.output import tell


class Runtime(StrEnum):
    ray = "ray"
    virtual = "virtual"


def run(
    scenario: options.Scenario,
    runtime: Annotated[
        Runtime, typer.Option(help="Ray on the wall clock, or one process on a simulated clock.")
    ] = Runtime.ray,
    policy: options.Policy = None,
    seed: options.Seed = None,
    settings: options.Settings = None,
    max_actors: options.MaxActors = None,
    slowdown: options.Slowdown = None,
    address: options.Address = None,
    out: options.Out = None,
    no_results: options.NoResults = False,
    log_requests: options.LogRequests = False,
    port: options.PortToServe = None,
    linger: Annotated[
        int | None,
        typer.Option(
            metavar="SECONDS", min=0, max=86_400, help="Serve /metrics this long after the run."
        ),
    ] = None,
    openmetrics: Annotated[
        bool,
        typer.Option("--openmetrics", help="Save a virtual run for Prometheus to backfill."),
    ] = False,
    quiet: options.Quiet = False,
    as_json: options.AsJson = False,
) -> None:
    """Run a scenario, print a summary and write a results folder.

    \b
      edgefade run demo
      edgefade run my.yaml --runtime virtual --policy s3fifo --set duration=30s
    """
    for_ray = {
        "--max-actors": max_actors,
        "--slowdown": slowdown,
        "--port": port,
        "--linger": linger,
    }
    for flag, value in for_ray.items():
        if value is not None and runtime is Runtime.virtual:
            tell(f"warning: {flag} has no effect on the virtual runtime", "yellow")
    conduct(
        Session(
            scenario=scenario,
            overrides=options.overrides_of(settings, seed=seed, policy=policy)
            + _flagged(log_requests, slowdown),
            max_actors=max_actors,
            address=address,
            out=out,
            no_results=no_results,
            port=port,
            quiet=quiet,
            as_json=as_json,
            runtime=runtime.value,
            linger_s=linger or 0,
            openmetrics=openmetrics,
        )
    )


def up(
    scenario: options.Scenario,
    policy: options.Policy = None,
    seed: options.Seed = None,
    settings: options.Settings = None,
    max_actors: options.MaxActors = None,
    slowdown: options.Slowdown = None,
    address: options.Address = None,
    out: options.Out = None,
    no_results: options.NoResults = False,
    log_requests: options.LogRequests = False,
    port: options.PortToServe = None,
    bind: Annotated[
        str,
        typer.Option(
            metavar="ADDRESS",
            help="Where the port listens. Off loopback, every call needs the token.",
        ),
    ] = "127.0.0.1",
    parent: Annotated[int | None, typer.Option(hidden=True)] = None,
    quiet: options.Quiet = False,
    as_json: options.AsJson = False,
) -> None:
    """Keep a live cluster running until `down` or Ctrl-C.

    Use `status`, `get` and `chaos` on it from another terminal. At its end it prints a summary
    and writes a results folder.

    \b
      edgefade up live
    """
    conduct(
        Session(
            scenario=scenario,
            overrides=options.overrides_of(settings, seed=seed, policy=policy)
            + _flagged(log_requests, slowdown),
            max_actors=max_actors,
            address=address,
            out=out,
            no_results=no_results,
            port=port,
            quiet=quiet,
            as_json=as_json,
            runtime="ray",
            stays=True,
            bind=bind,
            parent=parent,
        )
    )


def _flagged(log_requests: bool, slowdown: float | None) -> list[str]:
    return options.overrides_of(["output.requests=true"] if log_requests else [], slowdown=slowdown)
