"""Keeps compiled modules from standing in for source that has changed since.

An install compiles the modules on every request's path, where it finds a C compiler. Python prefers
a compiled module to the source beside it, so an edit would silently do nothing. The modules call
into each other directly, so they are used all together or not at all.

This file imports nothing of the package, since the build reads it too.
"""

import json
import os
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path
from types import ModuleType
from zlib import crc32

_PACKAGE = Path(__file__).parent
MANIFEST = "compiled.json"
SOURCES = {
    f"edgefade.emulator.{name}": _PACKAGE / "emulator" / f"{name.replace('.', '/')}.py"
    for name in (
        "caches.cache",
        "clock",
        "coding.pieces",
        "links.link",
        "metrics.meter",
        "metrics.outcomes",
        "nodes.cloud",
        "nodes.controller",
        "nodes.device",
        "nodes.edge.gossip",
        "nodes.edge.keeping",
        "nodes.edge.peers",
        "nodes.edge.reader",
        "nodes.edge.server",
        "nodes.edge.spread",
        "nodes.interface",
        "nodes.messages",
        "nodes.patience",
        "nodes.pinning",
        "nodes.shelf",
        "nodes.uplink",
        "runtime.feed",
        "runtime.port",
    )
}


def checksums() -> dict[str, int]:
    return {name: crc32(path.read_bytes()) for name, path in SOURCES.items()}


class _SourceFinder:
    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return spec_from_file_location(name, SOURCES[name]) if name in SOURCES else None


def choose_modules() -> bool:
    """Use the compiled modules only if they match their source; tell whether they are used."""
    try:
        current = json.loads((_PACKAGE / MANIFEST).read_bytes()) == checksums()
    except (OSError, ValueError):
        current = False
    if current and not os.environ.get("EDGEFADE_INTERPRETED"):
        return True
    sys.meta_path.insert(0, _SourceFinder)
    return False
