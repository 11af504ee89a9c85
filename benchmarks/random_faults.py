"""Check the invariants under random faults: python benchmarks/random_faults.py [COUNT]."""

import argparse
import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

from edgefade.emulator.invariants.cases import random_scenario
from edgefade.emulator.invariants.check import check_run
from edgefade.emulator.scenario.build import load


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=10_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--show", action="store_true", help="print each scenario that fails")
    options = parser.parse_args()
    failed = 0
    with TemporaryDirectory() as folder:
        for seed in range(options.first, options.first + options.count):
            scenario = random_scenario(seed, Path(folder))
            try:
                problems = [*map(str, check_run(load(scenario, real_bytes=True).blueprint))]
            except Exception as error:
                problems = [repr(error)]
            failed += bool(problems)
            for problem in problems:
                print(f"seed {seed}: {problem}", flush=True)
            if problems and options.show:
                print(json.dumps(scenario))
    print(f"{failed} of {options.count:,} schedules failed, in {process_time():.0f}s of one core")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
