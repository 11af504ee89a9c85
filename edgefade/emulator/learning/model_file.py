"""A model on disk: an `.npz` of numeric arrays and a JSON header. Nothing in it is pickled."""

import json
import math
import os
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edgefade.workloads.errors import InputError

FORMAT = "edgefade-model"
VERSION = 1
MAX_BYTES = 32_000_000
MAX_ARRAYS = 500
_HEADER = "header.json"


@dataclass(frozen=True)
class ModelFile:
    kind: str
    arrays: dict[str, NDArray[Any]]
    meta: dict[str, Any]


def save(path: Path, kind: str, arrays: Mapping[str, ArrayLike], meta: Mapping[str, Any]) -> None:
    """Write the file whole or not at all. The same model gives the same bytes."""
    header = {"format": FORMAT, "version": VERSION, "kind": kind, "meta": dict(meta)}
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with zipfile.ZipFile(partial, "w") as archive:
                archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(header, allow_nan=False))
                for name, array in arrays.items():
                    with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                        np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", file=path) from None


def load(path: Path, kind: str | None = None) -> ModelFile:
    """Read a model, and refuse one that is not of `kind`, if that is given."""
    if not path.is_file():
        raise InputError("is not a file" if path.exists() else "no such file", file=path)
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"is larger than {MAX_BYTES // 10**6} MB")
        with zipfile.ZipFile(path) as archive:
            model = _read(archive)
        if kind is not None and model.kind != kind:
            raise InputError(f"holds a model of kind {model.kind!r}, not {kind!r}")
    except InputError as error:
        raise InputError(error.cause, file=path) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=path) from None
    except (zipfile.BadZipFile, zlib.error, ValueError, EOFError, RuntimeError):
        raise InputError("is not an edgefade model, or is damaged", file=path) from None
    return model


def _read(archive: zipfile.ZipFile) -> ModelFile:
    members = archive.infolist()
    if len(members) > MAX_ARRAYS or sum(each.file_size for each in members) > MAX_BYTES:
        raise InputError(f"holds over {MAX_ARRAYS} arrays or {MAX_BYTES // 10**6} MB")
    header = json.loads(archive.read(_HEADER)) if _HEADER in archive.namelist() else None
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise InputError("is not an edgefade model; `edgefade train` writes one")
    if header.get("version") != VERSION:
        found = header.get("version")
        raise InputError(f"has format version {found!r}, and this edgefade reads {VERSION}")
    if not isinstance(header.get("kind"), str) or not isinstance(header.get("meta"), dict):
        raise InputError("has a header without `kind` and `meta`")
    arrays = {}
    for each in members:
        if each.filename != _HEADER:
            name = each.filename.removesuffix(".npy")
            with archive.open(each) as member:
                arrays[name] = _read_array(name, member, each.file_size)
    return ModelFile(header["kind"], arrays, header["meta"])


def _read_array(name: str, member: IO[bytes], size_bytes: int) -> NDArray[Any]:
    # NumPy allocates what the array's own header claims, so check that first.
    np.lib.format.read_magic(member)
    shape, _, dtype = np.lib.format.read_array_header_1_0(member)
    if dtype.kind not in "biuf":
        raise InputError(f"array {name!r} does not hold numbers")
    if math.prod(shape) * dtype.itemsize > size_bytes:
        raise InputError(f"array {name!r} is cut short")
    member.seek(0)
    array: NDArray[Any] = np.lib.format.read_array(member, allow_pickle=False)
    if not np.isfinite(array).all():
        raise InputError(f"array {name!r} holds a number that is not finite")
    return array
