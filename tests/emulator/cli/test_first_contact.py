import json
from pathlib import Path

import jsonschema
import pytest
import yaml

import edgefade
from edgefade.emulator.cli.main import app
from edgefade.emulator.scenario.json_schema import schema_text

PACKAGE = Path(edgefade.__file__).parent


@pytest.fixture
def answer(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)

    def call(*arguments, code=0):
        with pytest.raises(SystemExit) as ended:
            app([*arguments, "--json"], prog_name="edgefade")
        output, errors = capfd.readouterr()
        assert ended.value.code == code, errors
        return json.loads(output)

    return call


def test_init_writes_a_scenario_that_runs_and_never_overwrites(answer):
    written = answer("init")
    file = Path(written["file"])
    text = file.read_text()
    jsonschema.validate(yaml.safe_load(text), json.loads(Path(written["schema"]).read_text()))
    head, _, optional = text.partition("every kind.")
    file.write_text(head + optional.replace("\n# ", "\n"))
    summary = edgefade.run(file, runtime="virtual", overrides={"workload.rate": "20/s"})
    assert summary["served"] > 0
    assert len(summary["incidents"]) == 1
    assert "already exists" in answer("init", code=2)["error"]["cause"]
    assert file.read_text() != text


@pytest.mark.parametrize("name", ["t.csv", 'a: "b" #{c}\n\\é.csv', "~t.csv"])
def test_init_sizes_caches_from_a_trace_and_check_describes_it(answer, name):
    Path(name).write_text("time,id,size\n" + "".join(f"{n},{n % 50},1000\n" for n in range(100)))
    answer("init", "my.yaml", "--trace", name)
    assert yaml.safe_load(Path("my.yaml").read_text())["topology"]["edges"]["capacity"] == "5kB"
    facts = answer("check", "my.yaml")
    assert (facts["contents"], facts["working_set_bytes"]) == (50, 50_000)
    assert (facts["trace"]["requests"], facts["trace"]["span_s"]) == (100, 99)


def test_file_options_reach_the_trace(answer):
    Path("t.csv").write_text("time,id\n01/02/2024 00:00,a\n02/02/2024 00:00,b\n")
    assert "files.dates" in answer("init", "--trace", "t.csv", code=2)["error"]["cause"]
    answer("init", "--trace", "t.csv", "--set", "files.dates=day-first")
    assert answer("check", "scenario.yaml")["trace"]["span_s"] == 86_400


def test_init_takes_the_columns_that_its_error_asks_for(answer):
    Path("t.csv").write_text("when,what\n0,a\n1,b\n2,a\n")
    assert "workload.columns" in answer("init", "--trace", "t.csv", code=2)["error"]["cause"]
    answer("init", "--trace", "t.csv", "--set", "workload.columns={time: when, id: 2}")
    assert answer("check", "scenario.yaml")["contents"] == 2


def test_init_hides_no_built_in_scenario(answer):
    assert answer("init", "demo")["file"] == "demo.yaml"
    assert "is a folder" in answer("init", ".", code=2)["error"]["cause"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("check demo.yaml", "did you mean 'demo'?"),
        ("check missing.yaml", "edgefade list scenarios"),
        ("check arena", "edgefade compare arena"),
        ("check demo --set rate=5/s", "did you mean 'workload.rate'?"),
        ("check demo --set duration=2s", "--set warmup=0s"),
        ("check demo --policy gredy", "--policy gredy: "),
        ("check demo --seed -1", "--seed -1: "),
        ("run demo --slowdown 0", "--slowdown 0: "),
        ("plan minimal --policy greedy --explain zz", "such as '0'"),
        ("plan minimal --policy greedy --worst-case w.yaml --failures -1", "--failures: must be"),
        ("compare demo", "as in --policies lru,lfu"),
        ("hunt weak-pair --seconds 10sek", "--seconds: 'sek' is not a unit"),
        ("hunt weak-pair --seconds 0.1ms", "0.001 or more"),
        ("chaos", "as in `chaos crash edge-2`"),
    ],
)
def test_a_common_mistake_says_what_to_do(answer, line, message):
    error = answer(*line.split(), code=2)["error"]
    assert message in f"{error['file']}: {error['cause']}"


def test_a_scenario_in_a_code_page_names_it(answer):
    text = "topology: {edges: [{name: 上海, capacity: 1MB}]}\nworkload: {rate: 1/s}\nduration: 1s\n"
    Path("s.yaml").write_bytes(text.encode("gbk"))
    assert "files.encoding" in answer("check", "s.yaml", code=2)["error"]["cause"]
    rest = "files: {encoding: gbk}\nfaults: [{kind: crash, target: '上*'}]\n"
    Path("s.yaml").write_bytes((text + rest).encode("gbk"))
    assert answer("check", "s.yaml")["faults"] == 1
    Path("s.yaml").write_bytes(text.replace("上海", "Köln").encode("cp1252"))
    assert "cp1252" in answer("check", "s.yaml")["notes"][0]


def test_only_ray_pays_for_cached_bytes(answer):
    large = ("--set", "topology.edges.capacity=1GB", "--set", "catalog={count: 1000, size: 1MB}")
    before, after = (answer("check", "minimal", *more)["memory_bytes"] for more in ((), large))
    assert after["ray"] - before["ray"] == pytest.approx(2e9, rel=0.1)
    assert after["virtual"] - before["virtual"] < 1e7


def test_list_describes_everything(answer):
    listed = answer("list")
    assert list(listed) == ["scenarios", "policies", "faults", "formats", "papers"]
    assert all(entry["description"] for entries in listed.values() for entry in entries)
    assert "crash" in [entry["name"] for entry in answer("list", "faults")["faults"]]


def test_the_published_schema_is_current():
    published = (PACKAGE.parent / "docs/scenario.schema.json").read_text()
    assert json.loads(published) == json.loads(schema_text()), "run `make schema`"


def test_the_schema_accepts_built_in_scenarios_and_refuses_a_typo():
    schema = json.loads(schema_text())
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)
    for file in (PACKAGE / "emulator/scenario/builtin").glob("*.yaml"):
        scenario = yaml.safe_load(file.read_text())
        validator.validate(scenario)
    assert not validator.is_valid(scenario | {"workload": {"rat": "5/s"}})
    assert "code page" in schema["$defs"]["FileOptions"]["properties"]["encoding"]["description"]
