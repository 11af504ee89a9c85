"""Batches of calls that skip what a journal already holds."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from edgefade.emulator.experiments.journal import Journal
from edgefade.emulator.experiments.pool import Outcome, Pool
from edgefade.emulator.settings import as_json


@dataclass
class Batches:
    pool: Pool
    journal: Journal | None = None
    on_progress: Callable[[int, int], None] = lambda done, total: None

    def run(self, function: Callable[[Any], Any], calls: Mapping[str, Any]) -> dict[str, Outcome]:
        """Return an outcome for each key. Values pass through JSON, resumed or not."""
        kept = self.journal.kept if self.journal else {}
        outcomes = {key: Outcome(0, kept[key]) for key in calls if key in kept}
        waiting = [key for key in calls if key not in kept]

        def on_result(outcome: Outcome) -> None:
            key = waiting[outcome.number]
            outcomes[key] = outcome = outcome._replace(value=json.loads(as_json(outcome.value)))
            if self.journal and outcome.error:
                self.journal.note_failure(f"{key}: {outcome.error}\n{outcome.traceback}")
            elif self.journal:
                self.journal.keep(key, outcome.value)
            self.on_progress(len(outcomes), len(calls))

        self.on_progress(len(outcomes), len(calls))
        self.pool.run(function, [calls[key] for key in waiting], on_result)
        return outcomes
