"""report.html and the figures, made from the files of a results folder and nothing else."""

from pathlib import Path

from edgefade.emulator.experiments import journal
from edgefade.emulator.reports.experiment_page import fill_comparison, fill_paper
from edgefade.emulator.reports.folder import SUMMARY_FILE, read_document, read_summary
from edgefade.emulator.reports.page import Page
from edgefade.emulator.reports.run_page import fill_run
from edgefade.workloads.errors import InputError
from edgefade.workloads.writing import write_text

REPORT_FILE = "report.html"
_KINDS = {"compare": fill_comparison, "reproduce": fill_paper}


def write_report(folder: Path, *, pdf: bool = True) -> list[str]:
    """Write the report, and return a sentence on each part that it had to leave out."""
    page = Page(folder, pdf=pdf)
    if (folder / SUMMARY_FILE).exists():
        document = read_summary(folder)
        fill_run(page, document)
    elif (file := folder / journal.RESULTS_FILE).exists():
        document = read_document(file, journal.FORMAT)
        if (fill := _KINDS.get(str(document.get("kind")))) is None:
            raise InputError("is not the result of compare or reproduce", file=file)
        fill(page, document)
    elif folder.is_dir():
        raise InputError(
            f"has neither {SUMMARY_FILE} nor {journal.RESULTS_FILE}, so it is not the folder of a "
            "finished run, compare or reproduce",
            file=folder,
        )
    else:
        raise InputError("is not a folder; give a results folder", file=folder)
    footer = (
        f"Results of edgefade {document.get('version', '(version unknown)')}. "
        "The figures and their data are in figures/, in the results folder."
    )
    try:
        write_text(folder / REPORT_FILE, page.html(footer))
    except OSError as error:
        raise InputError(f"cannot write the report here ({error.strerror})", file=folder) from None
    return page.problems


def try_report(folder: Path, *, pdf: bool = True) -> list[str]:
    """Report on results that are already saved. Whatever goes wrong is only a warning."""
    try:
        return write_report(folder, pdf=pdf)
    except Exception as error:
        return [f"The results are saved, but {REPORT_FILE} is not: {error}"]
