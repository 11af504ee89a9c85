import json
import zipfile

import numpy as np
import pytest

from edgefade.workloads.errors import InputError
from edgefade.workloads.video import model_file


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "model.npz"
    model_file.save(path, "toy", {"w": np.arange(6.0).reshape(2, 3)}, {"steps": 7})
    return path


def add_array(path, array):
    with zipfile.ZipFile(path, "a") as archive, archive.open("extra.npy", "w") as member:
        np.save(member, array)


def test_a_model_reads_back_and_numpy_reads_it_too(path):
    model = model_file.load(path, "toy")
    assert model.meta == {"steps": 7}
    with np.load(path, allow_pickle=False) as plain:
        assert model.arrays["w"].tolist() == plain["w"].tolist() == [[0, 1, 2], [3, 4, 5]]


@pytest.mark.parametrize(
    ("array", "cause"),
    [(np.array([{}], dtype=object), "does not hold numbers"), (np.array([np.nan]), "not finite")],
)
def test_arrays_must_hold_finite_numbers(path, array, cause):
    add_array(path, array)
    with pytest.raises(InputError, match=cause):
        model_file.load(path)


def test_another_kind_version_or_size_is_refused(path, monkeypatch):
    with pytest.raises(InputError, match="'toy', not 'cda'"):
        model_file.load(path, "cda")
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("header.json", json.dumps({"format": "edgefade-model", "version": 2}))
    with pytest.raises(InputError, match="version 2"):
        model_file.load(path)
    monkeypatch.setattr(model_file, "MAX_BYTES", 10)
    with pytest.raises(InputError, match="larger than"):
        model_file.load(path)


def test_damage_is_an_input_error_that_names_the_file(path):
    whole, random = path.read_bytes(), np.random.default_rng(0)
    refused = 0
    for at in range(len(whole)):
        path.write_bytes(whole[:at] + random.bytes(1) + whole[at + 1 :])
        try:
            model_file.load(path)
        except InputError as error:
            refused += error.file == path
    assert refused > len(whole) / 2
