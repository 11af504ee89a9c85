"""Li and Kamiyama's figures 1 to 7, and their claims."""

from edgefade.emulator.papers.coded_lru.claims import claims
from edgefade.emulator.papers.coded_lru.figures import figures, recovery_table
from edgefade.emulator.papers.coded_lru.runs import run_study
from edgefade.emulator.papers.frame import Bench, Findings, Paper


def _run(bench: Bench) -> Findings:
    study = run_study(bench)
    notes = [
        "A prediction is the recovery ratio of independent LRU caches, from one simulated cache.",
        "In a run the server that a request reaches is up; a prediction does not assume that.",
    ]
    if bench.quick:
        notes.append("The quick form's ratios are uncertain by about 0.01.")
    return Findings(figures(study), [recovery_table(study)], claims(study), notes)


PAPER = Paper(
    name="coded-lru",
    title="Reliable Cache Control in Unreliable Edge Environments Using Reinforcement Learning",
    run=_run,
)
