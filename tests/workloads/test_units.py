import numpy as np
import pytest

from edgefade.workloads import units
from edgefade.workloads.units import Capacity, CapacityRange, Range


@pytest.mark.parametrize(
    ("dimension", "text", "amount"),
    [
        (units.SIZE, "1.1kB", 1100),
        (units.SIZE, " 128 MiB ", 128 * 2**20),
        (units.SIZE, "64KB", 64_000),
        (units.SIZE, 0, 0),
        (units.DURATION, "20ms", 0.02),
        (units.DURATION, "5min", 300),
        (units.RATE, "120/min", 2),
        (units.BANDWIDTH, "100Mbit/s", 12.5e6),
        (units.BANDWIDTH, "8Mbps", 1e6),
        (units.BANDWIDTH, "8MBps", 8e6),
        (units.BANDWIDTH, "8KBps", 8e3),
        (units.DISTANCE, "1.5km", 1500),
        (units.DECIBELS, "-3dB", -3),
    ],
)
def test_quantities_parse_to_base_units(dimension, text, amount):
    assert dimension.parse(text) == amount


@pytest.mark.parametrize(
    ("dimension", "value", "cause"),
    [
        (units.SIZE, 64, "needs a unit"),
        (units.SIZE, "64Mb", "did you mean 'MB'"),
        (units.BANDWIDTH, "10mb/s", "not a unit"),
        (units.SIZE, "1,5MB", "decimal point"),
        (units.SIZE, "-1kB", "negative"),
        (units.SIZE, "1e999B", "too large"),
        pytest.param(units.SIZE, "9" * 2_000_000 + "B", "not a size", id="endless digits"),
        (units.DURATION, True, "not a duration"),
        (units.DURATION, float("nan"), "not a duration"),
        (units.DURATION, ["1s"], "this list"),
        (units.DECIBELS, 0, "needs a unit"),
    ],
)
def test_bad_quantities_say_why(dimension, value, cause):
    with pytest.raises(ValueError, match=cause):
        dimension.parse(value)


def test_ranges_draw_uniformly():
    drawn = Range.parse(units.DURATION, "15ms .. 30ms").draw(np.random.default_rng(0), 10_000)
    assert np.quantile(drawn, [0, 0.5, 1]) == pytest.approx([0.015, 0.0225, 0.03], rel=0.01)
    with pytest.raises(ValueError, match="backwards"):
        Range.parse(units.DURATION, "2s..1s")


def test_capacity_is_in_bytes_or_items():
    random = np.random.default_rng(0)
    assert CapacityRange.parse("1000 items").draw(random, 1) == [Capacity(1000, "items")]
    assert CapacityRange.parse("2kB").draw(random, 1) == [Capacity(2000, "bytes")]
    assert CapacityRange.parse("0..5 items").unit == "items"
    with pytest.raises(ValueError, match="mixes"):
        CapacityRange.parse("1 item..5MB")


def test_sizes_are_written_for_people():
    written = [units.format_bytes(size) for size in (0, 999, 1_500_000, 2e15)]
    assert written == ["0 B", "999 B", "1.5 MB", "2000 TB"]
