"""Every kind of fault, as found in the `kinds` folder."""

from collections.abc import Iterator
from functools import reduce
from importlib import import_module
from operator import or_
from pkgutil import iter_modules
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from edgefade.emulator.faults import kinds
from edgefade.emulator.faults.base import Fault


def _discover() -> Iterator[tuple[str, type[Fault]]]:
    for found in iter_modules(kinds.__path__):
        module = import_module(f"{kinds.__name__}.{found.name}")
        for value in vars(module).values():
            is_fault = isinstance(value, type) and issubclass(value, Fault)
            if is_fault and value.__module__ == module.__name__:
                yield found.name, value


FAULT_KINDS: dict[str, type[Fault]] = dict(_discover())

if TYPE_CHECKING:
    AnyFault = Fault
else:
    AnyFault = Annotated[reduce(or_, FAULT_KINDS.values()), Field(discriminator="kind")]
