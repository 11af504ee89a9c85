"""Finds what the files of a folder define, so that nothing has to list them."""

import inspect
from collections.abc import Iterable, Iterator
from importlib import import_module
from pkgutil import iter_modules
from types import ModuleType
from typing import Any, TypeVar

T = TypeVar("T")


def modules_in(package: str) -> Iterator[ModuleType]:
    """Import each module and subpackage of a package, in the order of their names."""
    for found in iter_modules(import_module(package).__path__):
        yield import_module(f"{package}.{found.name}")


def subclasses_in(package: str, base: type) -> Iterator[type[Any]]:
    """Yield the subclasses that a package's modules define, but for abstract ones."""
    for module in modules_in(package):
        for _, kind in inspect.getmembers(module, inspect.isclass):
            is_own = kind.__module__ == module.__name__
            if is_own and issubclass(kind, base) and not inspect.isabstract(kind):
                yield kind


def by_name(what: str, named: Iterable[tuple[str, T]]) -> dict[str, T]:
    """Refuse a repeated name, by which a copied file would hide its original."""
    found: dict[str, T] = {}
    for name, value in named:
        if found.setdefault(name, value) is not value:
            raise RuntimeError(f"two {what} are named {name!r}: {found[name]} and {value}")
    return found
