"""A model on disk: an `.npz` of numeric arrays and a JSON header. Nothing in it is pickled."""

import base64
import io
import json
import math
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from tokenize import TokenError
from typing import IO, Annotated, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, TypeAdapter, ValidationInfo

from edgefade.workloads.errors import InputError
from edgefade.workloads.spec import FilePath
from edgefade.workloads.writing import drafting

FORMAT = "edgefade-model"
VERSION = 1
MAX_BYTES = 32_000_000
MAX_EMBEDDED_BYTES = 1_000_000
MAX_ARRAYS = 500
_DAMAGE = (zipfile.BadZipFile, zlib.error, TokenError, ValueError, EOFError, OSError, RuntimeError)
_HEADER = "header.json"


@dataclass(frozen=True)
class ModelFile:
    kind: str
    arrays: dict[str, NDArray[Any]]
    meta: dict[str, Any]


def save(path: Path, kind: str, arrays: Mapping[str, ArrayLike], meta: Mapping[str, Any]) -> None:
    """Write the file whole or not at all. The same model gives the same bytes."""
    header = {"format": FORMAT, "version": VERSION, "kind": kind, "meta": dict(meta)}
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with drafting(path) as draft, zipfile.ZipFile(draft, "w") as archive:
            archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(header, allow_nan=False))
            for name, array in arrays.items():
                with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                    np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", file=path) from None


def load(path: Path, kind: str | None = None) -> ModelFile:
    """Read a model, and refuse one that is not of `kind`, if that is given."""
    return _parse(_bytes_of(path, MAX_BYTES), kind, path)


class EmbeddedModel(BaseModel):
    """A policy's option that is given as a path, and from then on holds the file itself.

    So it reaches a controller on any machine, and a results folder runs again without the file.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    npz_base64: str = Field(repr=False)

    def load(self, kind: str) -> ModelFile:
        try:
            content = base64.b64decode(self.npz_base64)
        except ValueError:
            raise InputError("npz_base64 is not base64") from None
        return _parse(content, kind, None)


def _embed(value: object, info: ValidationInfo) -> object:
    if isinstance(value, Mapping | EmbeddedModel):
        return value
    path = TypeAdapter(FilePath).validate_python(value, context=info.context)
    content = _bytes_of(path, MAX_EMBEDDED_BYTES)
    _parse(content, None, path)
    return {"npz_base64": base64.b64encode(content).decode()}


ModelOption = Annotated[
    EmbeddedModel, BeforeValidator(_embed, json_schema_input_type=EmbeddedModel | str)
]


def _bytes_of(path: Path, max_bytes: int) -> bytes:
    try:
        if not path.is_file():
            raise InputError("is not a file" if path.exists() else "no such file", file=path)
        if path.stat().st_size > max_bytes:
            raise InputError(f"is larger than {max_bytes // 10**6} MB", file=path)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=path) from None


def _parse(content: bytes, kind: str | None, path: Path | None) -> ModelFile:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            model = _read(archive)
    except InputError as error:
        raise InputError(error.cause, file=path) from None
    except _DAMAGE:
        raise InputError("is not an edgefade model, or is damaged", file=path) from None
    if kind is not None and model.kind != kind:
        raise InputError(f"holds a model of kind {model.kind!r}, not {kind!r}", file=path)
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
