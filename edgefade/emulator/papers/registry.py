"""The papers, as found in this folder."""

from edgefade.emulator import papers
from edgefade.emulator.papers.frame import Paper
from edgefade.workloads.discovery import by_name, modules_in
from edgefade.workloads.errors import InputError, suggestion


def known_papers() -> dict[str, Paper]:
    found = (module.PAPER for module in modules_in(papers.__name__) if hasattr(module, "PAPER"))
    return by_name("papers", ((paper.name, paper) for paper in found))


def paper_named(name: str) -> Paper:
    known = known_papers()
    if name not in known:
        raise InputError(f"no paper is named {name!r}{suggestion(name, known)}")
    return known[name]
