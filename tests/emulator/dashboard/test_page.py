"""The page in headless Chromium, on one real cluster. The tests run in order."""

import json
import os
import re
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="no chromium on PATH")
playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect

NAME = "<img src=x onerror=alert(1)>"
SCENARIO = {
    "duration": "3min",
    "topology": {
        "edges": [{"name": name, "capacity": "8MB"} for name in (NAME, "south")],
        "devices": {"count": 2},
    },
    # With no parity, nothing can be decoded while either server is down.
    "coding": {"k": 2, "parity": 0},
    "catalog": {"count": 20, "size": "2kB"},
    "workload": {"rate": "100/s", "zipf": 0.1},
}
FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync", "--no-proxy-server"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    (folder / "page.json").write_text(json.dumps(SCENARIO))
    command = [sys.executable, "-m", "edgefade", "up", "page.json", "--port=0", "--no-results"]
    with (
        subprocess.Popen(
            [*command, f"--parent={os.getpid()}"],
            cwd=folder,
            env=os.environ | {"XDG_RUNTIME_DIR": str(folder)},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        ) as child,
        playwright.sync_playwright() as driver,
    ):
        try:
            address = next(line.split()[-1] for line in child.stderr if "Live page:" in line)
            origin, token = address.split("#token=")
            browser = driver.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
            context, asked, errors = browser.new_context(), [], []
            context.on("request", lambda request: asked.append(request.url))
            context.on("weberror", lambda error: errors.append(str(error.error)))
            context.on("console", lambda line: "Policy" in line.text and errors.append(line.text))
            page = context.new_page()
            expect.set_options(timeout=40_000)
            page.goto(address)
            expect(page.locator("#servers-up")).to_have_text("2 of 2")
            yield SimpleNamespace(
                page=page, child=child, origin=origin, token=token, asked=asked, errors=errors
            )
        finally:
            child.terminate()


def test_a_name_with_html_is_text(live):
    for place in ("#node-name", "#chooser option >> nth=0", "[data-node='0'] text"):
        expect(live.page.locator(place)).to_have_text(NAME)
    assert live.page.locator("main img").count() == 0


def test_without_the_token_the_page_reads_and_says_how_to_act(live):
    assert live.page.url == live.origin
    page = live.page.context.new_page()
    page.goto(live.origin)
    page.click("#crash")
    expect(page.locator("#outcome")).to_contain_text(re.compile("Not sent.*#token="))
    expect(page.locator("#servers-up")).to_have_text("2 of 2")
    for path in ("", "map", "feed", "status", "metrics", "missing", "static/port.js"):
        assert live.token not in page.request.get(live.origin + path).text()
    page.close()


def test_a_crash_shows_and_the_hit_ratio_dips_and_recovers(live):
    page = live.page
    ratio, node = page.locator("#hit-ratio"), page.locator("[data-node='0']")
    expect(ratio).to_have_text("100%")
    node.locator("circle").click(force=True)
    page.click("#crash")
    expect(node).to_have_class(re.compile(r"\bdown\b"))
    expect(page.locator("#node-state")).to_contain_text("down")
    expect(page.locator("#incidents td").nth(1)).to_have_text(NAME)
    expect(ratio).to_have_text(re.compile(r"^[1-5]?\d(\.\d+)?%$"))
    page.click("#heal")
    expect(page.locator("#servers-up")).to_have_text("2 of 2")
    expect(page.locator("#incidents")).to_contain_text("ended")
    expect(ratio).to_have_text(re.compile(r"^(99(\.\d)?|100)%$"))


def test_the_keyboard_alone_fades_a_node_and_heals_it(live):
    page = live.page
    page.locator("#map").press("ArrowDown")
    expect(page.locator("#node-name")).to_have_text("south")
    for key in ("Tab", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    # Its links to the other server, the cloud and its device.
    expect(page.locator("#map line.hurt")).to_have_count(3)
    page.get_by_label("Heal fade of south").press("Enter")
    expect(page.locator("#map line.hurt")).to_have_count(0)


def test_the_page_says_when_the_cluster_is_gone(live):
    live.child.terminate()
    expect(live.page.get_by_role("alert")).to_contain_text("The cluster is gone")
    expect(live.page.locator("#crash")).to_be_disabled()


def test_no_request_left_the_origin_and_no_script_failed(live):
    assert f"{live.origin}map" in live.asked
    assert all(url.startswith(live.origin) for url in live.asked)
    assert not live.errors
