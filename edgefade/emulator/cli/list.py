"""`edgefade list`"""

import inspect
from collections.abc import Callable
from enum import StrEnum
from typing import Annotated

import typer

from edgefade.emulator.cli import options
from edgefade.emulator.cli.output import exit_codes, print_json


class Topic(StrEnum):
    SCENARIOS = "scenarios"
    POLICIES = "policies"
    FAULTS = "faults"
    FORMATS = "formats"
    PAPERS = "papers"


def list_known(
    topic: Annotated[Topic | None, typer.Argument(help="Default: all of them.")] = None,
    as_json: options.AsJson = False,
) -> None:
    """List scenarios, policies, faults, trace formats and papers."""
    with exit_codes(as_json):
        found = {each.value: _LISTS[each]() for each in ([topic] if topic else Topic)}
        if as_json:
            print_json(
                {
                    heading: [{"name": name, "description": text} for name, text in about.items()]
                    for heading, about in found.items()
                }
            )
            return
        for heading, about in found.items():
            width = max(map(len, about))
            print(f"{heading.capitalize()}:")
            for name, text in about.items():
                print(f"  {name:{width}}  {text}")


def _summary(described: type) -> str:
    """Return the first paragraph of a class's docstring, or else of its module's."""
    text = described.__doc__ or inspect.getmodule(described).__doc__ or ""
    return " ".join(text.split("\n\n")[0].split())


def _scenarios() -> dict[str, str]:
    from edgefade.emulator.scenario.document import builtin_descriptions

    return builtin_descriptions()


def _policies() -> dict[str, str]:
    from edgefade.controller.registry import builtin_policies
    from edgefade.emulator.caches.rules import EVICTION_RULES
    from edgefade.emulator.plugins.finding import installed

    rules = {name: f"Evicts only. {_summary(rule)}" for name, rule in EVICTION_RULES.items()}
    known = rules | {name: _summary(policy) for name, policy in builtin_policies().items()}
    added = {name: f"Installed, as {target}." for name, target in installed().items()}
    return known | {name: text for name, text in added.items() if name not in known}


def _faults() -> dict[str, str]:
    from edgefade.emulator.faults.registry import FAULT_KINDS

    return {name: _summary(kind) for name, kind in FAULT_KINDS.items()}


def _formats() -> dict[str, str]:
    from edgefade.workloads.traces.formats import FORMATS

    return {known.name: known.description for known in FORMATS}


def _papers() -> dict[str, str]:
    from edgefade.emulator.papers.registry import known_papers

    return {name: paper.title for name, paper in known_papers().items()}


_LISTS: dict[Topic, Callable[[], dict[str, str]]] = {
    Topic.SCENARIOS: _scenarios,
    Topic.POLICIES: _policies,
    Topic.FAULTS: _faults,
    Topic.FORMATS: _formats,
    Topic.PAPERS: _papers,
}
