"""CDA's share of the optimum on unseen days at the paper's defaults, and its decision time.

python benchmarks/cda.py [MODEL ...]
"""

import sys
import time
from pathlib import Path
from statistics import median

from edgefade.controller.policies.cda import SHIPPED_MODEL
from edgefade.controller.video.agent import KIND, Agent
from edgefade.controller.video.optimal import best_versions
from edgefade.emulator.learning.curriculum import problem_of
from edgefade.workloads.video import model_file
from edgefade.workloads.video.samples import Library
from edgefade.workloads.video.utility import UTILITIES

library = Library()
usual = library.mean_samples(100, "train").mean(axis=0)
unseen = library.mean_samples(20, "test").mean(axis=0)
for path in [Path(name) for name in sys.argv[1:]] or [SHIPPED_MODEL]:
    saved = model_file.load(path, KIND)
    agent = Agent.from_arrays(saved.arrays, saved.meta)
    for utility in UTILITIES:
        times_s = []
        for _ in range(5):
            started_s = time.process_time()
            held = agent.choose(problem_of(library, usual, utility))
            times_s.append(time.process_time() - started_s)
        judged = problem_of(library, unseen, utility)
        share = judged.objective(held) / best_versions(judged).bound
        print(f"{path.name} {utility}: {share:.1%} of the optimum in {median(times_s):.3f} s")
