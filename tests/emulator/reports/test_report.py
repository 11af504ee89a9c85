import csv
import json
import shutil
from collections import Counter
from html.parser import HTMLParser
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from typer.testing import CliRunner

import edgefade
from edgefade.emulator.cli.main import app
from edgefade.emulator.reports import drawing, requests, timeline
from edgefade.emulator.reports.figures import Figure, HeatMap
from edgefade.emulator.reports.folder import read_summary

FORMAT_1 = Path(__file__).with_name("format-1")
SCENARIO = FORMAT_1 / "scenario.yaml"
MARKUP = '</svg><script>x("#000000")</script> & $y$'


class Parsed(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.attributes, self.text = Counter(), [], ""
        self.feed((folder / "report.html").read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags[tag] += 1
        self.attributes += attrs

    def handle_data(self, data):
        self.text += data


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def change_summary(folder, **changes):
    (folder / "summary.json").write_text(json.dumps(read_summary(folder) | changes))


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FORMAT_1, tmp_path / "results")


@pytest.fixture
def no_drawing(monkeypatch):
    monkeypatch.setattr(drawing, "draw", lambda *_, **__: "<svg></svg>")


def test_a_folder_of_format_1_opens_as_a_self_contained_page(folder):
    incident = read_summary(folder)["incidents"][0] | {"kind": MARKUP}
    change_summary(folder, scenario=MARKUP, incidents=[incident], complete=False)
    assert json.loads(invoke("report", folder, "--json").stdout)["warnings"] == []
    page = Parsed(folder)
    assert (page.tags["svg"], page.tags["script"]) == (4, 0)
    # In the title, the heading, the incident and each figure.
    assert page.text.count(MARKUP) == 7
    assert "stopped early" in page.text
    ids = [value for name, value in page.attributes if name == "id"]
    links = {value for name, value in page.attributes if name.endswith(("href", "src"))}
    assert len(ids) == len(set(ids))
    assert links <= {"data:,", *(f"#{each}" for each in ids)}
    assert (folder / "figures/latency.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("most_points", [600, 4])
def test_the_figures_add_up_to_the_summary(folder, monkeypatch, no_drawing, most_points):
    monkeypatch.setattr(timeline, "MOST_POINTS", most_points)
    invoke("report", folder)
    with (folder / "figures/requests.csv").open() as file:
        rates = [float(row["requests/s"]) for row in csv.DictReader(file) if row["series"] == "due"]
    summary = read_summary(folder)
    assert len(rates) == min(8, most_points)
    assert sum(rates) * 8 / len(rates) == summary["requests"] + summary["warmup_requests"]


def test_the_scenario_of_format_1_runs_again_and_its_report_rebuilds(tmp_path, no_drawing):
    summary = edgefade.run(SCENARIO, runtime="virtual", out=tmp_path / "a")
    assert summary["complete"] and summary["requests"] > 200
    assert summary.keys() >= read_summary(FORMAT_1).keys()
    moved = (tmp_path / "a").rename(tmp_path / "b")
    first = (moved / "report.html").read_text()
    (moved / "report.html").unlink()
    invoke("report", moved)
    assert (moved / "report.html").read_text() == first
    assert not (moved / "requests.parquet").exists()


@pytest.mark.parametrize(
    ("damage", "note"),
    [
        (lambda f: (f / "series.csv").unlink(), "figures over time: series.csv"),
        (lambda f: (f / "series.csv").write_text("a,b\n"), "start_s"),
        (lambda f: (f / "scenario.yaml").unlink(), "the scenario: scenario.yaml"),
        (lambda f: change_summary(f, incidents=[{}]), "the incidents: 'hit_ratio_before'"),
    ],
)
def test_a_damaged_part_is_a_note(folder, no_drawing, damage, note):
    damage(folder)
    assert invoke("report", folder).exit_code == 0
    assert note in Parsed(folder).text
    assert "Median latency" in Parsed(folder).text


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda f: change_summary(f, format=2), "has format 2"),
        (lambda f: (f / "summary.json").write_text('{"format"'), "is not JSON"),
        (lambda f: (f / "summary.json").unlink(), "has neither"),
        (shutil.rmtree, "is not a folder"),
    ],
)
def test_a_folder_with_no_readable_summary_is_refused(folder, damage, cause):
    damage(folder)
    result = invoke("report", folder, "--json")
    assert result.exit_code == 2
    assert cause in json.loads(result.stdout)["error"]["cause"]


def test_failures_to_draw_and_to_log_lose_no_results(tmp_path, monkeypatch):
    def fail(*_, **__):
        raise OSError("no space")

    monkeypatch.setattr(drawing, "draw", fail)
    monkeypatch.setattr(pq.ParquetWriter, "write_table", fail)
    result = invoke("run", SCENARIO, "--runtime=virtual", "--log-requests", "--out", tmp_path)
    assert result.exit_code == 0
    assert read_summary(tmp_path)["warnings"] == ["requests.parquet could not be written: no space"]
    assert "the figure latency: no space" in Parsed(tmp_path).text
    assert (tmp_path / "figures/latency.csv").exists()
    assert not list(tmp_path.glob("requests.*"))


def test_the_request_log_adds_up_to_the_summary(tmp_path, monkeypatch, no_drawing):
    monkeypatch.setattr(requests, "GROUP_ROWS", 20)
    settings = ("--set=deadline=500ms", "--log-requests")
    invoke("run", SCENARIO, "--runtime=virtual", *settings, "--out", tmp_path)
    summary, file = read_summary(tmp_path), pq.ParquetFile(tmp_path / "requests.parquet")
    rows = [row for row in file.read().to_pylist() if not row["warmup"]]
    assert file.num_row_groups > 1 and summary["failed"]
    assert file.metadata.num_rows - len(rows) == summary["warmup_requests"]
    outcomes = Counter(summary["served_by"] | summary["failed_by_cause"])
    assert Counter(row["outcome"] for row in rows) == outcomes
    assert sum(row["size_bytes"] for row in rows) == summary["requested_bytes"]
    served_ms = [row["latency_ms"] for row in rows if row["outcome"] in summary["served_by"]]
    assert sum(served_ms) / len(served_ms) == pytest.approx(summary["latency_ms"]["mean"])
    for name, server in summary["servers"].items():
        assert sum(row["server"] == name for row in rows) == server["requests"]


def test_a_comparison_has_a_report(tmp_path, no_drawing):
    invoke("compare", SCENARIO, "--policies=lru,lfu", "--seeds=2", "--jobs=1", "--out", tmp_path)
    page = Parsed(tmp_path)
    assert "Paired difference from lru" in page.text and page.tags["svg"] == 4


def test_a_papers_report_skips_only_the_damaged_figure(tmp_path):
    heat = Figure("h", "t", "x", "y", heat_map=HeatMap("z", [1, 2], ["a"], [[3, 4]])).document()
    results = {"format": 1, "kind": "reproduce", "title": "T", "paper": "p", "seed": 0}
    results |= {"quick": True, "figures": [{}, heat | {"later": 1}], "tables": [], "notes": []}
    results["claims"] = [{"text": MARKUP, "holds": False, "evidence": "1 < 2"}]
    (tmp_path / "results.json").write_text(json.dumps(results))
    invoke("report", tmp_path)
    page = Parsed(tmp_path)
    assert page.tags["svg"] == 1 and "leaves out figure 1" in page.text
    assert f"does not hold{MARKUP}" in page.text
