"""Saves a worst case as a scenario file with its demand table beside it."""

import csv
import io
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from edgefade.emulator.offline import Problem, solve_problem
from edgefade.emulator.reports.folder import scenario_yaml
from edgefade.emulator.reports.tables import inert
from edgefade.emulator.scenario.build import load
from edgefade.emulator.worst.case import Case, assess, assessor_for
from edgefade.emulator.worst.staging import stage
from edgefade.workloads.errors import InputError

_TAKEN = "already exists; give --worst-case a new file"


def solve_and_write(
    problem: Problem, changes: Mapping[str, Any], path: Path, notes: list[str]
) -> dict[str, Any]:
    """Return the plan's document with its `worst_case`. `changes` replace robust options."""
    # What can be refused is refused before a long solve.
    if not os.path.isdir(path.parent):  # noqa: PTH112
        raise InputError("is not in an existing folder", file=path)
    if os.path.lexists(path):
        raise InputError(_TAKEN, file=path)
    assessor = assessor_for(problem.policy, changes)
    solution = solve_problem(problem)
    case = assess(solution, assessor)
    table_path, more_notes = write(case, path)
    notes += more_notes
    files = {"scenario": str(path), "demand": str(table_path)}
    return solution.document() | {"worst_case": {**case.figures, **files}}


def write(case: Case, path: Path) -> tuple[Path, list[str]]:
    """Write both files or neither. Return the demand table's path, and notes."""
    suffix, table = _demand_table(case)
    table_path = path.with_name(f"{path.stem}-demand{suffix}")
    scenario, notes = stage(case, f"./{table_path.name}")
    written: list[Path] = []
    try:
        for target, data in ((table_path, table), (path, scenario_yaml(scenario).encode())):
            try:
                with target.open("xb") as file:
                    written.append(target)
                    file.write(data)
            except FileExistsError:
                raise InputError(_TAKEN, file=target) from None
            except OSError as error:
                raise InputError(f"cannot be written ({error.strerror})", file=target) from None
        try:
            load(path, real_bytes=False)
        except InputError as error:
            raise InputError(f"this worst case cannot be run: {error.cause}", file=path) from None
    except BaseException:
        for target in written:
            target.unlink()
        raise
    return table_path, notes


def _demand_table(case: Case) -> tuple[str, bytes]:
    seen = case.solution.problem.seen
    ids = [str(seen.catalog.ids[content]) for content in seen.contents.tolist()]
    servers, contents = np.nonzero(case.rates)
    columns = {
        "edge": [seen.names[server] for server in servers.tolist()],
        "content": [ids[content] for content in contents.tolist()],
        "rate": case.rates[servers, contents].tolist(),
    }
    if all(inert(name) == name for name in (*seen.names, *ids)):
        text = io.StringIO()
        csv.writer(text).writerows([columns, *zip(*columns.values(), strict=True)])
        return ".csv", text.getvalue().encode()
    # A spreadsheet would take such a name for a formula, and escaping it would change it.
    import pyarrow as pa
    import pyarrow.parquet as pq

    data = io.BytesIO()
    pq.write_table(pa.table(columns), data)
    return ".parquet", data.getvalue()
