"""Excel and OpenDocument workbooks, whose sheets are then read as text tables are."""

import json
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from edgefade.workloads.errors import InputError, suggestion
from edgefade.workloads.tables import export_sheets
from edgefade.workloads.tables.options import current_options
from edgefade.workloads.units import format_bytes

MAX_UNPACKED_BYTES = 500_000_000
_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"


def is_workbook(start: bytes) -> bool:
    return start.startswith((_ZIP, _COMPOUND_FILE))


@contextmanager
def sheets_as_text(path: Path) -> Iterator[dict[str, Path]]:
    """Yield CSV files by sheet name: the chosen sheet, or else all that are visible and in use."""
    _check_archive(path)
    options = current_options()
    with tempfile.TemporaryDirectory(prefix="edgefade-") as folder:
        mark = "," if options.decimal == "comma" else "."
        arguments = [str(path), folder, mark, str(MAX_UNPACKED_BYTES)]
        done = subprocess.run(
            [sys.executable, "-P", export_sheets.__file__, *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
        )
        if done.returncode:
            cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200]
            if done.returncode < 0 or cause == "MemoryError":
                cause = "it is past the limit of memory or time; save the sheet as CSV"
            raise InputError(f"cannot read the workbook: {cause}", file=path)
        sheets = json.loads(done.stdout)
        files = {name: Path(folder, file) for name, file, _ in sheets}
        names = [name for name, _, shown in sheets if shown]
        if options.sheet is not None:
            wanted = [options.sheet] if isinstance(options.sheet, str) else options.sheet
            names = [name for it in wanted for name in files if name.casefold() == it.casefold()]
            if not names:
                hint = suggestion(" ".join(wanted), files)
                raise InputError(f"`files.sheet` names no sheet of this workbook{hint}", file=path)
            names = names[:1]
        if not names:
            raise InputError("the workbook is empty", file=path)
        yield {name: files[name] for name in names}


def _check_archive(path: Path) -> None:
    with path.open("rb") as file:
        start = file.read(8)
    if start == _COMPOUND_FILE:
        return
    if not start.startswith(_ZIP):
        raise InputError("a workbook cannot be read compressed; unpack it", file=path)
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        raise InputError("the workbook is damaged or cut short", file=path) from None
    if not any(it.filename.lower().startswith(("xl/", "content.xml")) for it in members):
        raise InputError("this is a zip archive, not a workbook; unpack it", file=path)
    if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
        cause = f"the workbook unpacks to more than the limit of {format_bytes(MAX_UNPACKED_BYTES)}"
        raise InputError(cause, file=path)
