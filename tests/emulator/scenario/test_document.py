import json
from typing import Annotated, Any, Literal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import Discriminator, Field, RootModel, Tag, model_validator

from edgefade.emulator.scenario import document
from edgefade.emulator.scenario.document import builtin_names, read_document
from edgefade.workloads.errors import InputError
from edgefade.workloads.spec import Count, FilePath, Seconds, Share, Spec

Anything = RootModel[Any]


class Crash(Spec):
    kind: Literal["crash"]
    target: str
    for_s: Seconds = Field(0, alias="for")


class Loss(Spec):
    kind: Literal["loss"]
    loss: Share
    target: str = "*"


class Site(Spec):
    name: str


class Edges(Spec):
    count: Count

    @model_validator(mode="after")
    def _not_13(self):
        if self.count == 13:
            raise InputError("unlucky", key=("count",))
        return self


def form(value):
    return "<list>" if isinstance(value, list) else "<count>"


class Example(Spec):
    edges: Annotated[
        Annotated[Edges, Tag("<count>")] | Annotated[list[Site], Tag("<list>")], Discriminator(form)
    ] = Field(default_factory=list)
    faults: tuple[Annotated[Crash | Loss, Field(discriminator="kind")], ...] = ()
    cooperation: Literal["none", "nearest"] = "none"
    links: Literal["mesh"] | Edges = "mesh"
    trace: FilePath | None = None


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(text, *overrides, name="s.yaml", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return read_document(name, overrides)

    return read


@pytest.mark.parametrize(
    ("text", "start", "end"),
    [
        ("edges:\n  cuont: 3", "2: edges.cuont: unknown key", "mean 'count'?"),
        ("edges:\n- name: a\n- nmae: b", "3: edges[1].nmae: unknown key", "mean 'name'?"),
        ("\nedges: {}", "2: edges.count", "required"),
        ("edges:\n  count: 13", "2: edges.count", "unlucky"),
        ("edges:\n  count: -1", "2: edges.count", "got -1"),
        ("faults:\n- {kind: crash, target: a, fro: 1s}", "2: faults[0].fro", "mean 'for'?"),
        ("faults:\n- kind: loss\n  loss: 1\n  target: []", "4: faults[0].target", "got a list"),
        ("faults:\n- target: a\n  kind: crsh", "3: faults[0].kind", "mean 'crash'?"),
        ("faults:\n- knid: crash", "2: faults[0].knid", "mean 'kind'?"),
        ("faults:\n- {kind: crash, target: a, for: 5}", "2: faults[0].for: 5 needs a unit", ""),
        ("cooperation: nearst", "1: cooperation", "mean 'nearest'?"),
        ("links: {cont: 1}", "1: links.cont", "mean 'count'?"),
        ("links: {count: x}", "1: links.count", "got 'x'"),
        ("a: 1\nb: 2\na: 3", "3: a: this key is given twice", "line 1"),
        ("a:\n  b: 1\n\tc: 2", "3: this line is indented with a tab", ""),
        ("a: [1\nb: 2", "2: not valid YAML", "line 1"),
        ("a: *", "1: not valid YAML", "starts with *"),
        ("a: !custom 1", "1: a: the tag", "not supported"),
        ("a: 1\n---\nb: 2", "3: a second document", ""),
        ("a: &a [*a]", "1: a[0]: no anchor", ""),
        ("a: " + "[" * 99 + "]" * 99, "1: values are nested", ""),
        ("edges:\n\xa0\xa0count:\xa0-1", "2: edges.count", "got -1"),
        ("```yaml\na: 1\n```", "1: remove the ```", ""),
        ("- 1", " is not a scenario", ""),
        ("# nothing", " is empty", ""),
    ],
)
def test_an_error_says_where_and_why(read, text, start, end):
    with pytest.raises(InputError) as caught:
        read(text).validate(Example)
    assert str(caught.value).startswith(f"s.yaml:{start}")
    assert str(caught.value).endswith(end)


@pytest.mark.parametrize(("width", "cause"), [(9, "more than 500,000"), (1, "nested")])
def test_aliases_count_at_their_full_size(read, width, cause):
    levels = [f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * width)}]" for n in range(40)]
    with pytest.raises(InputError, match=cause):
        read("\n".join(["a0: &a0 1", *levels]))


