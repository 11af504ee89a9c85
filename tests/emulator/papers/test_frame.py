import json
import math

import pytest
from typer.testing import CliRunner

from edgefade.emulator.cli.main import app
from edgefade.emulator.papers import registry
from edgefade.emulator.papers.frame import Bench, Claim, Findings, Paper, Table


def roots(bench):
    values = bench.map(math.sqrt, [4, 9, 4])
    return Findings(
        tables=[Table("roots", "Roots", ["root"], [[value] for value in values])],
        claims=[Claim("[b]All are even", all(v % 2 == 0 for v in values), f"{values}")],
    )


def test_reproduce_reports_a_claim_that_fails_and_resumes(monkeypatch, tmp_path):
    monkeypatch.setattr(registry, "known_papers", lambda: {"roots": Paper("roots", "R", roots)})
    command = ["reproduce", "roots", "--jobs=1", "--json", f"--out={tmp_path}"]
    first = CliRunner().invoke(app, command)
    assert first.exit_code == 0 and "does not hold: [b]All are even" in first.stderr
    assert json.loads(first.stdout) == json.loads((tmp_path / "results.json").read_text())
    assert (tmp_path / "roots.csv").read_text().split() == ["root", "2.0", "3.0", "2.0"]
    assert CliRunner().invoke(app, command).stdout == first.stdout
    assert len((tmp_path / "journal.jsonl").read_text().splitlines()) == 2
    assert CliRunner().invoke(app, [*command, "--quick"]).exit_code == 2


def test_a_failed_call_is_named():
    with pytest.raises(RuntimeError, match=r"1 of 2 runs failed\. The first was -1"):
        Bench().map(math.sqrt, [1, -1])
