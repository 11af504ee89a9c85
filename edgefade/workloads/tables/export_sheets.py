"""A script that saves each sheet of a workbook as CSV: WORKBOOK FOLDER DECIMAL_MARK MAX_BYTES.

It has a process of its own because calamine holds a sheet as a full grid, so a tiny file with one
far cell asks for gigabytes, and a failed allocation aborts the process.
"""

import csv
import json
import sys
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

MAX_MEMORY_BYTES = 2 << 30
MAX_CPU_S = 120


def _text(cell: object, decimal_mark: str) -> str:
    if isinstance(cell, timedelta):
        cell = cell.total_seconds()
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", decimal_mark)
    return " ".join(str(cell).splitlines())


def _export(workbook_path: Path, folder: Path, decimal_mark: str, bytes_left: int) -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    sheets = []
    # Given a path, calamine would go by its suffix.
    with workbook_path.open("rb") as source, CalamineWorkbook.from_filelike(source) as workbook:
        for index, about in enumerate(workbook.sheets_metadata):
            if about.typ != SheetTypeEnum.WorkSheet:
                continue
            sheet = workbook.get_sheet_by_index(index)
            file = folder / f"{index}.csv"
            with file.open("w", encoding="utf-8", newline="") as out:
                writer = csv.writer(out, lineterminator="\n")
                for row in sheet.iter_rows() if sheet.start else ():
                    bytes_left -= writer.writerow(_text(cell, decimal_mark) for cell in row)
                    if bytes_left < 0:
                        raise MemoryError
            shown = bool(sheet.start) and about.visible == SheetVisibleEnum.Visible
            sheets.append([about.name, file.name, shown])
    print(json.dumps(sheets))


def _limit_resources() -> None:
    with suppress(ImportError):
        import resource

        limits = {"CORE": 0, "CPU": MAX_CPU_S, "AS": MAX_MEMORY_BYTES}
        for name, most in limits.items():
            with suppress(ValueError, OSError):  # A tighter limit may already hold.
                resource.setrlimit(getattr(resource, f"RLIMIT_{name}"), (most, most))


if __name__ == "__main__":
    _limit_resources()
    try:
        _export(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3], int(sys.argv[4]))
    except Exception as error:
        sys.exit(str(error) or type(error).__name__)