def test_scalars(read):
    values = read("a: [007, no, on, 1:30, 2024-01-01, '5', 1e3, 2.5e-1, true, ~]")
    expected = ["007", "no", "on", "1:30", "2024-01-01", "5", 1000, 0.25, True, None]
    assert repr(values.validate(Anything).root["a"]) == repr(expected)


def test_an_override_leaves_other_uses_of_an_anchor_alone(read):
    text = "a: &a {x: 1, y: 2}\nb: *a\nc: {y: 3, <<: *a}"
    assert read(text, "b.x=9").validate(Anything).root == {
        "a": {"x": 1, "y": 2},
        "b": {"x": 9, "y": 2},
        "c": {"x": 1, "y": 3},
    }


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_windows_saves_them(read, encoding):
    data = {"a": {"b": "é\U0001f600\\ud83d/"}}
    text = json.dumps(data, indent="\t").replace("\n", "\r\n")
    assert read(text, name="s.json", encoding=encoding).validate(Anything).root == data
    assert read("a:\r\n\tb: é\r\n", encoding=encoding).validate(Anything).root == {"a": {"b": "é"}}


def test_json_errors_have_lines(read):
    with pytest.raises(InputError, match=r"s\.json:2: JSON has no comments"):
        read("{\n// note\n}", name="s.json")
    with pytest.raises(InputError, match=r"s\.json:1: .*comma"):
        read('{"a": 1,}', name="s.json")
    with pytest.raises(InputError, match=r"s\.json:3: not valid JSON"):
        read('{\n"a": 1\n"b": 2}', name="s.json")
    with pytest.raises(InputError, match=r"s\.json:2: edgs: unknown key"):
        read('{\n"edgs":1}', name="s.json").validate(Example)


@pytest.mark.parametrize(
    ("override", "change"),
    [
        ("a.b.c=[1, x]", {"a": {"b": {"c": [1, "x"]}}}),
        ("a.0.b=*", {"a": [{"b": "*"}]}),
        ("list[1]=5", {"list": [1, 5]}),
        ("list.2=a=b", {"list": [1, 2, "a=b"]}),
        ("list.0=null", {"list": [2]}),
        ("policy.x=1", {"policy": {"name": "lru", "x": 1}}),
        ("a.b=null", {}),
    ],
)
def test_overrides(override, change):
    data = {"list": [1, 2], "policy": "lru"}
    assert read_document(data, [override]).validate(Anything).root == data | change
    assert data == {"list": [1, 2], "policy": "lru"}


@pytest.mark.parametrize(
    "override",
    ["edges", "=1", "edges.count=x", "edges.cuont=1", "faults.1=1", "edges=[", "egdes=null"],
)
def test_a_bad_override_is_named(read, override):
    with pytest.raises(InputError) as caught:
        read("edges: {count: 1}", override).validate(Example)
    assert str(caught.value).startswith(f"--set {override}: ")


def test_null_removes_a_key(read):
    assert read("junk: 1", "junk=null", "trace=null").validate(Example) == Example()


def test_paths_and_later_errors_belong_to_the_file(read, tmp_path):
    scenario = read("\ntrace: t.csv")
    assert (scenario.name, scenario.validate(Example).trace) == ("s", tmp_path / "t.csv")
    with pytest.raises(InputError, match=r"^s\.yaml:2: trace: late"), scenario.located():
        raise InputError("late", key=("trace",))
    with pytest.raises(InputError, match=r"^t\.csv:9: trace: bad"), scenario.located():
        raise InputError("bad", file="t.csv", line=9, key=("trace",))


def test_builtin_names(tmp_path, monkeypatch):
    monkeypatch.setattr(document, "_BUILTIN_FOLDER", tmp_path)
    (tmp_path / "demo.yaml").write_text("a: 1")
    assert builtin_names() == [read_document("demo").name] == ["demo"]
    with pytest.raises(InputError, match="did you mean 'demo'"):
        read_document("dmeo")


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(st.sampled_from([*"[]{},-*&'\"\n\t\0 1", ": ", "<<", "faults", "edges", "kind"])))
def test_any_text_is_read_or_refused_cleanly(parts):
    try:
        read_document({}, ["edges=" + "".join(parts)]).validate(Example)
    except InputError as error:
        assert error.file.startswith("--set edges=")
