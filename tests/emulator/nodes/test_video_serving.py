import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families

import edgefade
from edgefade.emulator.metrics.ledger import Ledger
from edgefade.emulator.metrics.meter import Meter, Report
from edgefade.emulator.metrics.outcomes import CLOUD, EDGE
from edgefade.emulator.metrics.prometheus import exposition
from edgefade.emulator.offline import pose, solve_problem
from edgefade.emulator.runtime.guests import Guests
from edgefade.emulator.runtime.host import Host
from edgefade.emulator.scenario.build import load
from edgefade.workloads.errors import InputError

BITRATES = ["12Mbit/s", "4Mbit/s", "8Mbit/s"]
KNOWN = {"demand": "known", "preload": True, "period": "1h"}


def scenario(**parts):
    return {
        "duration": "10s",
        "topology": {"edges": {"count": 2, "capacity": "15%"}},
        "cooperation": "none",
        "catalog": {"count": 20, "bitrates": BITRATES},
        "workload": {"rate": "1000/s"},
        "policy": {"name": "video-optimal", **KNOWN},
    } | parts


def one_film(tmp_path, rows, held, **parts):
    table = tmp_path / "demand.csv"
    table.write_text("edge,content,bitrate,rate\n" + rows)
    return scenario(
        topology={"edges": [{"name": "a", "capacity": "1GB"}]},
        catalog={"items": [{"id": "film", "length": "100s"}], "bitrates": BITRATES},
        workload={"demand": str(table)},
        policy={"name": "fixed", "placement": {"a": held}, **KNOWN},
        **parts,
    )


@pytest.mark.parametrize(
    ("asked", "held", "given", "hit"),
    [(12, [4, 8], 8, 1), (8, [4, 12], 4, 1), (8, [4, 8], 8, 1), (4, [8, 12], 4, 0)],
)
def test_a_server_gives_the_best_version_up_to_the_one_asked_for(tmp_path, asked, held, given, hit):
    source = one_film(
        tmp_path,
        f"a,film,{asked},5\n",
        [f"film@{bitrate}" for bitrate in held],
        payload={"real": True},
        expect=[f"video.mean_bitrate_mbit_per_s == {given}Mbit/s during 1s..9s"],
    )
    summary = edgefade.run(source, runtime="virtual")
    video, requests = summary["video"], summary["requests"]
    assert (summary["hit_ratio"], summary["corrupt"], summary["failed"]) == (hit, 0, 0)
    assert summary["requested_bytes"] == requests * given * 100e6 / 8
    assert video["lower_quality_ratio"] == (given < asked)
    assert video["utility"]["linear"] == pytest.approx(hit * requests / 10 * 100 * 0.33 * given)
    assert summary["expect"][0]["passed"]
    assert any("first 64 kB" in note for note in summary["notes"])


@pytest.mark.parametrize(
    ("name", "model"),
    [("video-optimal", "linear"), ("video-optimal", "concave"), ("apcr", "convex")],
)
def test_measured_utility_matches_the_plan(name, model):
    policy = {"name": name, "utility": model, **KNOWN}
    summary = edgefade.run(scenario(policy=policy, warmup="1s"), runtime="virtual")
    planned = summary["policy"]["objective"]
    assert summary["video"]["utility"][model] == pytest.approx(planned, rel=0.03)


@pytest.mark.parametrize("demand", ["observed", "known"])
def test_only_the_averaging_baselines_follow_demand(demand):
    workload = {"rate": "200/s", "zipf": 1.2, "shuffle": {"every": "2s", "groups": 1}}
    moved = {}
    for name in ("ipg", "apg"):
        policy = {"name": name, "period": "2s", "demand": demand, "preload": demand == "known"}
        source = scenario(workload=workload, policy=policy, warmup="3s")
        summary = edgefade.run(source, runtime="virtual")
        assert summary["policy"]["failures"] == 0
        moved[name] = summary["placement_bytes"]
    assert moved["ipg"] < moved["apg"] / 10


def test_a_guest_gets_exactly_the_version_named(tmp_path):
    source = one_film(tmp_path, "a,film,4,1\n", ["film@4"])
    blueprint = load(source, real_bytes=True).blueprint
    host, answers = Host(blueprint, blueprint.layout.nodes), []
    host.start()
    guests = Guests(blueprint.setup, host.clock, Meter(host.clock))
    for content in (0, 2):
        guests.ask(host.ports[0], content, 1.0, lambda *answer: answers.append(answer))
    host.clock.run_until(3.0)
    host.close()
    read = blueprint.setup.origin.read
    assert answers == [(EDGE, read(0)), (CLOUD, read(2))]


def test_no_baseline_beats_the_optimum():
    best = solve_problem(pose(scenario(), [])).plan
    for name in ("ipcr", "apcr", "ipg", "apg"):
        plan = solve_problem(pose(scenario(policy=name), [])).plan
        assert 0 < plan.objective <= best.objective <= best.bound


