import pytest


@pytest.fixture(scope="module", autouse=True)
def own_tickets(tmp_path_factory):
    """Keep the user's own clusters out of reach of the tests."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_RUNTIME_DIR", str(tmp_path_factory.mktemp("runtime")))
        yield
