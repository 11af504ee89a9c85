import json
import os
import shutil
import subprocess
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import pytest

import edgefade
from edgefade.compiled import LIBRARY, MANIFEST

pytestmark = pytest.mark.skipif(not edgefade._COMPILED, reason="this install is not compiled")


@pytest.fixture
def package(tmp_path):
    return shutil.copytree(Path(edgefade.__file__).parent, tmp_path / "edgefade")


def python(code, **environment):
    command = [sys.executable, "-P", "-c", code]
    return subprocess.check_output(command, env={**os.environ, **environment}, text=True)


def test_compiled_and_interpreted_give_the_same_summary():
    code = "import edgefade, json; print(json.dumps(edgefade.run('demo', runtime='virtual')))"
    compiled, interpreted = (json.loads(python(code, EDGEFADE_INTERPRETED=x)) for x in ("", "1"))
    assert compiled | {"host": None} == interpreted | {"host": None}


def test_an_edit_to_the_source_takes_effect(package):
    with (package / "emulator/clock.py").open("a") as source:
        source.write("EDITED = True\n")
    code = "from edgefade.emulator import clock; print(clock.EDITED)"
    assert python(code, PYTHONPATH=str(package.parent)) == "True\n"


def test_a_package_built_for_another_machine_runs_interpreted(package):
    (library,) = package.glob(f"{LIBRARY}.*")
    library.write_bytes(b"not for this machine")
    code = "from edgefade.emulator import clock; print(clock.__file__)"
    assert python(code, PYTHONPATH=str(package.parent)) == f"{package}/emulator/clock.py\n"


def test_a_module_that_only_an_earlier_build_compiled_is_ignored(package):
    (package / f"version{EXTENSION_SUFFIXES[0]}").write_bytes(b"stale")
    (package / MANIFEST).write_text(json.dumps({"edgefade.version": 0}))
    code = "from edgefade import version; print(version.__file__)"
    assert python(code, PYTHONPATH=str(package.parent)) == f"{package}/version.py\n"


@pytest.mark.parametrize(("setting", "word"), [("", "compiled"), ("1", "interpreted")])
def test_the_version_says_what_runs(setting, word):
    command = [sys.executable, "-P", "-m", "edgefade", "--version"]
    environment = os.environ | {"EDGEFADE_INTERPRETED": setting}
    result = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert (result.stdout, result.stderr) == (f"edgefade {edgefade.__version__}\n", f"{word}\n")
