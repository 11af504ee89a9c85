import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import TypeAdapter, ValidationError

from edgefade.workloads import spec


@pytest.mark.parametrize(
    ("kind", "form"),
    [
        (spec.Seconds, "{}ms"),
        (spec.SecondsRange, "0..{}us"),
        (spec.Bytes, "{}KiB"),
        (spec.PerSecond, "{}/min"),
        (spec.Decibels, "-{}dB"),
        (spec.CacheCapacity, "{} items"),
        (spec.CacheCapacity, "0..{}kB"),
    ],
)
@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(number=st.floats(0, 1e12))
def test_written_values_read_back_equal(kind, form, number):
    adapter = TypeAdapter(kind)
    value = adapter.validate_python(form.format(number))
    assert adapter.validate_python(adapter.dump_python(value, mode="json")) == value


@pytest.mark.parametrize("name", ["a/b.csv", "~no-such-user.csv"])
def test_paths_are_relative_to_the_scenario(tmp_path, name):
    path = TypeAdapter(spec.FilePath).validate_python(name, context={"folder": tmp_path})
    assert path == tmp_path / name


def test_shares_and_labels():
    assert TypeAdapter(spec.Share).validate_python("25%") == 0.25
    assert TypeAdapter(spec.Label).validate_python(7) == "7"


@pytest.mark.parametrize(
    ("kind", "value"),
    [
        (spec.Share, 1.5),
        (spec.Share, "nan"),
        (spec.Label, False),
        (spec.Label, " "),
        (spec.PositiveSeconds, "0s"),
        (spec.PositiveCount, True),
        (spec.FilePath, ""),
    ],
)
def test_bad_values_are_refused(kind, value):
    with pytest.raises(ValidationError):
        TypeAdapter(kind).validate_python(value)
