"""Figures 3 to 10 and table 3 of Kwon, Kim and Song (2025), against the exact optimum."""

from edgefade.emulator.papers.frame import Bench, Findings, Paper


def reproduce(bench: Bench) -> Findings:
    from edgefade.emulator.papers.video.findings import findings

    return findings(bench)


PAPER = Paper(
    "video", "Utility-driven caching of video versions with PPO", reproduce, takes_data=True
)
