"""The results folder: claimed before a run starts, and never shared with another run."""

import json
import os
import re
import shutil
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from edgefade.emulator.metrics.ledger import FORMAT, Ledger
from edgefade.emulator.plugins.bundle import Bundle
from edgefade.emulator.reports.series import write_series
from edgefade.workloads.errors import InputError
from edgefade.workloads.tables.text import read_text
from edgefade.workloads.writing import write_json, write_text

if TYPE_CHECKING:
    from edgefade.emulator.reports.requests import RequestLog

SCENARIO_FILE = "scenario.yaml"
SUMMARY_FILE = "summary.json"
SERIES_FILE = "series.csv"
_CODE_FOLDERS = {"name": "policy", "eviction": "eviction"}
_MAX_SUMMARY_BYTES = 1_000_000_000


class _ScenarioDumper(yaml.SafeDumper):
    """Quotes text such as `1e3` or `08`, which only some versions of YAML take for a number."""


_ScenarioDumper.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+.0-9][-+.0-9eEoO_]*$"), list("-+.0123456789")
)


@dataclass(frozen=True)
class ResultsFolder:
    path: Path
    wanted: Path
    """Differs from `path` if it already held files."""
    code: Mapping[str, Bundle] = field(default_factory=dict)
    request_log: "RequestLog | None" = None

    @classmethod
    def claim(
        cls,
        out: Path | None,
        name: str,
        scenario: Mapping[str, Any],
        code: Mapping[str, Bundle] | None = None,
    ) -> "ResultsFolder":
        """Write the scenario into `out`, or into its first numbered sibling that is empty."""
        if out is None:
            plain_name = re.sub(r"[^\w.-]+", "-", name)[:60].strip("-.") or "scenario"
            out = Path("results", f"{plain_name}-{datetime.now():%Y%m%d-%H%M%S}")
        wanted = Path(os.path.abspath(os.path.expanduser(out)))  # noqa: PTH100, PTH111
        code = code or {}
        text = _as_yaml(scenario, code)
        path, numbers = wanted, count(2)
        try:
            if wanted.exists() and not wanted.is_dir():
                raise InputError("is a file; give --out a folder", file=out)
            while not _claim(path, text):
                if Path.cwd().is_relative_to(wanted.resolve()):
                    raise InputError("already holds files; give --out a new folder", file=out)
                path = wanted.with_name(f"{wanted.name}-{next(numbers)}")
            for key, bundle in code.items():
                for relative, source in bundle.sources.items():
                    copy = path / _CODE_FOLDERS[key] / relative
                    copy.parent.mkdir(parents=True, exist_ok=True)
                    copy.write_bytes(source)
        except OSError as error:
            cause = f"cannot write results here ({error.strerror}); give --out another folder"
            raise InputError(cause, file=path) from None
        return cls(path, wanted, code)

    def write(self, summary: dict[str, Any], ledger: Ledger) -> None:
        """Write the results, and note in the summary where they are."""
        if self.request_log is not None:
            summary["warnings"] += self.request_log.finish()
        with (self.path / SERIES_FILE).open("w", encoding="utf-8", newline="") as file:
            write_series(ledger, file)
        summary["host"]["results"] = str(self.path)
        # The summary comes last and whole, so a folder that has one is finished.
        write_json(self.path / SUMMARY_FILE, summary)

    def replace_scenario(self, scenario: Mapping[str, Any]) -> None:
        """Save the scenario as it turned out, where it changed during the run."""
        write_text(self.path / SCENARIO_FILE, _as_yaml(scenario, self.code))

    def release(self) -> None:
        """Give up the claim of a run that never started."""
        if self.request_log is not None:
            self.request_log.discard()
        with suppress(OSError):
            for key in self.code:
                shutil.rmtree(self.path / _CODE_FOLDERS[key])
            (self.path / SCENARIO_FILE).unlink()
            self.path.rmdir()


def _as_yaml(scenario: Mapping[str, Any], code: Mapping[str, Bundle]) -> str:
    """Users' policies are named by their copies, which later edits cannot change."""
    for key, bundle in code.items():
        class_name = scenario["policy"][key].rpartition(":")[2]
        copy = f"{_CODE_FOLDERS[key]}/{bundle.main}:{class_name}"
        scenario = {**scenario, "policy": {**scenario["policy"], key: copy}}
    return scenario_yaml(scenario)


def scenario_yaml(scenario: Mapping[str, Any]) -> str:
    return yaml.dump(dict(scenario), Dumper=_ScenarioDumper, sort_keys=False)


def _claim(path: Path, scenario_text: str) -> bool:
    if path.exists() and not path.is_dir():
        return False
    path.mkdir(parents=True, exist_ok=True)
    if any(path.iterdir()):
        return False
    try:
        # Of two runs that both found the folder empty, only one can create the file.
        with (path / SCENARIO_FILE).open("x", encoding="utf-8") as file:
            file.write(scenario_text)
    except FileExistsError:
        return False
    return True


def read_summary(folder: str | Path) -> dict[str, Any]:
    """Return the summary in a results folder, if this version can read its format."""
    return read_document(Path(folder, SUMMARY_FILE), FORMAT)


def read_document(file: Path, known_format: int) -> dict[str, Any]:
    text = read_text(file, max_bytes=_MAX_SUMMARY_BYTES)
    try:
        summary = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"is not JSON: {error.msg}", file=file, line=error.lineno) from None
    except (RecursionError, ValueError):
        summary = None
    if not isinstance(summary, dict) or "format" not in summary:
        raise InputError("is not the summary of an edgefade run", file=file)
    if summary["format"] != known_format:
        raise InputError(
            f"has format {summary['format']!r}, and this edgefade reads format "
            f"{known_format}; use the version that wrote it, or run it again",
            file=file,
        )
    return summary
