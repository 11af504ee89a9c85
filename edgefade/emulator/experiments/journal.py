"""The folder of an experiment, which keeps each result as it arrives so that a rerun resumes."""

import fcntl
import hashlib
import json
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any, Self

from edgefade.emulator.settings import as_json
from edgefade.version import __version__
from edgefade.workloads.errors import InputError
from edgefade.workloads.writing import write_json

FORMAT = 1
INPUTS_FILE = "inputs.json"
RESULTS_FILE = "results.json"
_JOURNAL_FILE = "journal.jsonl"
_FAILURES_FILE = "failures.txt"


class Journal:
    """Holds the folder, against other processes too, for the length of a `with` block."""

    def __init__(self, out: Path | None, name: str, inputs: Mapping[str, Any]) -> None:
        """With no `out`, take an unfinished folder with these inputs in results/, or a new one."""
        self._inputs = json.loads(as_json({"format": FORMAT, "version": __version__, **inputs}))
        self.kept: dict[str, Any] = {}
        self.path = Path(os.path.abspath(os.path.expanduser(out or "results")))  # noqa: PTH100, PTH111
        try:
            if out is None:
                self._find(re.sub(r"[^\w.-]+", "-", name)[:60].strip("-."))
            elif refusal := self._take(self.path):
                raise InputError(f"{refusal}; give --out another folder", file=out)
        except OSError as error:
            cause = f"cannot write results here ({error.strerror}); give --out another folder"
            raise InputError(cause, file=self.path) from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def keep(self, key: str, value: Any) -> None:
        self._file.write(json.dumps([key, value]).encode() + b"\n")
        self._file.flush()

    def note_failure(self, text: str) -> None:
        with (self.path / _FAILURES_FILE).open("a", encoding="utf-8", errors="replace") as file:
            file.write(text + "\n")

    def finish(self, document: Mapping[str, Any]) -> None:
        """Write the results, last and whole."""
        write_json(self.path / RESULTS_FILE, document)

    def _find(self, name: str) -> None:
        for file in sorted(self.path.glob(f"{name}-*/{INPUTS_FILE}"), reverse=True):
            finished = _read(file.parent / RESULTS_FILE).get("complete")
            if not finished and not self._take(file.parent):
                return
        stem = f"{name}-{datetime.now():%Y%m%d-%H%M%S}"
        for number in count(1):
            path = self.path / (stem if number == 1 else f"{stem}-{number}")
            if not path.exists() and not self._take(path):
                return

    def _take(self, path: Path) -> str | None:
        """Open the folder, or return why not."""
        if path.exists() and not path.is_dir():
            return "is a file"
        path.mkdir(parents=True, exist_ok=True)
        if any(path.iterdir()):
            if not (theirs := _read(path / INPUTS_FILE)):
                return "already holds other files"
            if changed := _differences(theirs, self._inputs):
                return f"was made from other inputs (changed: {', '.join(changed[:5])})"
        else:
            (path / INPUTS_FILE).write_text(json.dumps(self._inputs, indent=2) + "\n")
        file = (path / _JOURNAL_FILE).open("a+b")
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            file.close()
            return "is in use by another command"
        file.seek(0)
        for line in file:
            with suppress(ValueError, TypeError):
                key, value = json.loads(line)
                self.kept[key] = value
            if not line.endswith(b"\n"):
                file.write(b"\n")  # A kill cut the last line short.
        (path / _FAILURES_FILE).unlink(missing_ok=True)
        self.path, self._file = path, file
        return None


def digest_of(path: Path) -> str:
    """Return a digest of a file's bytes, or of the files in a folder."""
    try:
        if path.is_dir():
            files = sorted(each for each in path.rglob("*") if each.is_file())
            listing = [(str(each.relative_to(path)), digest_of(each)) for each in files]
            return hashlib.sha256(json.dumps(listing).encode()).hexdigest()
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})", file=path) from None


def _read(file: Path) -> dict[str, Any]:
    try:
        document = json.loads(file.read_bytes())
    except (OSError, ValueError):
        return {}
    return document if isinstance(document, dict) else {}


def _differences(theirs: Any, ours: Any, at: str = "") -> list[str]:
    if not isinstance(theirs, dict) or not isinstance(ours, dict):
        return [] if theirs == ours else [at.removeprefix(".")]
    return [
        place
        for key in {**ours, **theirs}
        for place in _differences(theirs.get(key), ours.get(key), f"{at}.{key}")
    ]
