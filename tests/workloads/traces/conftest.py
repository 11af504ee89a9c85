import pytest

from edgefade.workloads.traces.load import load_trace


@pytest.fixture
def load(tmp_path):
    def load(content, name="trace", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_trace(path, default_size_bytes=64, **options)

    return load


@pytest.fixture
def requests():
    def requests(trace):
        ids, sizes = trace.catalog.ids, trace.catalog.sizes_bytes.tolist()
        return [
            (time_s, ids[content], sizes[content])
            for block in trace.blocks()
            for time_s, content in zip(block.time_s.tolist(), block.content.tolist(), strict=True)
        ]

    return requests
