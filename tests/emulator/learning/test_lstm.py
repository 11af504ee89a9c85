import json
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from edgefade.controller.policies.lstm import LstmP, LstmPcr, shipped_forecaster
from edgefade.controller.video.lstm import Forecaster, encode, relative
from edgefade.emulator.cli.main import app
from edgefade.emulator.learning.lstm import train_lstm
from edgefade.emulator.offline import pose
from edgefade.emulator.running import simulate
from edgefade.workloads.errors import InputError
from edgefade.workloads.video import model_file
from edgefade.workloads.video.samples import Library, Setting

SMALL = ["catalog.count=30", "duration=10s", "workload.rate=200/s", "policy.period=2s"]


def test_numpy_forecasts_as_pytorch_does():
    torch = pytest.importorskip("torch")
    from edgefade.emulator.learning.lstm_network import HIDDEN, Network

    forecaster = shipped_forecaster("lstm-p")
    network = Network(HIDDEN)
    network.load_state_dict({name: torch.tensor(a) for name, a in forecaster.arrays.items()})
    history = np.random.default_rng(0).gamma(1, 1, (24, 50))
    inputs, usual = encode(history)
    expected = usual[-1] * network(torch.tensor(inputs).float())[-1].exp().detach().numpy()
    assert forecaster.forecast(history) == pytest.approx(expected, rel=1e-4)


def test_training_learns_that_a_few_counts_mislead():
    pytest.importorskip("sb3_contrib")
    setting = Setting(videos=40)
    forecaster = train_lstm("lstm-p", Library(setting), updates=80).forecaster
    truth = relative(Library(setting, 1).mean_samples(50, "test").mean(axis=0).ravel())
    counts = np.random.default_rng(0).poisson(truth, (2, len(truth))).astype(float)
    error, error_of_mean = (
        np.mean((guess - truth) ** 2) for guess in (forecaster.forecast(counts), counts.mean(0))
    )
    assert error < 0.9 * error_of_mean


def test_a_forecast_ignores_the_scale_and_invents_no_demand():
    forecast = shipped_forecaster("lstm-pcr").forecast
    history = np.random.default_rng(1).poisson([0, 1, 5, 30], (40, 4)).astype(float)
    assert forecast(history) == pytest.approx(forecast(history[-24:] * 1e-9))
    assert forecast(history)[0] == 0
    assert (np.diff(forecast(history)) > 0).all()
    assert not forecast(np.zeros((3, 4))).any()
    assert not forecast(np.zeros((0, 4))).any()


def test_arrays_of_another_network_are_refused():
    with pytest.raises(InputError, match="not those of an LSTM"):
        Forecaster({**shipped_forecaster("lstm-p").arrays, "head.bias": np.zeros(2)})


@pytest.mark.parametrize("policy", [LstmP, LstmPcr])
def test_history_follows_videos_that_change_order(policy):
    seen = pose("video", SMALL).seen
    seen = replace(seen, recent=seen.rates * 100)
    order = np.arange(len(seen.contents)).reshape(-1, 7)[::-1].ravel()
    turned = replace(seen, contents=seen.contents[order], recent=np.zeros_like(seen.recent))
    planner = policy()
    pins = planner.plan(seen).pins
    assert pins.any()
    assert np.array_equal(planner.plan(turned).pins, pins[:, order])


def test_a_trained_model_runs_a_cluster_on_observed_demand(tmp_path):
    pytest.importorskip("sb3_contrib")
    path = tmp_path / "model.npz"
    command = ["train", "--policy", "lstm-pcr", "--steps", "5", "--out", str(path), "--json"]
    result = CliRunner().invoke(app, command)
    assert json.loads(result.stdout)["steps"] == 5
    assert model_file.load(path).kind == "lstm-pcr"
    observed = [*SMALL, "policy.demand=observed", "policy.preload=false", f"policy.model={path}"]
    assert simulate("video", [*observed, "policy.name=lstm-pcr"])["policy"]["objective"] > 0
    with pytest.raises(InputError, match="not 'lstm-p'"):
        simulate("video", [*observed, "policy.name=lstm-p"])


@pytest.mark.parametrize("extra", [["--tune", "2"], ["--penalty", "0"], ["video"]])
def test_options_of_cda_are_refused(tmp_path, extra):
    command = ["train", "--policy", "lstm-p", "--out", str(tmp_path / "model.npz"), *extra]
    result = CliRunner().invoke(app, command)
    assert result.exit_code == 2
    assert "for cda alone" in result.output