@pytest.mark.parametrize("with_trace", [False, True])
def test_known_demand_is_what_is_sent(tmp_path, with_trace):
    workload = {"rate": "4000/s", "versions": {"mean": 3, "deviation": 1}}
    catalog = {"bitrates": BITRATES}
    if with_trace:
        (tmp_path / "t.csv").write_text("time,id\n" + "0,a\n0,b\n0,a\n" * 14_000)
        workload["trace"] = str(tmp_path / "t.csv")
    else:
        catalog["count"] = 6
        workload |= {
            "zipf": "0..3",
            "daily": {"period": "10s"},
            "shuffle": {"every": "2s", "groups": 2},
            "crowds": [{"at": "4s", "for": "2s", "rate": "500/s", "contents": ["5"]}],
            "releases": {"count": 1, "every": "1s", "rate": "500/s", "half_life": "5s"},
        }
    blueprint = load(scenario(workload=workload, catalog=catalog), real_bytes=False).blueprint
    time_s, _, content = map(np.concatenate, zip(*blueprint.demand.source.blocks(), strict=True))
    for start_s in (0, 3, 6):
        chosen = content[(start_s <= time_s) & (time_s < start_s + 3)]
        sent = np.bincount(chosen, minlength=len(blueprint.catalog))
        expected = 3 * blueprint.demand.known.rates(start_s, start_s + 3).by_content()
        assert (np.abs(sent - expected) < 5 * np.sqrt(expected + 1)).all()
    curve = np.exp([-2, -0.5, 0])
    assert np.bincount(content % 3) / len(content) == pytest.approx(curve / curve.sum(), abs=0.01)


def test_the_zipf_exponent_is_drawn_for_each_shuffle():
    workload = {"zipf": "0.3..0.7", "shuffle": {"every": "1s"}}
    known = load(scenario(workload=workload), real_bytes=False).blueprint.demand.known
    ranked = [np.sort(known.rates(t, t + 1).by_content()[::3]) for t in range(10)]
    exponents = {round(np.log2(rates[-1] / rates[-2]), 6) for rates in ranked}
    assert len(exponents) == 10
    assert 0.3 <= min(exponents) < max(exponents) <= 0.7


def test_ids_sizes_and_a_capacity_as_a_share():
    catalog = {"items": [{"id": "film", "length": "8s"}], "bitrates": ["12Mbit/s", "2.5Mbit/s"]}
    setup = load(scenario(catalog=catalog), real_bytes=False).blueprint.setup
    assert list(setup.catalog.ids) == ["film@2.5", "film@12"]
    assert setup.catalog.sizes_bytes.tolist() == [2_500_000, 12_000_000]
    assert setup.layout.capacity(0).amount == 2_175_000


def test_a_scrape_has_the_video_figures(tmp_path):
    blueprint = load(one_film(tmp_path, "a,film,4,1\n", []), real_bytes=False).blueprint
    rows = np.array([[1, 2, EDGE, 1, 0, 2], [1, 2, CLOUD, 1, 0, 0]], dtype=float)
    ledger = Ledger(blueprint)
    ledger.add([Report(1, rows, {}, {}, {}, [], np.empty(0), [], {0: 1})], 2)
    families = text_string_to_metric_families(exposition(ledger).decode())
    found = {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}
    assert found["edgefade_video_utility_total", "linear", "measured"] == pytest.approx(
        100 * 0.33 * 8
    )
    assert found["edgefade_video_lower_quality_total", "measured"] == 1
    assert found["edgefade_video_bitrate_bits_per_second_sum", "measured"] == 12e6


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"catalog": {"count": 5}}, "add catalog.bitrates"),
        ({"catalog": {"length": "1h"}}, "add bitrates"),
        ({"catalog": {"size": "1MB", "bitrates": BITRATES}}, "remove size"),
        ({"catalog": {"bitrates": ["1Mbit/s", "1000kbit/s"]}}, "the same"),
        ({"catalog": {"bitrates": [f"{n}Mbit/s" for n in range(1, 12)]}}, "10"),
        ({"workload": {"versions": {"mean": 4}}}, "version number"),
        ({"workload": {"zipf": "0.3..0.7"}}, "add shuffle"),
        ({"topology": {"edges": {"count": 1, "capacity": "101%"}}}, "0% to 100%"),
    ],
)
def test_bad_input_is_refused(parts, cause):
    with pytest.raises(InputError, match=cause):
        load(scenario(**parts), real_bytes=False)


def test_a_bitrate_off_the_ladder_is_refused(tmp_path):
    with pytest.raises(InputError, match="is not one of 4, 8, 12"):
        load(one_film(tmp_path, "a,film,5,1\n", []), real_bytes=False)
