import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import edgefade

pytestmark = pytest.mark.skipif(not edgefade._COMPILED, reason="this install is not compiled")


def python(code, **environment):
    command = [sys.executable, "-P", "-c", code]
    return subprocess.check_output(command, env={**os.environ, **environment}, text=True)


def test_compiled_and_interpreted_give_the_same_summary():
    code = "import edgefade, json; print(json.dumps(edgefade.run('demo', runtime='virtual')))"
    compiled, interpreted = (json.loads(python(code, EDGEFADE_INTERPRETED=x)) for x in ("", "1"))
    assert compiled | {"host": None} == interpreted | {"host": None}


def test_an_edit_to_the_source_takes_effect(tmp_path):
    shutil.copytree(Path(edgefade.__file__).parent, tmp_path / "edgefade")
    with (tmp_path / "edgefade/emulator/clock.py").open("a") as source:
        source.write("EDITED = True\n")
    code = "from edgefade.emulator import clock; print(clock.EDITED)"
    assert python(code, PYTHONPATH=str(tmp_path)) == "True\n"
