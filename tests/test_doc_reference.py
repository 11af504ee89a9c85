import re
from inspect import isfunction, signature
from pathlib import Path

import pytest
import typer

import edgefade
from edgefade.emulator.cli.main import app

ROOT = Path(__file__).parent.parent
COMMANDS = typer.main.get_command(app).commands
REFERENCE = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")


def section_on(name):
    sections = (section.partition("\n") for section in REFERENCE.split("\n## "))
    return next((text for title, _, text in sections if name in title.split(", ")), "")


@pytest.mark.parametrize("name", COMMANDS)
def test_the_reference_has_every_command_and_flag(name):
    assert section_on(name)
    # The section on `up` refers to the options of `run`.
    text = section_on(name) + (section_on("run") if name == "up" else "")
    shown = (each for each in COMMANDS[name].params if not each.hidden)
    flags = {flag for each in shown for flag in each.opts if flag.startswith("--")}
    assert flags - {"--json"} <= set(re.findall(r"--[a-z-]+", text))


@pytest.mark.parametrize("name", edgefade.__all__)
def test_the_reference_has_every_public_name_with_its_arguments(name):
    found = re.search(rf"`{name}(?:\((.*?)\))?`", section_on("From Python"))
    assert found
    if isfunction(public := getattr(edgefade, name)) or found[1]:
        assert re.findall(r"\w+", found[1]) == list(signature(public).parameters)
