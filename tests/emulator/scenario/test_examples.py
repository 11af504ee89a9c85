import pytest

from edgefade.emulator.running import simulate
from edgefade.emulator.scenario.build import load


@pytest.mark.parametrize(("hedge", "p99_ms"), [(0, 10 + 20 + 40), (1, 10 + 20)])
def test_one_spare_chunk_hides_the_slow_server(hedge, p99_ms):
    summary = simulate("slow-server", [f"coding.hedge={hedge}", "duration=23s", "catalog.count=30"])
    assert summary["latency_ms"]["p99"] == p99_ms
    assert all(result["passed"] for result in summary["expect"])


def test_the_churn_scenarios_have_the_same_storage_load_and_faults():
    coded, copies = (
        load(name, real_bytes=False).scenario for name in ("churn-coded", "churn-copies")
    )
    for key in ("seed", "duration_s", "warmup_s", "topology", "catalog", "workload", "faults"):
        assert getattr(coded, key) == getattr(copies, key)
