import pytest

from edgefade import InputError
from edgefade.emulator.metrics import openmetrics
from edgefade.emulator.running import play


@pytest.mark.parametrize(
    ("duration", "rate"), [("1ms", "1/s"), ("10s", "20/s"), ("20min", "0.1/s")]
)
def test_an_export_is_complete_and_bounded_at_any_length(
    make_ledger, tmp_path, monkeypatch, duration, rate
):
    monkeypatch.setattr(openmetrics, "MAX_SAMPLES", 2000)
    ledger = make_ledger(duration=duration, workload={"rate": rate})
    history = openmetrics.History(ledger)
    summary = play(ledger, "virtual", on_progress=history.observe)
    history.write(tmp_path, 2e9)
    *lines, last = (tmp_path / openmetrics.FILE).read_text().splitlines()
    assert last == "# EOF"
    samples = [line.rsplit(" ", 2) for line in lines if not line.startswith("#")]
    assert len({(series, time_s) for series, _, time_s in samples}) == len(samples) < 2200
    times_s = sorted({float(time_s) for *_, time_s in samples})
    assert times_s[-1] == 2e9
    assert times_s[-1] - times_s[0] == pytest.approx(summary["duration_s"], abs=0.003)
    final = {series: float(value) for series, value, _ in samples if "_requests_total" in series}
    assert sum(final.values()) == summary["requests"]


def test_too_many_servers_are_refused(make_ledger, monkeypatch):
    monkeypatch.setattr(openmetrics, "MAX_SERVERS", 2)
    with pytest.raises(InputError, match="at most 2 edge servers"):
        openmetrics.History(make_ledger())
