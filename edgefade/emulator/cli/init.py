"""`edgefade init` and `edgefade schema`"""

import math
import os
import shlex
from contextlib import suppress
from pathlib import Path
from textwrap import indent
from typing import Annotated

import typer

from edgefade.emulator.cli import options
from edgefade.emulator.cli.output import exit_codes, print_json, tell
from edgefade.workloads.errors import InputError

_FILE = Path("scenario.yaml")
_SCHEMA_FILE = "scenario.schema.json"
_READING_KEYS = ("files.", "workload.columns", "workload.format")
_EDGES = 4
_CACHED_SHARE = 0.1
_TEMPLATE = """\
# yaml-language-server: $schema=./{schema}
# `edgefade check` says what this file means, and `edgefade run` runs it.
version: 1
seed: 1

topology:
  edges:
    count: {edges}  # or `file: sites.csv`, a table with latitude and longitude
    capacity: {capacity}  # of each server; also as in `1000 items`
  links: mesh  # or ring, none, {{nearest: 2}}
  rtt: {{access: 10ms, peer: 20ms, cloud: 100ms}}  # round trips

{load}
cooperation: nearest  # on a miss, ask a peer that has the content; or none, hash
policy: lru  # `edgefade list policies` shows the others

# Remove the # from a section to use it. `edgefade list faults` shows every kind.
# faults:
#   - {{kind: crash, target: edge-0, at: 5s, for: 5s}}
# coding: {{k: 2, parity: 1}}
# expect:
#   - hit_ratio >= 0.3
"""
_SYNTHETIC = """\
duration: 20s
warmup: 2s  # left out of the summary
catalog: {count: 1000, size: 64kB}
workload:
  rate: 200/s  # of the whole cluster
  zipf: 0.8  # higher puts more of the requests on the most popular contents
"""
_REPLAYED = """\
# The trace has {contents:,} contents, {size} in all. Each server holds about {share:.0%} of that,
# and at least the largest content.
workload:
  trace: {path}
{layout}  # requests: 100000  # stop after this many
  # rate: 1000/s  # replace the trace's own times
{files}"""


def init(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The file to write.")] = _FILE,
    trace: Annotated[
        Path | None, typer.Option(metavar="PATH", help="Replay this trace, with caches to suit.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="How to read the trace: files.*, workload.columns or workload.format.",
        ),
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Write a commented scenario that runs as it is."""
    with exit_codes(as_json):
        from edgefade.emulator.scenario.json_schema import schema_text

        if file.suffix.lower() == ".json":
            raise InputError("the scenario is written as YAML; end its name in .yaml", file=file)
        if os.path.isdir(file):  # noqa: PTH112
            raise InputError(f"is a folder; name a file, such as {file / _FILE}", file=file)
        # A file called `demo` would hide the built-in scenario.
        file = file if file.suffix else file.with_suffix(".yaml")
        if os.path.lexists(file):
            raise InputError("already exists; give another name", file=file)
        for setting in settings or ():
            if trace is None or not setting.startswith(_READING_KEYS):
                keys = "files.*, workload.columns and workload.format"
                raise InputError(f"here it needs --trace, and takes only {keys}", file="--set")
        capacity, load = _for_trace(trace, file, settings or []) if trace else ("8MB", _SYNTHETIC)
        text = _TEMPLATE.format(schema=_SCHEMA_FILE, edges=_EDGES, capacity=capacity, load=load)
        schema_file = file.parent / _SCHEMA_FILE
        try:
            _create(file, text)
            with suppress(FileExistsError):
                _create(schema_file, schema_text())
        except OSError as error:
            raise InputError(f"cannot write: {error.strerror}", file=error.filename) from None
        name = shlex.quote(f"./{file}" if str(file).startswith("-") else str(file))
        tell(f"Wrote {file}. Next: edgefade run {name}")
        if as_json:
            print_json({"file": str(file), "schema": str(schema_file)})


def schema() -> None:
    """Print the JSON Schema of scenario files."""
    from edgefade.emulator.scenario.json_schema import schema_text

    print(schema_text(), end="")


def _create(file: Path, text: str) -> None:
    with file.open("x", encoding="utf-8") as out:
        out.write(text)


def _for_trace(trace: Path, file: Path, settings: list[str]) -> tuple[str, str]:
    """Return a capacity that suits the trace, and the lines that name it."""
    import yaml

    from edgefade.emulator.scenario.build import load
    from edgefade.workloads.units import format_bytes

    topology = {"edges": {"count": _EDGES, "capacity": "1MB"}}
    draft = {"topology": topology, "workload": {"trace": str(trace)}}
    loaded = load(draft, settings, real_bytes=False)
    sizes_bytes = loaded.blueprint.catalog.sizes_bytes
    total_bytes = float(sizes_bytes.sum(dtype=float))
    wanted_bytes = max(total_bytes * _CACHED_SHARE, int(sizes_bytes.max()), 1)
    step_bytes = 10 ** max(0, int(math.log10(wanted_bytes)) - 1)
    capacity = format_bytes(math.ceil(wanted_bytes / step_bytes) * step_bytes).replace(" ", "")

    path = loaded.scenario.workload.trace or trace
    with suppress(ValueError):
        path = (path.parent.resolve() / path.name).relative_to(file.parent.resolve())
    spelt = f"./{path}" if str(path).startswith("~") else str(path)
    files = loaded.scenario.files.model_dump(exclude_none=True)
    layout = loaded.scenario.workload.model_dump(
        mode="json", include={"format", "columns"}, exclude_none=True
    )
    lines = _REPLAYED.format(
        contents=len(sizes_bytes),
        size=format_bytes(total_bytes),
        share=_CACHED_SHARE,
        path=yaml.safe_dump(spelt, default_style='"', allow_unicode=True, width=1 << 20).strip(),
        layout=indent(yaml.safe_dump(layout, allow_unicode=True), "  ") if layout else "",
        files=yaml.safe_dump({"files": files}, allow_unicode=True) if files else "",
    )
    return capacity, lines
