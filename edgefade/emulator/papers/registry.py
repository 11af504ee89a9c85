"""The papers, as found in this folder."""

from importlib import import_module
from pkgutil import iter_modules

from edgefade.emulator import papers
from edgefade.emulator.papers.frame import Paper
from edgefade.workloads.errors import InputError, suggestion


def known_papers() -> dict[str, Paper]:
    modules = (import_module(f"{papers.__name__}.{m.name}") for m in iter_modules(papers.__path__))
    return {module.PAPER.name: module.PAPER for module in modules if hasattr(module, "PAPER")}


def paper_named(name: str) -> Paper:
    known = known_papers()
    if name not in known:
        raise InputError(f"no paper is named {name!r}{suggestion(name, known)}")
    return known[name]
