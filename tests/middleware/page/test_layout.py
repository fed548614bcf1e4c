"""No label overlaps or is cut off, and axe-core finds nothing: wide and narrow, light and dark."""

import json
import os
from pathlib import Path
from urllib.parse import urlencode

import pytest

from tests.middleware.page.conftest import search_box
from tests.servers import serving
from tests.shared import shared

pytestmark = pytest.mark.slow
FAULTS = Path(__file__).with_name("layout_faults.js").read_text()
LOOKS = [(1366, "light"), (360, "dark"), (1100, "dark"), (320, "light")]


@pytest.fixture
def check(page, violations, request):
    """Checks the page as it stands in each look. SCREENSHOTS names a folder to save them in."""

    def check(name, *, axe=False):
        page.wait_for_selector("[aria-busy=true]", state="detached")
        for width, scheme in LOOKS:
            page.set_viewport_size({"width": width, "height": 900})
            page.emulate_media(color_scheme=scheme)
            faults = page.evaluate(FAULTS)
            if folder := os.environ.get("SCREENSHOTS"):
                page.screenshot(path=Path(folder, f"{request.node.name}-{name}-{width}.png"), full_page=True)
            assert faults == [], (name, width)
            if axe and (width, scheme) in LOOKS[:2]:
                assert violations(page) == [], (name, scheme)

    return check


def search(page, url, words):
    page.goto(f"{url}/?{urlencode({'q': words})}")
    page.wait_for_selector(".drawn")


def route(page, url, origins, destinations, method="steiner"):
    ends = urlencode({"from": origins, "to": destinations}, doseq=True)
    page.goto(f"{url}/?view=route&method={method}#{ends}")
    page.wait_for_selector(".route :is(.diagram, img)")


def test_demo(page, demo, check):
    page.goto(demo)
    page.wait_for_selector(".examples a")
    check("empty", axe=True)
    search_box(page).fill("ba")
    page.wait_for_selector("[role=option]")
    page.keyboard.press("ArrowDown")
    check("suggestions", axe=True)
    page.goto(f"{demo}/?q=bandung+diponegoro+xyzzy&limit=3")
    page.get_by_text("Why rank 1?").click()
    page.get_by_role("button", name="Run").first.click()
    page.wait_for_selector("table")
    check("answers", axe=True)
    page.locator(".node").first.click()
    check("details", axe=True)
    search(page, demo, "gabriel rudi")
    page.locator(".canvas .node", has_text="The Sample Tones").click()
    page.wait_for_selector(".canvas .added")
    page.locator(".other summary").first.click()
    check("graph", axe=True)
    search(page, demo, "the oldest museum in Bandung")
    page.get_by_text("Not what you meant?").click()
    check("value", axe=True)
    search(page, demo, "hotels in Jawa Barat")
    page.get_by_role("button", name="Why is").first.click()
    check("list", axe=True)
    page.get_by_text("All graphs").click()
    check("graphs", axe=True)
    page.goto(f"{demo}/sparql")
    page.get_by_role("button", name="Run").click()
    page.wait_for_selector("td")
    check("sparql", axe=True)
    page.get_by_label("SPARQL query").fill("ASK { band")
    page.wait_for_selector("[role=option]")
    check("completion", axe=True)
    search(page, demo, "kuta geologi santika brawijaya")
    check("four-terms")
    route(page, demo, ["Gabriel"], ["Maya", "Sandi", "travel:bali"])
    check("route", axe=True)
    for name, address in [("nothing", "?q=xyzzy"), ("error", "?q=bali&limit=0")]:
        page.goto(f"{demo}/{address}")
        page.wait_for_selector(".notice")
        check(name, axe=True)


def test_mondial(page, check):
    with serving("--data", shared("mondial/mondial.nq.gz")) as server:
        for words in ["slovakia hungary", "niger", "nigeria gdp", "capital of spain", "rhein donau elbe"]:
            search(page, server.url, words)
            check(words.replace(" ", "-"))


def test_kanji(page, check):
    with serving("--data", shared("kanji/kanji.ttl")) as server:
        for name, words in [("glyphs", "森 海"), ("meanings", "water tree fire")]:
            search(page, server.url, words)
            check(name)
        small, large = map(json.loads, shared("kanji/routes.jsonl").read_text().splitlines()[:2])
        for method, asked in [("steiner", large), ("dijkstra", small)]:
            route(page, server.url, asked["from"], asked["to"], method)
            check(method)


def test_long_and_unbroken_labels(page, check, tmp_path):
    (tmp_path / "long.ttl").write_text(f"""
        @prefix : <http://e.org/> .
        :a a :{"Wide" * 20} ; :name "alpha {"W" * 90}" ; :{"hasSomeVeryLongPredicate" * 4} :hub .
        :b :note "{"lorem ipsum " * 200} beta {"dolor " * 200}" ; :to :hub .
        :hub :name "مرحبا بالعالم" ; :to [ :name "gamma {"東京" * 40}" ] .
    """)
    with serving("--data", tmp_path / "long.ttl") as server:
        search(page, server.url, "alpha beta gamma")
        check("answer")
        assert "beta" in page.locator(".node mark").all_inner_texts()
        page.locator(".node").first.click()
        check("details")


def test_the_check_sees_an_overlap_and_a_cut(page, demo):
    search(page, demo, "gabriel rudi")
    page.locator(".node").first.evaluate("node => node.style.marginRight = '-70px'")
    page.locator(".node").nth(2).evaluate(
        "node => Object.assign(node.style, {width: '1px', whiteSpace: 'nowrap'})"
    )
    faults = " ".join(page.evaluate(FAULTS))
    assert "covers" in faults and "leaves" in faults
