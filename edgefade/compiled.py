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
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path
from types import ModuleType
from zlib import crc32

_PACKAGE = Path(__file__).parent
MANIFEST = "compiled.json"
# Holds the code of every compiled module.
LIBRARY = "_hot__mypyc"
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


def built_checksums() -> object:
    """Return the checksums that the last build saw, or None if it left none."""
    try:
        return json.loads((_PACKAGE / MANIFEST).read_bytes())
    except (OSError, ValueError):
        return None


class _SourceFinder:
    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        # Not only SOURCES: an earlier build may have compiled other modules.
        package, *parts = name.split(".")
        if package != "edgefade" or not parts:
            return None
        source = _PACKAGE.joinpath(*parts).with_suffix(".py")
        return spec_from_file_location(name, source) if source.is_file() else None


def _is_usable() -> bool:
    try:
        if built_checksums() != checksums():
            return False
        # A package that Ray sent here may have been built for another Python, CPU or libc.
        import_module(f"edgefade.{LIBRARY}")
    except (OSError, ImportError):
        return False
    return True


def choose_modules() -> bool:
    """Use the compiled modules only if they match their source; tell whether they are used."""
    if not os.environ.get("EDGEFADE_INTERPRETED") and _is_usable():
        return True
    sys.meta_path.insert(0, _SourceFinder)
    return False
