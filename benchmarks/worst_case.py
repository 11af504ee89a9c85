"""How far emulated worst cases are from their predicted latency, with lost disks and crashes."""

from pathlib import Path
from tempfile import TemporaryDirectory

from edgefade.emulator.offline import pose
from edgefade.emulator.running import simulate
from edgefade.emulator.settings import setting
from edgefade.emulator.worst.writing import solve_and_write

SEEDS = range(3)
_EDGES = {"count": 12, "capacity": "4MB..100MB"}
NETWORKS: dict[str, dict[str, object]] = {
    "uedc": {},
    "mesh": {"topology.edges": _EDGES},
    "ring": {"topology.edges": _EDGES, "topology.links": "ring"},
    "tree": {"topology.edges": {"generate": "tree", **_EDGES}},
}


def departures(changes: dict[str, object], seed: int) -> list[float]:
    changes = {"seed": seed, "policy": "greedy", **changes}
    problem = pose("uedc", [setting(key, value) for key, value in changes.items()])
    with TemporaryDirectory() as folder:
        path = Path(folder, "worst.yaml")
        worst = solve_and_write(problem, {"deviation": 1}, path, [])["worst_case"]
        crash = setting("faults", [{"kind": "crash", "target": worst["failed"]}])
        runs = simulate(path), simulate(path, [crash])
    return [run["latency_ms"]["mean"] / worst["mean_latency_ms"] - 1 for run in runs]


def main() -> None:
    print("| network | `disk` | `crash` |\n|---|---|---|")
    for name, changes in NETWORKS.items():
        by_kind = zip(*(departures(changes, seed) for seed in SEEDS), strict=True)
        spans = " | ".join(f"{min(each):+.1%} to {max(each):+.1%}" for each in by_kind)
        print(f"| {name} | {spans} |")


if __name__ == "__main__":
    main()
