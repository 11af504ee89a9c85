"""What a paper is given, and what it hands back."""

import hashlib
import pickle
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from edgefade.emulator.experiments.batches import Batches
from edgefade.emulator.experiments.pool import Pool
from edgefade.emulator.live.errors import ClusterError
from edgefade.emulator.reports.figures import Figure
from edgefade.emulator.reports.tables import Table, strict_json

__all__ = ["Bench", "Claim", "Findings", "Paper", "Table"]


@dataclass(frozen=True)
class Claim:
    text: str
    holds: bool
    evidence: str
    """The measured figures that decide it."""


@dataclass(frozen=True)
class Findings:
    figures: Sequence[Figure] = ()
    tables: Sequence[Table] = ()
    claims: Sequence[Claim] = ()
    notes: Sequence[str] = ()

    def document(self) -> dict[str, Any]:
        return strict_json(asdict(self))


@dataclass(frozen=True)
class Bench:
    """`Bench(quick=True)` runs everything in this process and writes nothing."""

    quick: bool = False
    seed: int = 0
    data: Path | None = None
    batches: Batches = field(default_factory=lambda: Batches(Pool(jobs=1)))

    def map(self, function: Callable[[Any], Any], arguments: Iterable[Any]) -> list[Any]:
        """Return `function(argument)` for each, computed in parallel and kept for a resume.

        The function must be importable, and return what JSON can hold: tuples and arrays come
        back as lists, and keys as text. If a call fails this raises, once the rest have ended.
        """
        calls = [(hashlib.sha256(pickle.dumps((function, a))).hexdigest(), a) for a in arguments]
        outcomes = self.batches.run(function, dict(calls))
        if failed := [(argument, outcomes[key]) for key, argument in calls if outcomes[key].error]:
            argument, first = failed[0]
            raise ClusterError(
                f"{len(failed)} of {len(calls)} runs failed. The first was {argument!r:.300}\n"
                f"{first.traceback or first.error}"
            )
        return [outcomes[key].value for key, _ in calls]


@dataclass(frozen=True)
class Paper:
    name: str
    title: str
    run: Callable[[Bench], Findings]
    takes_data: bool = False
    """Whether `run` reads `bench.data`. If not, --data is refused."""
