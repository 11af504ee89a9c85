"""The actor that keeps a run's files on one machine, and whose answers show that it is alive."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from edgefade.emulator.runtime.ray.shipping import Piece, unload

# Ray kills an actor and its children outright, so an orphan waits for the pipe to close.
_JANITOR = 'exec 3<&0; (read -r _ <&3; rm -rf -- "$1") &'


class Depot:
    def __init__(self) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix="edgefade-files-")).resolve()
        self._janitor = subprocess.Popen(
            ["/bin/sh", "-c", _JANITOR, "sh", str(self._folder)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        self._janitor.wait()

    def folder(self) -> str:
        return str(self._folder)

    def put(self, root: str, load: list[Piece]) -> None:
        unload(load, root)

    def drop(self, root: str) -> None:
        shutil.rmtree(root, ignore_errors=True)
