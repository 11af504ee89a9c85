import csv
import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import edgefade
from edgefade.emulator.cli.main import app
from edgefade.emulator.reports.folder import read_summary
from edgefade.emulator.runtime.ending import Ending

SCENARIO = """\
duration: 6s
warmup: 1s
topology:
  edges: [{name: '1e3', capacity: 20 items}, {name: 'north', capacity: 20 items}]
catalog: {count: 100, size: 1kB}
workload: {rate: 200/s}
faults:
  - {kind: crash, target: north, at: 3s, for: 1s}
"""
RUN = ("run", "[bold]s.yaml", "--runtime", "virtual")


@pytest.fixture
def cli(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    Path(RUN[1]).write_text(SCENARIO)

    def call(*arguments):
        with pytest.raises(SystemExit) as ended:
            app(list(arguments), prog_name="edgefade")
        return ended.value.code, *capfd.readouterr()

    return call


def test_results_hold_the_summary_a_series_and_a_scenario_that_repeats_the_run(cli):
    code, output, errors = cli(*RUN, "--json", "--seed", "5", "--policy", "fifo", "--out", "a")
    summary = json.loads(output)
    assert (code, summary["seed"], summary["complete"]) == (0, 5, True)
    assert "At 3 s: crash north begins" in errors
    assert "At 4 s: crash north ends" in errors
    assert read_summary("a") == summary
    assert "report.html" in {path.name for path in Path("a").iterdir()}
    assert "fifo" in Path("a/scenario.yaml").read_text()
    rows = list(csv.DictReader(Path("a/series.csv").read_text().splitlines()))
    assert sum(int(row["requests"]) for row in rows if row["warmup"] == "0") == summary["requests"]

    _, output, errors = cli("run", "a/scenario.yaml", *RUN[2:], "--json", "--out", "a")
    again = json.loads(output)
    assert again["host"]["results"] == str(Path("a-2").absolute())
    assert "a-2" in errors
    assert read_summary("a") == summary
    assert "report.html" in {path.name for path in Path("a").iterdir()}
    aside = {"host": None, "scenario": None}
    assert again | aside == summary | aside


def test_the_readable_summary_shows_names_as_they_are(cli):
    code, output, _ = cli(*RUN)
    (folder,) = Path("results").iterdir()
    assert code == 0
    assert "[bold]s:" in output
    assert f"{read_summary(folder)['hit_ratio']:.1%} of requests" in output


def test_check_says_what_it_understood(cli):
    code, output, _ = cli("check", RUN[1], "--json", "--set", "catalog.count=7")
    assert code == 0
    assert json.loads(output).items() >= dict(edges=2, links=1, devices=2, contents=7).items()  # noqa: C408
    assert "2 edges, 1 link," in cli("check", RUN[1])[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--set", "workload.rat=5/s"), "did you mean 'rate'"),
        (("--policy", "lur"), "did you mean 'lru'"),
        (("--out", RUN[1]), "is a file"),
        (("--out", f"{RUN[1]}/below"), "cannot write results"),
        (("--seed", "x"), "--seed"),
        (("--runtime", "real"), "virtual"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(cli, arguments, message):
    code, _, errors = cli(*RUN, *arguments)
    assert code == 2
    assert message in errors
    assert "Traceback" not in errors
    assert [path.name for path in Path().iterdir()] == [RUN[1]]


@pytest.mark.parametrize("mistake", [("--sed", "1"), ("--seed", "x"), ("--seed",)])
def test_a_malformed_option_still_gives_json(cli, mistake):
    code, output, errors = cli(*RUN, "--json", *mistake)
    assert code == 2
    assert mistake[0] in json.loads(output)["error"]["cause"]
    assert mistake[0] in errors


def test_a_run_that_breaks_exits_3_and_keeps_its_results(cli, monkeypatch):
    def breaking(*_):
        print("noise from a library")
        return Ending(False, 1.0, 1.0, broke="out of memory")

    monkeypatch.setattr("edgefade.emulator.running.run_virtual", breaking)
    code, output, errors = cli(*RUN, "--json", "--out", "a")
    assert (code, json.loads(output)["complete"]) == (3, False)
    assert "out of memory" in errors
    assert read_summary("a")["broke"] == "out of memory"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_keeps_partial_results(cli, number):
    command = [sys.executable, "-m", "edgefade", *RUN, "--json", "--out=a", "--set=duration=3h"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        next(line for line in child.stderr if b"crash north ends" in line)
        child.send_signal(number)
        summary = json.loads(child.communicate(timeout=60)[0])
    assert (child.returncode, summary["complete"]) == (130, False)
    assert summary["requests"] == summary["served"] + summary["failed"] > 0
    assert read_summary("a") == summary
    assert "report.html" in {path.name for path in Path("a").iterdir()}


def test_version(cli):
    assert cli("--version")[:2] == (0, f"edgefade {edgefade.__version__}\n")


def test_the_command_starts_without_heavy_libraries():
    code = "import sys, edgefade.emulator.cli.main; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pydantic", "ray", "grpc"} & set(modules)
