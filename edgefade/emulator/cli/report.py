"""`edgefade report`"""

from pathlib import Path
from typing import Annotated

import typer

from edgefade.emulator.cli import options
from edgefade.emulator.cli.output import exit_codes, print_json, tell


def report(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder of a run, compare or reproduce.")
    ],
    as_json: options.AsJson = False,
) -> None:
    """Rebuild the report and figures of a results folder."""
    with exit_codes(as_json):
        from edgefade.emulator.reports.report import REPORT_FILE, write_report

        folder = folder.expanduser().absolute()
        problems = write_report(folder)
        for problem in problems:
            tell(f"warning: {problem}", "yellow")
        tell(f"Report: {folder / REPORT_FILE}")
        if as_json:
            print_json({"report": str(folder / REPORT_FILE), "warnings": problems})
