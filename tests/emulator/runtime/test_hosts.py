"""Three hosts in namespaces of their own, on a bridge in a fourth. None has a route out.

Each host has its own processes, clock and copy of one folder, which is its home and holds its
temporary files. A namespace is held by a `cat` that reads from this process, so all of it goes when
this process does.
"""

import json
import os
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

ADDRESS = "10.77.0.1:6379"
EDGEFADE = [sys.executable, "-P", "-m", "edgefade"]
ISOLATED = ["--net", "--mount", "--pid", "--mount-proc", "--time", "--fork", "--kill-child"]
POLICY = """
from pathlib import Path
import numpy as np
from edgefade import Plan, Policy

class Listed(Policy):
    file: str

    def model_post_init(self, context):
        self._wanted = int(Path(context["folder"], self.file).read_text())

    def plan(self, seen):
        pins = np.zeros_like(seen.pins)
        pins[:, self._wanted] = seen.up
        return Plan(pins=pins)
"""
SCENARIO = """
topology: {edges: {count: 3, capacity: 300kB}, devices: {count: 3}}
coding: {k: 2, parity: 1}
"""
WITH_FILES = """
duration: 600s
catalog: {directory: site}
workload: {rate: 40/s}
"""
WITH_TRACE = """
workload: {trace: trace.csv}
policy: {name: "listed.py:Listed", file: wanted.txt, period: 1s}
"""
WITHOUT_TOKEN = """
import grpc, sys
with grpc.insecure_channel(sys.argv[1]) as channel:
    for method in sys.argv[2:]:
        try:
            list(channel.stream_stream(method)(iter([b""]), timeout=10))
        except grpc.RpcError as error:
            print(error.code().name)
"""


def until(condition, what, timeout_s=90):
    deadline_s = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline_s, f"waited in vain for {what}"
        time.sleep(0.3)
    return value


