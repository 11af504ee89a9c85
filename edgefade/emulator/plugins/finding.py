"""From a name in a scenario to the class of a policy or an eviction rule."""

import inspect
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import ModuleType

from edgefade.controller.policy import Policy
from edgefade.controller.registry import builtin_policies
from edgefade.emulator.caches.eviction import Eviction
from edgefade.emulator.caches.rules import EVICTION_RULES
from edgefade.emulator.plugins.bundle import Bundle
from edgefade.workloads.errors import InputError, KeyPath, suggestion

ENTRY_POINT_GROUP = "edgefade.policies"
Kind = type[Policy] | type[Eviction]


@dataclass(frozen=True)
class Plugin:
    """A class that can be pickled whether or not the other process has its file."""

    home: Bundle | str
    class_name: str

    def module(self) -> ModuleType:
        with redirect_stdout(sys.stderr):
            return import_module(self.home) if isinstance(self.home, str) else self.home.load()

    def load(self) -> Kind:
        kind: Kind = getattr(self.module(), self.class_name)
        return kind


@dataclass(frozen=True)
class Found:
    name: str
    """What messages and results call it, whichever folder it is in."""
    reference: str
    """What finds it again from any folder."""
    kind: Kind
    plugin: Plugin | None = None
    """None if it is built in."""


def installed() -> dict[str, str]:
    """Return the `module:Class` of each entry point."""
    from importlib.metadata import entry_points

    return {
        each.name: f"{each.module}:{each.attr}" for each in entry_points(group=ENTRY_POINT_GROUP)
    }


def find(name: str, folder: Path, key: KeyPath) -> Found:
    if name in EVICTION_RULES:
        return Found(name, name, EVICTION_RULES[name])
    if name in builtin_policies():
        return Found(name, name, builtin_policies()[name])
    if name.endswith(".py"):
        raise InputError(f"name the class too, as in {name}:MyPolicy", key=key)
    target = name if ":" in name else installed().get(name)
    if target is None:
        hint = suggestion(name, [*EVICTION_RULES, *builtin_policies(), *installed()])
        raise InputError(f"no policy is named {name!r}{hint}", key=key)
    home, _, class_name = target.rpartition(":")
    if home == "__main__":
        cause = "other processes cannot load a class of a script or notebook; put it in a file"
        raise InputError(f"{cause} and name it as my_policy.py:{class_name}", key=key)
    if not home.endswith(".py"):
        plugin = Plugin(home, class_name)
        return Found(name, name, _checked(plugin, home, key), plugin)
    file = Path(folder, os.path.expanduser(home)).absolute()  # noqa: PTH111
    if not os.path.isfile(file):  # noqa: PTH113
        hint = suggestion(file.name, sorted(each.name for each in folder.glob("*.py")))
        raise InputError(f"there is no file {file}{hint}", key=key)
    plugin = Plugin(Bundle.read(file), class_name)
    kind = _checked(plugin, file.name, key)
    return Found(f"{file.name}:{class_name}", f"{file}:{class_name}", kind, plugin)


def _checked(plugin: Plugin, home: str, key: KeyPath) -> Kind:
    with blaming(plugin, f"importing {home}", key):
        module = plugin.module()
    kinds = {
        name: value
        for name, value in vars(module).items()
        if isinstance(value, type)
        and issubclass(value, Policy | Eviction)
        and value not in (Policy, Eviction)
    }
    if (kind := kinds.get(plugin.class_name)) is None:
        cause = f"{home} has no subclass of Policy or Eviction named {plugin.class_name!r}"
        raise InputError(cause + suggestion(plugin.class_name, kinds), key=key)
    if inspect.isabstract(kind):
        missing = ", ".join(sorted(kind.__abstractmethods__))
        raise InputError(f"{plugin.class_name} must define {missing}", key=key)
    return kind


@contextmanager
def blaming(plugin: Plugin | None, doing: str, key: KeyPath) -> Iterator[None]:
    """Run a user's code before the run: whatever it raises is bad input, at its own line."""
    if plugin is None:
        yield
        return
    try:
        with redirect_stdout(sys.stderr):
            yield
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        cause = f"{doing} raised {type(error).__name__}: {error}"
        if isinstance(error, SyntaxError):
            raise InputError(cause, file=error.filename, line=error.lineno) from None
        for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
            home = plugin.home if isinstance(plugin.home, str) else plugin.home.package
            if frame.f_globals.get("__name__", "").partition(".")[0] == home.partition(".")[0]:
                raise InputError(cause, file=frame.f_code.co_filename, line=line) from None
        raise InputError(cause, key=key) from None
