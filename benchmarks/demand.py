"""How many synthetic requests are made in a second of processor time."""

from time import process_time

from edgefade.emulator.scenario.build import load

PATTERNS = {
    "taste": {"share": 0.5, "regions": 4},
    "daily": {"period": "100s"},
    "shuffle": {"every": "10s"},
    "releases": {"count": 100, "every": "1s", "rate": "500/s", "half_life": "5s"},
    "crowds": [{"at": "20s", "for": "10s", "rate": "10000/s", "contents": [7]}],
}

if __name__ == "__main__":
    for name, patterns in {"Zipf": {}, "all patterns": PATTERNS}.items():
        scenario = {
            "duration": "100s",
            "topology": {"edges": {"count": 8, "capacity": "1MB"}},
            "catalog": {"count": 100_000},
            "workload": {"rate": "10000/s", **patterns},
        }
        source = load(scenario, real_bytes=False).blueprint.demand.source
        start_s = process_time()
        count = sum(len(block.time_s) for block in source.blocks())
        print(f"{name}: {count / (process_time() - start_s):,.0f} requests/s")
