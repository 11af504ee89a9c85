"""Every policy on one catalog: each plans from training days, and is scored on others."""

from dataclasses import dataclass, field

import numpy as np

from edgefade.controller.observation import Flags
from edgefade.controller.policies.cda import shipped_agent
from edgefade.controller.policies.lstm import shipped_forecaster
from edgefade.controller.video.greedy import fill_by_popularity
from edgefade.controller.video.lstm import WINDOW_PERIODS, fill_by_forecast
from edgefade.controller.video.optimal import best_versions
from edgefade.controller.video.problem import VideoProblem
from edgefade.emulator.learning.curriculum import problem_of
from edgefade.workloads.video.samples import Library, Setting
from edgefade.workloads.video.utility import Utility

BASELINES = ("ipg", "apg", "lstm-p", "ipcr", "apcr", "lstm-pcr")
POLICIES = (*BASELINES, "cda", "video-optimal")
TRAIN_DAYS = 100
TEST_DAYS = 100


@dataclass(frozen=True)
class Case:
    setting: Setting = field(default_factory=Setting)
    utility: Utility = "linear"
    tested_on: Setting | None = None
    """For a trace, the same setting with the windows that were held back."""


class Contest:
    def __init__(self, case: Case, seed: int) -> None:
        self.library = Library(case.setting, seed)
        self._utility = case.utility
        days = self.library.mean_samples(TRAIN_DAYS)
        self._average = days.mean(axis=0)
        # Pooled to fit its window, so that an LSTM knows as much as the policies that average.
        periods = np.array_split(days, WINDOW_PERIODS)
        self._history = np.stack([period.mean(axis=0) for period in periods])
        self._initial = self.library.samples(1)[0, 0]
        # Utility is linear in demand, so the mean day scores as the mean of the days does.
        unseen = Library(case.tested_on or case.setting, seed).mean_samples(TEST_DAYS, "test")
        self._test = problem_of(self.library, unseen.mean(axis=0), case.utility)
        self._optimum = best_versions(self._test).bound

    def problem(self) -> VideoProblem:
        """Return a new problem each time, so that no policy is timed on another's cached tables."""
        return problem_of(self.library, self._average, self._utility)

    def choose(self, policy: str) -> Flags:
        problem, per_size = self.problem(), policy.endswith("pcr")
        if policy == "cda":
            return shipped_agent().choose(problem)
        if policy == "video-optimal":
            return best_versions(problem).held
        if policy.startswith("lstm"):
            forecaster = shipped_forecaster(policy)
            return fill_by_forecast(problem, forecaster, self._history, per_size=per_size)
        popularity = self._initial if policy in ("ipg", "ipcr") else self._average
        return fill_by_popularity(problem, popularity, per_size=per_size)

    def share(self, held: Flags) -> float:
        return self._test.objective(held) / self._optimum if self._optimum else 1.0


def measure(run: tuple[Case, int]) -> dict[str, float]:
    contest = Contest(*run)
    return {policy: contest.share(contest.choose(policy)) for policy in POLICIES}
