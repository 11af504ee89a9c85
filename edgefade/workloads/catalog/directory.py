"""A catalog of the user's own files."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from edgefade.workloads.catalog.model import Catalog
from edgefade.workloads.catalog.spec import MAX_FILE_BYTES, MAX_FILES
from edgefade.workloads.errors import InputError
from edgefade.workloads.units import format_bytes

_KEY = ("catalog", "directory")


def read_directory(folder: Path) -> Catalog:
    """List the regular files under a folder, and the links to such files inside it."""
    root = Path(os.path.realpath(folder))
    size_by_id = {}
    left_out = []
    try:
        for path in _walk(root):
            content_id = path.relative_to(root).as_posix()
            target = Path(os.path.realpath(path)) if path.is_symlink() else path
            if target.is_relative_to(root) and target.is_file():
                size_by_id[content_id] = _servable_size(target, content_id)
            else:
                left_out.append(content_id)
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}", key=_KEY) from error
    if not size_by_id:
        raise InputError(f"{folder} holds no regular files", key=_KEY)
    notes = []
    if left_out:
        notes.append(
            "Left out of the catalog, as special files or links that do not lead to a file inside "
            f"the folder: {len(left_out):,}, the first being {min(left_out)!r}."
        )
    ids = sorted(size_by_id)
    sizes_bytes = np.array([size_by_id[content_id] for content_id in ids], dtype=np.int64)
    return Catalog(ids, sizes_bytes, root, tuple(notes))


def _walk(root: Path) -> Iterator[Path]:
    """Yield everything but folders, without entering a link."""
    waiting = [root]
    seen = 0
    while waiting:
        with os.scandir(waiting.pop()) as entries:
            for entry in entries:
                seen += 1
                if seen > MAX_FILES:
                    cause = f"{root} holds more than {MAX_FILES:,} files and folders"
                    raise InputError(cause, key=_KEY)
                if entry.is_dir(follow_symlinks=False):
                    waiting.append(Path(entry.path))
                else:
                    yield Path(entry.path)


def _servable_size(path: Path, content_id: str) -> int:
    try:
        content_id.encode()
    except UnicodeEncodeError:
        raise InputError(f"the name {content_id!a} is not UTF-8; rename it", key=_KEY) from None
    if not os.access(path, os.R_OK):
        raise InputError(f"no permission to read {content_id!r}", key=_KEY)
    size_bytes = path.stat().st_size
    if size_bytes > MAX_FILE_BYTES:
        raise InputError(
            f"{content_id!r} has {size_bytes:,} bytes, and a file can be at most "
            f"{format_bytes(MAX_FILE_BYTES)}",
            key=_KEY,
        )
    return size_bytes
