import pickle

import numpy as np
import pytest

from edgefade.emulator.coding import origin as origin_module
from edgefade.emulator.coding.origin import Origin
from edgefade.workloads.catalog.model import Catalog
from edgefade.workloads.errors import InputError


def catalog(sizes):
    return Catalog([str(index) for index in range(len(sizes))], np.array(sizes))


@pytest.fixture
def files(tmp_path):
    (tmp_path / "files").mkdir()
    (tmp_path / "files/a").write_bytes(b"hello")
    return Catalog(["a"], np.array([5]), tmp_path / "files")


def test_bytes_depend_on_content_and_seed_alone():
    contents = catalog([0, 13, 1000, 1000])
    origin = Origin(contents, 1, None)
    read = [origin.read(content) for content in range(4)]
    assert list(map(len, read)) == [0, 13, 1000, 1000]
    assert read[2] != read[3] != Origin(contents, 2, None).read(3)
    assert pickle.loads(pickle.dumps(origin)).read(3) == read[3]
    assert Origin(contents, 1, 20).read(3) == read[3][:20]
    assert Origin(contents, 1, 0).read(3) == b""


def test_matches_only_the_true_bytes(monkeypatch):
    monkeypatch.setattr(origin_module, "_MAX_REMEMBERED_DIGESTS", 2)
    origin = Origin(catalog([50] * 5), 1, None)
    for content in [*range(5)] * 2:
        assert origin.matches(content, origin.read(content))
        assert not origin.matches(content, origin.read(content)[:-1])
        assert not origin.matches(content, origin.read((content + 1) % 5))


def test_a_uniform_catalog_pickles_small():
    assert len(pickle.dumps(Origin(catalog([64_000] * 50_000), 1, None))) < 1000


def test_files_are_checked_against_how_they_began(files):
    assert Origin(files, 0, 2).read(0) == b"he"
    origin = pickle.loads(pickle.dumps(Origin(files, 0, None)))
    (files.directory / "a").write_bytes(b"jello")
    assert origin.matches(0, b"hello")
    assert not origin.matches(0, origin.read(0))


def test_a_file_that_is_gone_or_has_left_the_folder(files, tmp_path):
    origin = Origin(files, 0, None)
    moved = (files.directory / "a").rename(tmp_path / "moved")
    with pytest.raises(FileNotFoundError):
        origin.read(0)
    with pytest.raises(InputError, match="cannot be read"):
        Origin(files, 0, None)
    (files.directory / "a").symlink_to(moved)
    with pytest.raises(OSError, match="outside"):
        origin.read(0)
