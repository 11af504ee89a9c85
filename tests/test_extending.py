"""One new file in a copy of the package is a new policy, rule, kind of fault or trace format."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import edgefade
from edgefade.workloads.discovery import by_name

NEW_FILES = {
    "controller/policies/first.py": '''
import numpy as np

from edgefade.controller.plan import Plan
from edgefade.controller.policy import Policy


class First(Policy):
    """Pins the first contents everywhere."""

    name = "first"
    count: int = 1

    def plan(self, seen):
        pins = np.zeros_like(seen.pins)
        pins[:, : self.count] = True
        return Plan(pins=pins)
''',
    "emulator/caches/last_in.py": '''
from edgefade.emulator.caches.fifo import Fifo


class LastIn(Fifo):
    """Last in, first out."""

    def evict(self):
        return self._queue.popitem()[0]
''',
    "emulator/faults/kinds/power.py": '''
from typing import Literal

from pydantic import Field

from edgefade.emulator.faults.base import NodeFault


class PowerCut(NodeFault):
    """The node loses power."""

    kind: Literal["power-cut"]
    battery: bool = Field(examples=[True, False])

    def begin(self, scene):
        for node in scene.nodes:
            scene.take_down(node, crash=not self.battery)
''',
    "workloads/traces/formats/wants.py": """
from edgefade.workloads.traces.reading import RawBatch, TraceFormat
from edgefade.workloads.traces.text_lines import match_lines

LINE = r"^want<(?P<id>[a-z]+)>$"


def read(reading):
    for block in match_lines(reading, LINE, "want<id>"):
        yield RawBatch(block.text("id"))


FORMAT = TraceFormat("wants", "want<id> on each line", lambda sample: sample.fits(LINE), read)
""",
}
SCENARIO = {
    "duration": "4s",
    "topology": {"edges": {"count": 1, "capacity": "2 items"}},
    "catalog": {"count": 2, "size": "1kB"},
    "workload": {"rate": "20/s"},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("extended")
    shutil.copytree(Path(edgefade.__file__).parent, folder / "edgefade")
    for name, source in NEW_FILES.items():
        (folder / "edgefade" / name).write_text(source)
    return folder


def python(folder, *arguments):
    environment = os.environ | {"PYTHONPATH": str(folder), "EDGEFADE_INTERPRETED": "1"}
    command = [sys.executable, *arguments]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def run(folder, scenario):
    (folder / "s.json").write_text(json.dumps(scenario))
    options = ("--runtime", "virtual", "--no-results", "--json")
    return python(folder, "-m", "edgefade", "run", "s.json", *options)


def test_each_is_listed(folder):
    listed = python(folder, "-m", "edgefade", "list", "--json")
    about = {each["name"]: each["description"] for entries in listed.values() for each in entries}
    assert about["first"] == "Pins the first contents everywhere."
    assert about["last-in"] == "Evicts only. Last in, first out."
    assert about["power-cut"] == "The node loses power."
    assert about["wants"] == "want<id> on each line"


def test_the_policy_plans_with_its_option(folder):
    policy = {"name": "first", "count": 2, "demand": "known", "preload": True}
    assert run(folder, SCENARIO | {"policy": policy})["hit_ratio"] == 1


def test_the_format_is_detected_and_the_rule_evicts(folder):
    # lru and fifo miss every request of this loop; last in, first out never gives up `a`.
    (folder / "trace").write_text("want<a>\nwant<b>\nwant<c>\n" * 10)
    workload = {"trace": "trace", "pace": "sequential"}
    scenario = {"topology": SCENARIO["topology"], "workload": workload, "policy": "last-in"}
    summary = run(folder, scenario)
    assert (summary["requests"], summary["served_by"]["edge"]) == (30, 9)


def test_the_fault_strikes(folder):
    fault = {"kind": "power-cut", "target": "edge-0", "battery": False, "at": "1s", "for": "2s"}
    summary = run(folder, SCENARIO | {"faults": [fault]})
    assert [incident["kind"] for incident in summary["incidents"]] == ["power-cut"]
    assert summary["hit_ratio"] < 0.7


def test_chaos_and_the_random_cases_know_the_fault(folder):
    script = """
import json, pathlib
from edgefade.emulator.invariants.cases import random_scenario
from edgefade.emulator.live.orders import Order, fault_of
from edgefade.emulator.scenario.build import load

cases = (random_scenario(seed, pathlib.Path.cwd()) for seed in range(200))
case = next(each for each in cases if "power-cut" in [it["kind"] for it in each["faults"]])
order = Order(kind="power-cut", targets=["edge-0"], options={"battery": "true"})
print(json.dumps(fault_of(order, load(case, real_bytes=False).blueprint.layout).battery))
"""
    assert python(folder, "-c", script) is True


def test_a_copy_cannot_hide_its_original():
    with pytest.raises(RuntimeError, match="two policies are named 'greedy'"):
        by_name("policies", [("greedy", int), ("greedy", float)])
