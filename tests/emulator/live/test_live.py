"""One real cluster, which the tests use in order and the last one stops."""

import asyncio
import json
import os
import random
import signal
import time

import grpc
import psutil
import pytest
from google.protobuf import descriptor_pool, message_factory
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)
from prometheus_client.parser import text_string_to_metric_families
from typer.testing import CliRunner

import edgefade
from edgefade.emulator.cli.main import app

FILM = random.Random(1).randbytes(6_000_000)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, own_tickets):
    folder = tmp_path_factory.mktemp("live")
    (folder / "files").mkdir()
    for name, data in {"film.bin": FILM, "empty": b"", "unread": b"x", "../outside": b"x"}.items():
        (folder / "files" / name).write_bytes(data)
    scenario = {
        "topology": {"edges": {"count": 8, "capacity": "8MB"}, "devices": {"count": 1}},
        "catalog": {"directory": folder / "files"},
        "workload": {"rate": "0/s"},
        "duration": "1s",
        "coding": {"k": 4, "parity": 2},
        "expect": ["failed == 0"],
    }
    with edgefade.Cluster(scenario, out=folder / "results", max_actors=11) as running:
        yield running


def command(*words):
    return CliRunner().invoke(app, [str(word) for word in words])


def nodes(cluster):
    return {node["name"]: node for node in cluster.status()["nodes"]}


def holders(cluster):
    return sorted(
        next(iter(sample.labels.values()))
        for family in text_string_to_metric_families(cluster.metrics())
        for sample in family.samples
        if sample.name.endswith("cache_bytes") and sample.value >= len(FILM) / 4
    )


def wait_for(condition):
    deadline_s = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.1)


def test_a_file_outlives_two_holders_the_controller_and_the_cloud(cluster, tmp_path):
    assert cluster.get("film.bin") == FILM
    wait_for(lambda: len(holders(cluster)) == 6)
    assert command("chaos", "partition", "cloud").exit_code == 0
    before, victims = nodes(cluster), [*holders(cluster)[:2], "controller"]
    for name in victims:
        os.kill(before[name]["pid"], signal.SIGKILL)
    got = command("get", "film.bin", "-o", tmp_path / "film", "--json")
    assert json.loads(got.stdout)["served_by"] == "decoded"
    assert (tmp_path / "film").read_bytes() == FILM

    wait_for(lambda: [fault["state"] for fault in cluster.faults()[1:]] == ["over"] * 3)
    assert all(nodes(cluster)[name]["pid"] != before[name]["pid"] for name in victims)
    wait_for(lambda: len(holders(cluster)) >= 6)
    # Only a full set of distinct chunks can lose two more.
    cluster.chaos("outage", [name for name in holders(cluster) if name not in victims][:2])
    assert cluster.get("film.bin") == FILM
    # A replacement process also knows that the cloud is cut off.
    failed = command("get", "unread", "--via", victims[0], "-o", tmp_path / "unread")
    assert failed.exit_code == 3
    assert "cloud_unreachable" in failed.stderr
    assert [file.name for file in tmp_path.iterdir()] == ["film"]
    assert [fault["kind"] for fault in cluster.heal()] == ["partition", "outage"]
    assert cluster.get("unread", via=victims[0]) == b"x"


def test_a_client_that_has_only_reflection_can_get(cluster):
    address = nodes(cluster)["edge-0"]["address"]
    with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
        pool = descriptor_pool.DescriptorPool(ProtoReflectionDescriptorDatabase(channel))
        method = pool.FindServiceByName("edgefade.v1.Edge").methods_by_name["Get"]
        request, reply = map(
            message_factory.GetMessageClass, (method.input_type, method.output_type)
        )
        call = channel.unary_stream("/edgefade.v1.Edge/Get", None, reply.FromString)

        def get(content):
            raw = request(content=content).SerializeToString() if type(content) is str else content
            try:
                return b"".join(part.data for part in call(raw, timeout=30))
            except grpc.RpcError as error:
                return error.code()

        def health():
            return health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest()).status

        assert get("film.bin") == FILM
        assert get("empty") == b""
        assert get("../outside") == grpc.StatusCode.NOT_FOUND
        assert get(b"\xff\xff") == get("x" * 100_000) == grpc.StatusCode.INVALID_ARGUMENT
        assert health() == health_pb2.HealthCheckResponse.SERVING
        fault = cluster.chaos("outage", "edge-0")
        assert get("film.bin") == grpc.StatusCode.UNAVAILABLE
        assert health() == health_pb2.HealthCheckResponse.NOT_SERVING
        cluster.heal(fault["id"])
        assert get("empty") == b""


def test_bad_commands_change_nothing(cluster):
    before = cluster.faults()
    for line in ("chaos crash edge-99", "chaos heal 99", "chaos heal x", "get nothing -o -"):
        assert command(*line.split()).exit_code == 2
    assert cluster.faults() == before


def test_a_crash_kills_the_process_also_from_an_event_loop(cluster):
    async def crash():
        cluster.chaos("crash", "edge-7", for_="1s")

    process = psutil.Process(nodes(cluster)["edge-7"]["pid"])
    asyncio.run(crash())
    assert nodes(cluster)["edge-7"]["state"] == "down"
    wait_for(lambda: not process.is_running())
    wait_for(lambda: nodes(cluster)["edge-7"]["state"] == "up")


def test_a_stopped_process_is_an_outage(cluster):
    pid = nodes(cluster)["edge-6"]["pid"]
    os.kill(pid, signal.SIGSTOP)
    wait_for(lambda: nodes(cluster)["edge-6"]["state"] == "down")
    os.kill(pid, signal.SIGCONT)
    wait_for(lambda: cluster.faults()[-1]["source"] == "outside" and not cluster.status()["faults"])
    assert (cluster.faults()[-1]["kind"], nodes(cluster)["edge-6"]["pid"]) == ("outage", pid)


def test_down_leaves_no_process_and_results_that_run_again(cluster):
    status = cluster.status()
    assert status["phase"] == "idle"
    processes = psutil.Process(status["pid"]).children(recursive=True)
    results = json.loads(command("down", "--json").stdout)["results"]
    assert not [process for process in processes if process.is_running()]
    assert command("status").exit_code == 2

    summary = cluster.stop()
    assert summary["complete"]
    assert summary["served_by"]["decoded"] >= 3
    assert (summary["failed"], summary["corrupt"]) == (1, 0)
    assert [result["passed"] for result in summary["expect"]] == [False]
    again = edgefade.run(f"{results}/scenario.yaml", runtime="virtual")
    played = [
        [
            (each["kind"], each["target"], each["start_s"], each["end_s"])
            for each in run["incidents"]
        ]
        for run in (summary, again)
    ]
    assert played[0] == played[1]
    assert len(played[0]) == 8


def test_bad_input_starts_nothing():
    with pytest.raises(edgefade.InputError, match="did you mean 'live'"):
        edgefade.Cluster("liv").start()
