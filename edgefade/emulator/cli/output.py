"""What every command keeps to: where its output goes, and how it exits."""

import json
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

import typer

from edgefade.emulator.live.errors import ClusterError
from edgefade.emulator.planning.errors import PolicyError
from edgefade.workloads.errors import InputError

MISSED = 1
BAD_INPUT = 2
BROKE = 3
INTERRUPTED = 130


def tell(text: str, style: str = "") -> None:
    """Print a line on standard error."""
    from rich.console import Console

    from edgefade.emulator.reports.terminal import plain

    Console(stderr=True).print(plain(text, style), soft_wrap=True)


def print_json(document: dict[str, Any]) -> None:
    print(json.dumps(document, indent=2, allow_nan=False), flush=True)


@contextmanager
def exit_codes(as_json: bool) -> Iterator[None]:
    """Turn whatever ends a command early into a message and its exit code."""
    try:
        yield
    except (typer.Exit, BrokenPipeError):
        raise
    except InputError as error:
        tell(f"error: {error}", "red")
        file = None if error.file is None else str(error.file)
        code, cause = BAD_INPUT, error.cause
        place = {"file": file, "line": error.line, "key": list(error.key)}
    except (ClusterError, PolicyError) as error:
        tell(f"error: {error}", "red")
        code, cause, place = BROKE, str(error), {}
    except KeyboardInterrupt:
        tell("Interrupted.")
        code, cause, place = INTERRUPTED, "interrupted", {}
    except Exception as error:
        traceback.print_exc()
        code, cause, place = BROKE, f"{type(error).__name__}: {error}", {}
    else:
        return
    if as_json:
        print_json({"error": {"cause": cause, **place}})
    raise typer.Exit(code)


@contextmanager
def stdout_reserved() -> Iterator[None]:
    """Send what libraries and child processes print to standard error."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)