class Host:
    def __init__(self, stack, home, environment, clock_ahead_s=0):
        self.stack, self.home, self.environment = stack, home, environment
        script = 'mount -t tmpfs none "$0" && ip link set lo up && echo ready && cat; :'
        # As the first process here, the shell reaps orphans.
        command = ["sh", "-c", script, home]
        self.holder = stack.enter_context(
            subprocess.Popen(
                ["unshare", *ISOLATED, f"--monotonic={clock_ahead_s}", *command],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
            )
        )
        stack.callback(self.holder.kill)
        assert self.holder.stdout.readline() == b"ready\n"
        self.pid = psutil.Process(self.holder.pid).children()[0].pid
        self.disk = Path(f"/proc/{self.pid}/root{home}")

    def start(self, *command, **options):
        entered = [
            "nsenter",
            f"--target={self.pid}",
            "-n",
            "-m",
            "-p",
            "-T",
            "env",
            "-C",
            self.home,
        ]
        process = subprocess.Popen([*entered, *command], env=self.environment, **options)
        self.stack.callback(process.wait)
        self.stack.callback(self.holder.kill)
        return process

    def run(self, *command):
        process = self.start(*command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        output, errors = process.communicate(timeout=150)
        assert process.returncode == 0, errors
        return output

    def edgefade(self, *arguments):
        return json.loads(self.run(*EDGEFADE, *arguments, "--json"))

    def leftovers(self):
        commands = self.run("sh", "-c", "cat /proc/[0-9]*/cmdline; :").split("\0")
        actors = [each for each in commands if each.startswith(("ray::HostActor", "ray::Depot"))]
        return [*actors, *self.disk.glob("edgefade-files-*"), *self.disk.glob("*/driver.log")]


@pytest.fixture
def hosts():
    if sys.platform != "linux" or os.geteuid() != 0:
        pytest.skip("making network namespaces needs root on Linux")
    if not all(map(shutil.which, ("ip", "ss", "unshare", "nsenter"))):
        pytest.skip("needs iproute2 and util-linux")
    if subprocess.run(["unshare", *ISOLATED, "true"], check=False).returncode:
        pytest.skip("this kernel or container does not allow these namespaces")
    with ExitStack() as stack:
        # Ray's socket paths must be short.
        home = stack.enter_context(tempfile.TemporaryDirectory(prefix="h", dir="/tmp"))
        environment = dict.fromkeys(("HOME", "TMPDIR", "RAY_TMPDIR", "XDG_RUNTIME_DIR"), home)
        environment |= {"PATH": os.environ["PATH"], "RAY_AUTH_MODE": "token"}
        environment |= {"RAY_USAGE_STATS_ENABLED": "0", "RAY_enable_worker_prestart": "0"}
        switch, *hosts = (Host(stack, home, environment, s) for s in (0, 5000, 0, 90000))
        switch.run("sh", "-ec", "ip link add bridge0 type bridge; ip link set bridge0 up")
        token = secrets.token_hex(32)
        for number, host in enumerate(hosts, start=1):
            host.ip, port = f"10.77.0.{number}", f"port{number}"
            pair = ["type", "veth", "peer", "name", "eth0", "netns", str(host.pid)]
            in_switch = ["nsenter", f"--target={switch.pid}", "--net"]
            subprocess.run([*in_switch, "ip", "link", "add", port, *pair], check=True)
            switch.run("ip", "link", "set", port, "master", "bridge0", "up")
            host.run("sh", "-ec", f"ip addr add {host.ip}/24 dev eth0; ip link set eth0 up")
            assert host.run("ip", "route").split()[::9] == ["10.77.0.0/24"]
            # Where this file is missing, Ray asks cloud metadata addresses what it runs on.
            (host.disk / "ray_bootstrap_config.yaml").write_text("{}")
            (host.disk / ".ray").mkdir()
            (host.disk / ".ray/auth_token").write_text(token)
        for host in hosts:
            role = (
                ["--head", "--include-dashboard=false"]
                if host is hosts[0]
                else ["--address", ADDRESS]
            )
            sizes = ["--num-cpus=1", "--num-gpus=0", "--object-store-memory=200000000"]
            ray = [sys.executable, "-u", "-m", "ray.scripts.scripts", "start", "--block"]
            with (host.disk / "ray.log").open("w") as log:
                host.start(
                    *ray, *role, *sizes, f"--node-ip-address={host.ip}", stdout=log, stderr=log
                )
        for host in hosts:
            log = host.disk / "ray.log"
            until(lambda log=log: "Ray runtime started" in log.read_text(), f"Ray on {host.ip}")
        yield hosts


def write_inputs(disk):
    (disk / "site").mkdir()
    for number in range(40):
        (disk / f"site/{number}.bin").write_bytes(os.urandom(20_000 + number))
    rows = "".join(f"{number / 50},{number * number % 37},9000\n" for number in range(150))
    (disk / "trace.csv").write_text(f"time,id,size\n{rows}")
    (disk / "listed.py").write_text(POLICY)
    (disk / "wanted.txt").write_text("3")
    (disk / "files.yaml").write_text(SCENARIO + WITH_FILES)
    (disk / "trace.yaml").write_text(SCENARIO + WITH_TRACE)


def bring_up(head, *arguments):
    command = [*EDGEFADE, "up", "--port=9470", "--no-results", "--json", *arguments]
    with (head.disk / "summary.json").open("w") as summary:
        up = head.start(*command, stdout=summary)
    until(lambda: ":9470" in head.run("ss", "-Hltn") or up.poll(), "the control port")
    return up, until(lambda: (s := head.edgefade("status"))["requests"] > 60 and s, "requests")


def ip_of(node):
    return node["address"].partition(":")[0]


def test_three_hosts_serve_a_scenario_and_survive_the_loss_of_one(hosts):
    head, kept, doomed = hosts
    write_inputs(head.disk)
    assert not (kept.disk / "site").exists()

    up, before = bring_up(head, "files.yaml", f"--address={ADDRESS}")
    assert {ip_of(node) for node in before["nodes"]} == {host.ip for host in hosts}
    assert (before["failed"], before["corrupt"]) == (0, 0)
    for host in hosts:
        ours = [
            f"sport = :{n['address'].split(':')[1]}" for n in before["nodes"] if ip_of(n) == host.ip
        ]
        sockets = host.run("ss", "-Htni", f"( {' or '.join(ours)} ) and not dst {host.ip}").split()
        assert sum(int(w.split(":")[1]) for w in sockets if w.startswith("bytes_received")) > 20_000

    edge = next(n for n in before["nodes"] if n["role"] == "edge" and ip_of(n) != head.ip)
    head.edgefade("get", "7.bin", "--via", edge["name"], "-o", "got")
    assert (head.disk / "got").read_bytes() == (head.disk / "site/7.bin").read_bytes()
    methods = (
        "/edgefade.v1.Edge/Get",
        "/grpc.health.v1.Health/Check",
        "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo",
    )
    refusals = head.run(sys.executable, "-c", WITHOUT_TOKEN, edge["address"], *methods)
    assert refusals.split() == ["UNAUTHENTICATED"] * 3

    # With the cable out first, nobody hears the host's connections close.
    doomed.run("ip", "link", "set", "eth0", "down")
    doomed.holder.kill()

    def recovered():
        status = head.edgefade("status")
        return all(n["state"] == "up" and ip_of(n) != doomed.ip for n in status["nodes"]) and status

    back = until(recovered, "the lost actors")
    until(lambda: head.edgefade("status")["time_s"] > back["time_s"] + 3, "things to settle")
    settled = head.edgefade("status")
    later = until(
        lambda: (s := head.edgefade("status"))["requests"] > settled["requests"] + 80 and s, "more"
    )
    assert later["failed"] == settled["failed"]
    head.edgefade("down")
    assert up.wait(30) == 0
    summary = json.loads((head.disk / "summary.json").read_text())
    assert summary["corrupt"] == 0
    assert len(summary["incidents"]) == sum(ip_of(node) == doomed.ip for node in before["nodes"])
    assert f"The Ray node {doomed.ip} was lost" in json.dumps(summary)
    # The clocks are hours apart.
    assert 0 < summary["latency_ms"]["p50"] < 2000
    until(lambda: not head.leftovers() + kept.leftovers(), "the end of our actors and files")

    arguments = [
        "compare",
        "trace.yaml",
        "--policies=lru,listed.py:Listed(file=wanted.txt)",
        "--seeds=2",
    ]
    head.edgefade(*arguments, "--address=auto", "--out=away")
    head.edgefade(*arguments, "--jobs=1", "--out=here")
    away, here = ((head.disk / name / "rows.csv").read_text() for name in ("away", "here"))
    assert away == here

    up, status = bring_up(head, "trace.yaml", "--address=auto", "--max-actors=4")
    assert status["corrupt"] == 0
    assert kept.leftovers()
    psutil.Process(up.pid).children()[0].send_signal(signal.SIGKILL)
    until(lambda: not head.leftovers() + kept.leftovers(), "clearing up after a killed caller")
