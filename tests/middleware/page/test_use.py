"""The page as people use it."""

import csv
import json
import re

import pytest

from tests.middleware.page.conftest import expect, paste, search_box
from tests.servers import serving

pytestmark = pytest.mark.slow
TOKEN = "open-sesame"
SCRIPT = "<script>alert(1)</script><img src=x onerror=alert(2)>"
HOSTILE = f"""
@prefix : <http://e.org/> .
<javascript:alert(3)> {{
  <javascript:alert(4)> a :Kind ; :name "alpha {SCRIPT}" ; :to :b ; :formula "=1+1" .
  :b :name "beta" ; :has [ :note "{SCRIPT}" ] .
  :twin1 a :Kind ; :name "twin" ; :to :b ; :comment "one {SCRIPT}" .
  :twin2 a :Kind ; :name "twin" ; :to :b ; :comment "two {SCRIPT}" .
  <javascript:alert(3)> :name "{SCRIPT}" .
  :to :name "{SCRIPT}" . :Kind :name "{SCRIPT}" .
}}
:river a :River ; :name "Niger" ; :in :mali . :country a :Country ; :name "Niger" ; :borders :mali .
:mali :name "Mali" .
"""


@pytest.fixture(scope="module")
def guarded(browser, tmp_path_factory):
    """A server under a path prefix, whose reads need a token."""
    path = tmp_path_factory.mktemp("page") / "hostile.trig"
    path.write_text(HOSTILE)
    with serving(
        "--data", path, "--prefix", "/kb", "--guard-reads", env={"XRECONRANK_TOKEN": TOKEN}
    ) as server:
        yield server.url


def enter(page, url, token=TOKEN):
    if url:
        page.goto(url)
    page.get_by_label("Token", exact=True).fill(token)
    page.keyboard.press("Enter")


def download(page, label):
    with page.expect_download() as started:
        page.get_by_role("button", name=f"Download {label}").click()
    return started.value.path().read_text("utf-8-sig")


def test_type_pick_read_edit_run_download_and_go_back(page, demo):
    page.goto(demo)
    box = search_box(page)
    expect(box).to_be_focused()
    page.keyboard.type("gab")
    page.get_by_role("option", name="Gabriel").click()
    page.keyboard.type("fifth f")
    expect(page.get_by_role("listbox").get_by_role("option").first).to_contain_text("The Fifth Ferry")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(box).to_have_value('Gabriel "The Fifth Ferry" ')
    page.keyboard.press("Enter")

    diagram = page.locator(".diagram").first
    expect(diagram.locator(".label")).to_have_text(["Gabriel", "The Sample Tones", "The Fifth Ferry"])
    expect(diagram.locator("mark")).to_have_text(["Gabriel", "The Fifth Ferry"])
    expect(diagram.locator(".edge.backward")).to_contain_text(["member", "performed by"], ignore_case=True)
    page.get_by_text("Why rank 1?").click()
    expect(page.locator(".why").first).to_contain_text("http://example.org/music/graph/bands")

    editor = page.get_by_label("SPARQL query 1", exact=True)
    generated = editor.input_value()
    edited = generated.replace('"Gabriel"', '"Rudi"')
    assert page.locator(".layers pre").first.text_content().rstrip() == generated != edited
    editor.fill(edited)
    editor.press("Control+Enter")
    expect(page.get_by_role("cell", name="Rudi", exact=True)).to_be_visible()
    page.get_by_label("Show IRIs").check()
    expect(page.get_by_role("cell", name="http://example.org/music/rudi")).to_be_visible()
    (row,) = csv.DictReader(download(page, "CSV").splitlines())
    assert {"http://example.org/music/rudi", "360"} <= set(row.values())
    assert len(json.loads(download(page, "JSON"))["results"]["bindings"]) == 1

    page.reload()
    expect(editor).to_have_value(edited)
    expect(page.get_by_role("table")).to_be_visible()
    page.go_back()
    expect(editor).to_have_value(generated)
    expect(page.get_by_role("table")).to_have_count(0)
    page.go_back()
    expect(box).to_have_value("")
    page.locator(".examples a").first.click()
    expect(diagram).to_be_visible()


