"""Running a scenario from Python."""

import json
import os
import subprocess
import sys
import warnings
from collections.abc import Mapping
from numbers import Integral
from pathlib import Path
from typing import Any, Literal

from edgefade.emulator.settings import as_json, setting, settings_of
from edgefade.workloads.errors import InputError, suggestion

Source = str | os.PathLike[str] | Mapping[str, Any]
_RUNTIMES = ("ray", "virtual")


def run(
    scenario: Source,
    *,
    runtime: Literal["ray", "virtual"] = "ray",
    seed: int | None = None,
    policy: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    max_actors: int | None = None,
    address: str | None = None,
    out: str | os.PathLike[str] | None = None,
) -> dict[str, Any]:
    """Run a scenario file, a built-in scenario or a dict, and return the summary.

    `overrides` changes keys, as in `{"workload.rate": "500/s"}`; None removes one. A results
    folder is written only with `out`. Bad input raises InputError before anything starts, and a
    run that breaks raises RuntimeError.
    """
    if runtime not in _RUNTIMES:
        raise InputError(f"{runtime!r} is not a runtime{suggestion(str(runtime), _RUNTIMES)}")
    if max_actors is not None and runtime == "virtual":
        raise InputError("max_actors applies only to the ray runtime")
    if address is not None and runtime == "virtual":
        raise InputError("address applies only to the ray runtime")
    settings = settings_from(seed, policy, overrides)
    source = source_of(scenario)
    folder = None if out is None else Path(out)
    if runtime == "virtual":
        return _run_here(source, settings, folder)
    return _run_in_child(*child_command(["run"], source, settings, folder, max_actors, address))


def source_of(scenario: Source) -> str | Mapping[str, Any]:
    if not isinstance(scenario, str | os.PathLike | Mapping):
        raise InputError("expected a path, a built-in scenario's name or a dict", key=("scenario",))
    return scenario if isinstance(scenario, Mapping) else os.fspath(scenario)


def check_policy_name(policy: object) -> None:
    """A policy runs in other processes, which find it by its name."""
    if not isinstance(policy, str):
        cause = 'expected a name such as "lru", or for your own class "my_policy.py:Class"'
        raise InputError(cause, key=("policy",))


def settings_from(
    seed: int | None, policy: str | None, overrides: Mapping[str, Any] | None
) -> list[str]:
    if policy is not None and not isinstance(policy, Mapping):
        check_policy_name(policy)
    if not isinstance(overrides, Mapping | None):
        raise InputError('expected a dict such as {"workload.rate": "500/s"}', key=("overrides",))
    return settings_of(seed, policy, (setting(*item) for item in (overrides or {}).items()))


def _run_here(
    source: str | Mapping[str, Any], settings: list[str], out: Path | None
) -> dict[str, Any]:
    from edgefade.emulator.metrics.ledger import Ledger
    from edgefade.emulator.running import claim_results, play
    from edgefade.emulator.scenario.build import load

    loaded = load(source, settings, real_bytes=False)
    ledger = Ledger(loaded.blueprint)
    folder = None if out is None else claim_results(loaded, out, ledger)
    try:
        summary = play(ledger, "virtual")
    except BaseException:
        if folder is not None:
            folder.release()
        raise
    if folder is not None:
        from edgefade.emulator.reports.report import try_report

        folder.write(summary, ledger)
        for problem in try_report(folder.path, pdf=False):
            warnings.warn(problem, stacklevel=3)
    return summary


def child_command(
    verb: list[str],
    scenario: Source,
    settings: list[str],
    out: str | os.PathLike[str] | None,
    max_actors: int | None,
    address: str | None = None,
) -> tuple[list[str], bytes]:
    """Return the command that runs a scenario on Ray, and its standard input."""
    if max_actors is not None and not (isinstance(max_actors, Integral) and max_actors >= 1):
        raise InputError("max_actors must be a whole number, at least 1")
    source = source_of(scenario)
    # -P keeps the working folder, and any edgefade.py or ray.py in it, off the import path.
    command = [sys.executable, "-P", "-m", "edgefade", *verb, "--json", "--quiet"]
    command += [f"--set={each}" for each in settings]
    command += ["--no-results" if out is None else f"--out={os.fspath(out)}"]
    command += [] if max_actors is None else [f"--max-actors={max_actors}"]
    command += [] if address is None else [f"--address={address}"]
    command += ["--", source if isinstance(source, str) else "-"]
    return command, b"" if isinstance(source, str) else as_json(source).encode()


def _run_in_child(command: list[str], document: bytes) -> dict[str, Any]:
    """A process of its own leaves the caller's Ray, environment and event loop as they are."""
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe) as child:
        try:
            output, errors = child.communicate(document)
        except BaseException:
            # The child stops its cluster and keeps partial results; killing it would do neither.
            child.terminate()
            child.communicate()
            raise
    return summary_of(child.returncode, output, errors.decode(errors="replace"))


def summary_of(exit_code: int, output: bytes, errors: str) -> dict[str, Any]:
    try:
        document: dict[str, Any] = json.loads(output)
    except ValueError:
        document = {}
    if exit_code == 2 and "error" in document:
        error = document["error"]
        key = tuple(error["key"])
        raise InputError(error["cause"], file=error["file"], line=error["line"], key=key)
    if exit_code in (0, 1, 130) and "format" in document:
        return document
    raise RuntimeError(f"the run ended with exit code {exit_code}:\n{errors[-4000:]}")
