"""A user's Python file and the siblings that it imports, as source that any process can run."""

import ast
import builtins
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

from xxhash import xxh3_64_hexdigest

from edgefade.workloads.errors import InputError

MAX_FILES = 200
MAX_BYTES = 8_000_000


@dataclass(frozen=True)
class Bundle:
    folder: Path
    """Where the files were read, for messages and `__file__`."""
    main: str
    sources: dict[str, bytes]
    """By path from the folder. Bytes, so that Python's own rules on encodings apply."""

    @classmethod
    def read(cls, file: Path) -> "Bundle":
        folder, waiting, size_bytes = file.parent, [file], 0
        sources: dict[str, bytes] = {}
        while waiting:
            path = waiting.pop()
            if (name := path.relative_to(folder).as_posix()) in sources:
                continue
            try:
                with path.open("rb") as opened:
                    sources[name] = opened.read(MAX_BYTES + 1)
            except OSError as error:
                raise InputError(f"cannot be read: {error.strerror}", file=path) from None
            size_bytes += len(sources[name])
            if len(sources) > MAX_FILES or size_bytes > MAX_BYTES:
                cause = (
                    f"with its siblings it is over {MAX_FILES} files or {MAX_BYTES // 10**6} MB; "
                    "install it and name it as package.module:Class"
                )
                raise InputError(cause, file=file)
            for imported in _imported_names(sources[name], path):
                if (folder / imported / "__init__.py").is_file():
                    waiting += sorted((folder / imported).rglob("*.py"))
                elif (folder / f"{imported}.py").is_file():
                    waiting.append(folder / f"{imported}.py")
        return cls(folder, file.name, sources)

    @cached_property
    def package(self) -> str:
        """A name of its own, so that no file clashes with a module or with its older self."""
        return f"_edgefade_user_{xxh3_64_hexdigest(repr((self.folder, self.sources)).encode())}"

    def load(self) -> ModuleType:
        if self.package not in sys.modules:
            sys.meta_path.insert(0, _Importer(self))
        return import_module(f"{self.package}.{_module_name(self.main)}")


def _module_name(path: str) -> str:
    return path.removesuffix(".py").replace(".", "_").replace("/", ".").removesuffix(".__init__")


def _imported_names(source: bytes, path: Path) -> Iterator[str]:
    try:
        tree = ast.parse(source, str(path))
    except (SyntaxError, ValueError) as error:
        cause, line = getattr(error, "msg", error), getattr(error, "lineno", None)
        raise InputError(f"is not valid Python: {cause}", file=path, line=line or None) from None
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            module = getattr(node, "module", None)
            for name in [module] if module else [alias.name for alias in node.names]:
                top = name.partition(".")[0]
                if top != "edgefade" and top not in sys.stdlib_module_names:
                    yield top


class _Importer(MetaPathFinder, Loader):
    def __init__(self, bundle: Bundle) -> None:
        self._bundle = bundle
        self._paths = {f"{bundle.package}.{_module_name(path)}": path for path in bundle.sources}

    def find_spec(self, fullname: str, path: object, target: object = None) -> ModuleSpec | None:
        is_package = any(name.startswith(f"{fullname}.") for name in self._paths)
        if is_package or fullname in self._paths:
            return ModuleSpec(fullname, self, is_package=is_package)
        return None

    def exec_module(self, module: ModuleType) -> None:
        if (path := self._paths.get(module.__name__)) is not None:
            module.__file__ = str(self._bundle.folder / path)
            vars(module)["__builtins__"] = {**vars(builtins), "__import__": self._import}
            exec(compile(self._bundle.sources[path], module.__file__, "exec"), vars(module))

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        """Make `import sibling` mean the bundle's own, for the bundle's code alone."""
        package, top = self._bundle.package, name.partition(".")[0]
        is_reserved = top == "edgefade" or top in sys.stdlib_module_names
        if level or is_reserved or f"{package}.{top}" not in self._paths:
            return __import__(name, globals, locals, fromlist, level)
        module = __import__(f"{package}.{name}", globals, locals, fromlist)
        return module if fromlist else sys.modules[f"{package}.{top}"]