def test_a_resources_properties_open_and_close_by_keyboard(page, demo):
    page.goto(f"{demo}/?q=gabriel+rudi")
    node = page.locator(".node", has_text="The Sample Tones").first
    node.press("Enter")
    drawer = page.get_by_role("dialog", name="Properties")
    drawer.get_by_role("link", name="The Fifth Ferry").press("Enter")
    expect(drawer).to_contain_text("duration360")
    page.go_back()
    expect(drawer.get_by_role("heading", level=2)).to_have_text("The Sample Tones")
    page.keyboard.press("Escape")
    expect(node).to_be_focused()
    assert page.url == f"{demo}/?q=gabriel+rudi"
    page.keyboard.press("/")
    expect(search_box(page)).to_be_focused()


def test_corrections_dropped_words_and_more_answers(page, demo):
    page.goto(f"{demo}/?q=bandnug+xyzzy+the+diponegoro&limit=1")
    expect(page.locator(".reading")).to_contain_text("bandung", ignore_case=True)
    expect(page.locator(".left-out")).to_have_text(["xyzzyleft out", "theignored"])
    expect(page.locator(".answer")).to_have_count(1)
    page.get_by_role("button", name="More connections").click()
    expect(page.locator(".answer").nth(1)).to_be_attached()


def test_every_kind_of_query_and_its_errors_and_copying(page, demo):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.goto(f"{demo}/?q=gabriel+rudi")
    editor, results = page.get_by_label("SPARQL query 1", exact=True), page.locator(".results").first
    generated = editor.input_value()
    for query, shown in [
        ("ASK {", "expected"),
        ("ASK {}", "Yes"),
        ("SELECT * { ?s ?p 'xyzzy' }", "No rows"),
        ("SELECT * { ?s ?p ?o } LIMIT 60", "1–20 of 60 rows"),
        ("CONSTRUCT WHERE { ?s ?p 360 }", "fifthFerry"),
    ]:
        editor.fill(query)
        page.get_by_role("button", name="Run").first.click()
        expect(results).to_contain_text(shown)
    assert "fifthFerry" in download(page, "Turtle")
    page.get_by_role("button", name="Reset").click()
    page.get_by_role("button", name="Copy").first.click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    assert page.evaluate("navigator.clipboard.readText()") == generated


def test_loading_a_lost_connection_and_trying_again(page, demo):
    held = []
    page.route("**/translate", lambda request: held.append(request), times=1)
    page.goto(f"{demo}/?q=gabriel")
    expect(page.get_by_text("Searching…")).to_be_visible()
    while not held:
        page.wait_for_timeout(20)
    held[0].abort()
    expect(page.get_by_role("alert")).to_have_text("The server cannot be reached.")
    page.get_by_role("button", name="Try again").click()
    expect(page.locator(".value")).to_have_text("Gabriel")


def test_a_route_is_asked_for_drawn_and_saved(page, demo):
    page.goto(demo)
    page.get_by_role("link", name="Route").click()
    origins, destinations = (page.get_by_role("combobox", name=side, exact=True) for side in ("From", "To"))
    origins.fill("gabr")
    page.get_by_role("option", name="Gabriel").click()
    paste(destinations, "Rudi\n\n travel:bali ")
    page.get_by_role("button", name="Find a route").click()
    expect(page.locator(".route .label")).to_have_text(["Gabriel", "The Sample Tones", "Rudi"])
    expect(page.locator("#routed")).to_contain_text("Could not be reached: Bali")
    assert "The Sample Tones" in download(page, "SVG")
    page.get_by_role("button", name="Remove Gabriel").click()
    origins.fill("xyzzy")
    page.get_by_role("button", name="Find a route").click()
    expect(page.locator(".error")).to_contain_text("xyzzy")
    page.go_back()
    page.reload()
    expect(page.locator(".tokens bdi")).to_have_text(["Gabriel", "Rudi", "travel:bali"])


def test_an_ambiguous_end_of_a_route_is_settled_by_a_click(page, guarded, violations):
    enter(page, f"{guarded}/?view=route#from=Niger&to=Mali")
    expect(page.locator("#routed .chip")).to_have_count(2)
    assert violations(page) == []
    page.get_by_role("link", name="River").click()
    expect(page.locator(".route .edge")).to_contain_text("in")
    expect(page.locator(".tokens bdi")).to_have_text(["Niger", "Mali"])


