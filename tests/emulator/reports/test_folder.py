from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from edgefade import InputError
from edgefade.emulator.reports.folder import ResultsFolder, read_summary


def test_simultaneous_runs_get_a_folder_each(tmp_path):
    def claim(seed):
        return ResultsFolder.claim(tmp_path / "out", "name", {"seed": seed}).path

    with ThreadPoolExecutor(8) as pool:
        paths = list(pool.map(claim, range(8)))
    assert {path.name for path in paths} == {"out", *(f"out-{n}" for n in range(2, 9))}
    for seed, path in enumerate(paths):
        assert (path / "scenario.yaml").read_text() == f"seed: {seed}\n"


def test_the_working_folder_gets_no_sibling(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.txt").touch()
    with pytest.raises(InputError, match="already holds files"):
        ResultsFolder.claim(Path(), "name", {})


@pytest.mark.parametrize(
    ("text", "cause"),
    [('{"format": 2}', "format 2"), ("[]", "not the summary"), ('{"form', "not JSON")],
)
def test_a_summary_that_cannot_be_read_is_explained(tmp_path, text, cause):
    (tmp_path / "summary.json").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_summary(tmp_path)
