"""Picklable ways to make a user's policy or eviction rule in another process."""

import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

from edgefade.controller.policy import Policy
from edgefade.emulator.caches.eviction import Eviction
from edgefade.emulator.planning.errors import PolicyError
from edgefade.emulator.plugins.finding import Plugin


@dataclass(frozen=True)
class PolicyMaker:
    plugin: Plugin
    options: dict[str, Any]
    folder: Path

    def __call__(self) -> Policy:
        kind = cast("type[Policy]", self.plugin.load())
        return kind.model_validate(self.options, context={"folder": self.folder})


class CheckedRule(Eviction):
    """Runs a user's rule, and names it if it raises or would corrupt its cache."""

    def __init__(self, name: str, plugin: Plugin, capacity: int) -> None:
        super().__init__(capacity)
        self._name = name
        self._held: set[int] = set()
        self._rule: Eviction = self._call(self._call(plugin.load), capacity)

    def inserted(self, key: int, weight: int) -> None:
        self._held.add(key)
        self._call(self._rule.inserted, key, weight)

    def hit(self, key: int) -> None:
        self._call(self._rule.hit, key)

    def removed(self, key: int) -> None:
        self._held.remove(key)
        self._call(self._rule.removed, key)

    def evict(self) -> int:
        key = self._call(self._rule.evict)
        try:
            self._held.remove(key)
        except (KeyError, TypeError):
            cause = f"evict returned {key!r:.60}, which is not a key that it holds"
            raise PolicyError(f"the eviction rule {self._name} failed: {cause}") from None
        return int(key)

    def _call(self, function: Callable[..., Any], *arguments: int) -> Any:
        # redirect_stdout would cost more than most rules do.
        stdout, sys.stdout = sys.stdout, sys.stderr
        try:
            return function(*arguments)
        except (Exception, SystemExit) as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            cause = f"it raised {error!r} at {place.filename}:{place.lineno}"
            raise PolicyError(f"the eviction rule {self._name} failed: {cause}") from error
        finally:
            sys.stdout = stdout