def test_a_guarded_server_asks_for_its_token_once(page, guarded, violations):
    enter(page, f"{guarded}?q=mali", "wrong")
    expect(page.get_by_text("refused that token")).to_be_visible()
    assert violations(page) == []
    enter(page, None)
    expect(page.locator(".value")).to_have_text("Mali")
    page.reload()
    expect(page.locator(".value")).to_have_text("Mali")
    assert page.url == f"{guarded}/?q=mali"


def test_another_reading_is_one_click_away(page, guarded):
    enter(page, f"{guarded}/?q=niger+mali")
    for kind in ("River", "Country"):
        page.locator(".reading").get_by_role("link", name=kind).click()
        expect(page.locator(".answer .type")).to_have_text([kind])
    page.get_by_role("link", name="All meanings").click()
    expect(page.locator(".answer")).to_have_count(2)


def assert_inert(page):
    assert page.locator("body script, main img, dialog img, #scope img").count() == 0
    addresses = page.locator("a").evaluate_all("links => links.map(link => link.href)")
    assert all(address.startswith("http://") for address in addresses)


def test_markup_in_the_data_stays_text_in_each_view(page, guarded):
    def shows(selector):
        expect(page.locator(selector, has_text="<script>").first).to_be_visible()
        assert_inert(page)

    enter(page, f"{guarded}/")
    shows(".holdings a")
    page.get_by_text("All graphs").click()
    shows(".menu label")
    page.goto(f"{guarded}/?q=twin")
    shows(".term .chip")
    shows("td .detail")
    shows("th")
    page.goto(f"{guarded}/?q=beta&resource=http://e.org/b")
    shows(".in-place")
    page.keyboard.press("Escape")
    page.get_by_text("Explore from here").click()
    page.locator(".canvas .node").click()
    shows(".canvas .node.added")
    shows(".canvas .link")
    page.goto(f"{guarded}/?view=route#from=twin&to=javascript:alert(4)")
    shows("#routed .chip")
    shows(".tokens .chip")
    page.goto(f"{guarded}/?view=sparql")
    editor = page.get_by_label("SPARQL query", exact=True)
    editor.fill("SELECT * { alph")
    shows("[role=option]")
    page.get_by_role("option", name="alpha").click()
    expect(editor).to_have_value("SELECT * { <javascript:alert(4)> ")
    editor.fill(f'SELECT * {{ ?s ?p ?o "{SCRIPT}" }}')
    editor.press("Control+Enter")
    shows(".syntax")


def test_markup_and_script_addresses_in_the_data_stay_text(page, guarded):
    enter(page, f"{guarded}/?q=alpha+beta")
    expect(page.locator(".node .label").first).to_have_text(f"alpha {SCRIPT}")
    expect(page.locator(".edge").first).to_contain_text(SCRIPT)
    page.get_by_text("Why rank 1?").click()
    page.locator(".why").first.get_by_text("javascript:alert(3)").click()
    page.get_by_label("SPARQL query 1", exact=True).fill(f"SELECT * {{ ?s ?p ?o }} # {SCRIPT}")
    page.get_by_role("button", name="Run").first.click()
    expect(page.get_by_role("cell", name=f"alpha {SCRIPT}").first).to_be_visible()
    assert '"\'=1+1"' in download(page, "CSV")
    search_box(page).fill("alp")
    expect(page.get_by_role("listbox").get_by_role("option")).to_contain_text(SCRIPT)
    assert_inert(page)
    page.keyboard.press("Escape")
    page.get_by_label("Show IRIs").check()
    page.get_by_role("button", name="javascript:alert(4)").first.click()
    drawer = page.get_by_role("dialog", name="Properties")
    drawer.get_by_text("javascript:alert(4)").click()
    assert_inert(page)
    drawer.get_by_role("link", name="beta").click()
    expect(drawer.get_by_role("link", name="http://e.org/b")).to_have_attribute("rel", re.compile("noopener"))
    assert_inert(page)
