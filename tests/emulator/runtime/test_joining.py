import asyncio
import json
import os
import random
import shutil
import socket

import pytest

import edgefade
from edgefade.emulator.metrics.ledger import Ledger
from edgefade.emulator.plugins.finding import find
from edgefade.emulator.plugins.makers import PolicyMaker
from edgefade.emulator.running import play
from edgefade.emulator.runtime.ray.joining import check_address
from edgefade.emulator.runtime.ray.offsets import clock_offset_s
from edgefade.emulator.runtime.ray.shipping import loads_of, unload, unwrap, wrap
from edgefade.emulator.scenario.build import load

POLICY = """
from pathlib import Path
from edgefade import Plan, Policy

class Reading(Policy):
    files: list[str]

    def model_post_init(self, context):
        self._texts = [Path(context["folder"], file).read_text() for file in self.files]

    def plan(self, seen):
        return Plan(pins=seen.pins)
"""


def moved(value, source, root):
    parcel = wrap(value)
    for each in loads_of(parcel.files):
        unload(each, str(root))
    shutil.rmtree(source)
    return unwrap(parcel.pickled, str(root))


def scenario(folder, **keys):
    file = folder / "scenario.json"
    file.write_text(json.dumps({"topology": {"edges": {"count": 2, "capacity": "9kB"}}, **keys}))
    return file


@pytest.fixture
def source(tmp_path):
    (tmp_path / "source/inner").mkdir(parents=True)
    return tmp_path / "source"


def test_a_catalog_folder_arrives_with_its_links(source, tmp_path):
    (source / "inner/a b").write_bytes(b"first")
    (source / "inner/link").symlink_to("a b")
    file = scenario(
        source, duration="1s", catalog={"directory": "inner"}, workload={"rate": "50/s"}
    )
    blueprint = load(file, real_bytes=True).blueprint
    summary = play(Ledger(moved(blueprint, source, tmp_path / "away")), "virtual")
    assert summary["requests"] > 20
    assert (summary["failed"], summary["corrupt"]) == (0, 0)


def test_a_trace_arrives(source, tmp_path):
    (source / "t.csv").write_text("time,id,size\n0,a,10\n1,b,10\n2,a,10\n")
    blueprint = load(scenario(source, workload={"trace": "t.csv"}), real_bytes=False).blueprint
    (spool,) = wrap(blueprint).files
    arrived = moved(blueprint, source, tmp_path / "away")
    os.truncate(spool, 0)
    assert play(Ledger(arrived), "virtual")["requests"] == 3


def test_files_that_a_policys_options_name_arrive(source, tmp_path):

    folder = source / "inner"
    (folder / "p.py").write_text(POLICY)
    (source / "above").write_text("above")
    (source / "absolute").write_text("absolute")
    options = {"files": ["../above", str(source / "absolute")]}
    maker = PolicyMaker(find("p.py:Reading", folder, ()).plugin, options, folder)
    assert moved(maker, source, tmp_path / "away")()._texts == ["above", "absolute"]


@pytest.mark.parametrize("seed", range(10))
def test_loads_are_bounded_and_add_up_to_the_files(seed, source, tmp_path):
    draw = random.Random(seed)
    files = {source / str(n): draw.randbytes(draw.choice([0, 1, 7, 8, 16, 30])) for n in range(6)}
    for file, data in files.items():
        file.write_bytes(data)
    for each in loads_of(map(str, files), 8):
        assert sum(len(data) for _, data in each) <= 8
        unload(each, str(tmp_path / "away"))
    for file, data in files.items():
        assert (tmp_path / "away" / file.relative_to("/")).read_bytes() == data


def test_the_quickest_round_trip_gives_the_offset(monkeypatch):
    now_s, delays_s = [0.0], iter([(0.5, 0.01)] * 5 + [(0.001, 0.001)] + [(0.01, 0.3)] * 50)
    monkeypatch.setattr("edgefade.emulator.runtime.ray.offsets.monotonic", lambda: now_s[0])

    async def read_clock():
        there_s, back_s = next(delays_s)
        now_s[0] += there_s + back_s
        return now_s[0] - back_s + 1234

    assert asyncio.run(clock_offset_s(read_clock)) == pytest.approx(1234, abs=1e-9)


@pytest.mark.parametrize("address", ["", "head", "h:0", "h:99999", "ray://h:1", "h:1/x", "[:1"])
def test_a_malformed_address_is_refused(address):
    with pytest.raises(edgefade.InputError, match="HOST:PORT"):
        check_address(address)


def test_a_closed_port_is_refused():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(edgefade.InputError, match="no Ray cluster answers"):
            edgefade.run("live", address=address)
        with pytest.raises(edgefade.InputError, match="no Ray cluster answers"):
            edgefade.compare("live", ["lru"], address=address)
