import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of published traces, sites and topologies."""
    folder = Path(os.environ.get("EDGEFADE_DATA", ""))
    if not (folder / "traces").is_dir():
        pytest.skip("set EDGEFADE_DATA to a folder of published data sets to run this test")
    return folder.resolve()
