"""The SPARQL tab."""

import pytest

from tests.middleware.page.conftest import expect, paste, search_box

pytestmark = pytest.mark.slow


@pytest.fixture
def editor(page, demo):
    page.goto(f"{demo}/sparql")
    return page.get_by_label("SPARQL query", exact=True)


def options(page):
    return page.get_by_role("listbox").get_by_role("option")


def test_the_endpoints_address_opens_an_editor_whose_first_query_has_rows(page, editor):
    editor.press("Control+Enter")
    expect(page.get_by_role("heading", name=" rows")).to_be_visible()
    expect(page.get_by_role("cell").first).to_contain_text("Museum")


def test_a_query_is_written_from_labels_alone(page, editor):
    editor.fill("SELECT ?museum {\n")
    for typed, label in [
        ("?mu", "?museum"),
        (" a muse", "Museum"),
        ("; located i", "located in"),
        ("bandu", "Bandung"),
    ]:
        editor.press_sequentially(typed)
        expect(options(page).first.locator("bdi").first).to_have_text(label)
        editor.press("ArrowDown")
        editor.press("Enter")
    editor.press_sequentially("}")
    lines = editor.input_value().splitlines()
    assert lines[-1] == "?museum a tour:Museum ; tour:locatedIn travel:bandung }"
    assert "PREFIX travel: <http://example.org/tourism/travel/>" in lines
    editor.press("Control+Enter")
    expect(page.get_by_role("cell", name="Museum Geologi")).to_be_visible()


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("PREFIX rdfs", "rdfs: <http://www.w3.org/2000/01/rdf-schema#>"),
        ("ASK { ?s ?p ?o . ?o music:dur", "music:duration "),
        ("ASK { ?s a music:Song ; d", "music:duration "),
        ("ASK { ?s tour:locatedIn/par", "/tour:partOf "),
        ("ASK { museum geo", "{ museum:geologi "),
        ("PREFIX m: <http://example.org/music/> ASK { ?s ?p ?o, gabr", ", m:gabriel "),
    ],
)
def test_what_is_offered_fits_the_place(page, editor, typed, offered):
    editor.fill(typed)
    options(page).first.click()
    assert editor.input_value().endswith(offered)


@pytest.mark.parametrize("typed", ['ASK { ?s ?p "bandu', "ASK { # bandu", "bandu"])
def test_nothing_is_offered_in_a_string_a_comment_or_outside_a_pattern(page, editor, typed):
    editor.fill("ASK { bandu")
    expect(options(page).first).to_be_visible()
    editor.fill(typed)
    expect(options(page)).to_have_count(0)


def test_an_error_is_marked_at_its_line(page, editor, violations):
    editor.fill("SELECT * {\n  ?s ?p ?o\n  FILTER ?o > 3\n}\nLIMIT 1000000")
    editor.press("Control+Enter")
    expect(page.get_by_role("alert")).to_contain_text("line 3")
    expect(page.locator(".fault u")).to_have_text("?o")
    mark, keyword = (page.locator(part).bounding_box() for part in (".fault u", ".coloured :text('FILTER')"))
    assert abs(mark["y"] - keyword["y"]) < 2
    assert violations(page) == []
    editor.press("(")
    expect(page.locator(".fault")).to_be_hidden()


def test_a_query_is_still_there_after_a_visit_to_another_tab(page, editor):
    editor.fill("ASK {}")
    editor.press("Control+Enter")
    expect(page.get_by_role("heading", name="Yes")).to_be_visible()
    for tab in ("Search", "SPARQL"):
        page.get_by_role("link", name=tab, exact=True).click()
    expect(page.get_by_role("heading", name="Yes")).to_be_visible()
    expect(editor).to_have_value("ASK {}")


def test_words_are_not_run_as_a_query(page, editor):
    editor.fill("gabriel rudi")
    editor.press("Control+Enter")
    page.get_by_role("link", name="Search for these words").click()
    expect(page.locator(".diagram").first).to_contain_text("The Sample Tones")


def test_a_query_in_the_search_box_is_run_and_not_searched(page, demo):
    query = "# all\nSELECT (COUNT(*) AS ?constructor)\n{ ?s a <http://example.org/tourism/schema#Hotel> }"
    page.goto(demo)
    paste(search_box(page), query)
    expect(page.get_by_label("SPARQL query", exact=True)).to_have_value(query)
    expect(page.get_by_role("cell")).to_have_text(["10"])
    page.goto(f"{demo}/?q=ask+{{}}")
    expect(page.get_by_role("heading", name="Yes")).to_be_visible()
