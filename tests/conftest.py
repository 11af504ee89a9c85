import os
from pathlib import Path

import pytest

import edgefade


def pytest_runtest_setup(item):
    if item.get_closest_marker("interpreted") and edgefade._COMPILED:
        pytest.skip("patches compiled modules; run it with EDGEFADE_INTERPRETED=1")


@pytest.fixture(scope="session")
def data():
    """The folder of published traces, sites and topologies."""
    folder = Path(os.environ.get("EDGEFADE_DATA", ""))
    if not (folder / "traces").is_dir():
        pytest.skip("set EDGEFADE_DATA to a folder of published data sets to run this test")
    return folder.resolve()


@pytest.fixture
def trace(tmp_path):
    """Write `(time, id, size[, client])` rows as a trace, and return its `workload` section."""

    def write(rows, **workload):
        path = tmp_path / "trace.csv"
        header = ("time", "id", "size", "client")[: len(rows[0])]
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in [header, *rows]))
        return {"trace": str(path), **workload}

    return write
