import pytest

from edgefade.emulator.runtime.host import Host
from edgefade.emulator.scenario.build import load


@pytest.fixture
def plan():
    """Build an idle, uncooperative cluster with these faults."""

    def build(*faults, servers=3, **more):
        scenario = {
            "topology": {"edges": {"count": servers, "capacity": "100 items"}},
            "workload": {"rate": "0/s"},
            "cooperation": "none",
            "tuning": {"heartbeat": "1000s"},
            "faults": list(faults),
        }
        return load(scenario | more, real_bytes=True).blueprint

    return build


@pytest.fixture
def cluster(plan):
    def start(*faults, **more):
        blueprint = plan(*faults, **more)
        host = Host(blueprint, blueprint.layout.nodes)
        host.start()
        host.clock.run_until(1e-9)
        return host

    return start


@pytest.fixture
def ups():
    """Return, for each of the times, whether each of the nodes is up."""

    def sample(host, times_s, nodes):
        rows = []
        for time_s in times_s:
            host.clock.run_until(time_s)
            rows.append([host.ports[node].up for node in nodes])
        return rows

    return sample
