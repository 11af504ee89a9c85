import json
import stat
from contextlib import closing
from http.client import HTTPConnection

import pytest

from edgefade import InputError
from edgefade.emulator.live import tickets
from edgefade.emulator.metrics.http import MAX_BODY_BYTES, Page, refusal, serving

GOOD = {"Authorization": "Bearer secret", "Content-Type": "application/json"}


@pytest.fixture(scope="module")
def server():
    calls = []
    routes = {"/": lambda _: Page("text/plain", b"page")}
    actions = {"/act": lambda body: calls.append(body) or {}}
    with serving(routes, 0, actions=actions, token="secret") as address:
        yield int(address.rpartition(":")[2]), calls


def send(port, method, path, headers, body=None):
    with closing(HTTPConnection("127.0.0.1", port, timeout=10)) as connection:
        connection.request(method, path, body, headers)
        return connection.getresponse().status


@pytest.mark.parametrize(
    ("changes", "body", "status"),
    [
        ({}, b"{}", 200),
        ({"Authorization": ""}, b"{}", 401),
        ({"Authorization": "Bearer s\xe9cret"}, b"{}", 401),
        ({"Origin": "http://other.example"}, b"{}", 403),
        ({"Origin": "null"}, b"{}", 403),
        ({"Host": "other.example", "Origin": "http://other.example"}, b"{}", 403),
        ({"Content-Type": "text/plain"}, b"{}", 415),
        ({"Content-Length": str(MAX_BODY_BYTES + 1)}, b"", 413),
        ({"Content-Length": "-1"}, b"", 411),
        ({}, b"[" * 50_000, 400),
        ({}, b"\xff", 400),
    ],
    ids=lambda value: str(value)[:30],
)
def test_only_a_proper_call_acts(server, changes, body, status):
    port, calls = server
    calls.clear()
    assert send(port, "POST", "/act", GOOD | changes, body) == status
    assert len(calls) == (status == 200)


def test_pages_are_open_only_under_a_loopback_name(server):
    port, _ = server
    assert send(port, "GET", "/", {}) == send(port, "GET", "/", {"Host": "localhost:1"}) == 200
    assert send(port, "GET", "/", {"Host": "127.0.0.1.example"}) == 403
    assert send(port, "GET", "/act", GOOD) == 404


def test_off_loopback_pages_need_the_token():
    headers = {"host": "lab.example:9470"}
    assert refusal("GET", headers, "secret", local=False).status == 401
    assert refusal("GET", headers | {"authorization": "Bearer "}, "", local=False).status == 401
    assert refusal("GET", headers, "secret", local=False, asset=True) is None
    assert refusal("POST", headers, "secret", local=False, asset=True).status == 401
    headers["authorization"] = "Bearer secret"
    assert refusal("GET", headers, "secret", local=False) is None


def test_tickets_are_private_and_stale_ones_are_dropped():
    with tickets.published("127.0.0.1", 5001, "secret"):
        (file,) = tickets.folder().iterdir()
        assert stat.S_IMODE(file.stat().st_mode) == 0o600
        assert stat.S_IMODE(file.parent.stat().st_mode) == 0o700
        text = file.read_text()
        assert tickets.find(None).token == json.loads(text)["token"] == "secret"
        with tickets.published("127.0.0.1", 5002, "x"), pytest.raises(InputError, match="5002"):
            tickets.find(None)
    file.write_text(text)
    with pytest.raises(InputError, match="no cluster"):
        tickets.find(5001)
    assert not file.exists()
