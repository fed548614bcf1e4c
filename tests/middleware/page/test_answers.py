"""Values, tables, the merged graph, the home page and the controls of the scope."""

import re
from urllib.parse import urlencode

import pytest

from tests.middleware.page.conftest import expect, search_box

pytestmark = pytest.mark.slow


def ask(page, url, words):
    page.goto(f"{url}/?{urlencode({'q': words})}")


def column(page, number):
    return page.locator(f"tbody td:nth-child({number})")


@pytest.mark.parametrize(
    ("question", "value"),
    [
        ("how many hotels are in Bandung?", "3"),
        ("the oldest museum in Bandung", "Museum Geologi"),
        ("duration of http://example.org/music/fifthFerry", "360"),
        ("is Bandung in Bali?", "no"),
        ("museums opened before 1800", "None"),
    ],
)
def test_one_answer_is_shown_large_under_its_reading(page, demo, question, value):
    ask(page, demo, question)
    expect(page.locator(".value")).to_have_text(value)
    reading, shown = (page.locator(part).bounding_box() for part in (".read-as", ".value"))
    assert reading["y"] < shown["y"] and shown["height"] > 1.5 * reading["height"]


def test_a_list_has_its_true_size_and_is_sorted_and_paged_as_a_whole(page, atlas):
    ask(page, atlas, "peaks with height over 50")
    expect(page.get_by_role("heading", name="1,150 answers")).to_be_visible()
    expect(column(page, 1)).to_have_count(20)
    for heights in (range(51, 71), range(1200, 1180, -1)):
        page.get_by_role("button", name="height").click()
        expect(column(page, 2)).to_have_text(list(map(str, heights)))
    page.get_by_role("button", name="Next").click()
    expect(page.locator(".pager")).to_contain_text("21–40 of 1,150")
    page.wait_for_url(re.compile("page=2"))
    page.reload()
    expect(column(page, 2).first).to_have_text("1180")
    expect(column(page, 1).first).to_have_text(f"Peak {1180 * 7 % 1200}")
    expect(page.locator("th[aria-sort=descending]")).to_have_text("height")


def test_a_row_says_why_it_is_there(page, demo):
    ask(page, demo, "hotels in Jawa Barat")
    why = page.get_by_role("button", name="Why is Hotel Savoy Homann here?")
    why.click()
    assert set(page.locator(".reason .label").all_inner_texts()) == {
        "Hotel Savoy Homann",
        "Bandung",
        "Jawa Barat",
    }
    why.click()
    expect(page.locator(".reason")).to_have_count(0)


def test_another_reading_of_a_question_is_a_click_away(page, demo):
    ask(page, demo, "the oldest museum in Bandung")
    page.get_by_text("Not what you meant?").click()
    other = page.locator(".other-readings a").first
    said, first = other.inner_text(), page.get_by_label("SPARQL query 1").input_value()
    other.click()
    expect(page.locator(".read-as bdi")).to_have_text(said)
    assert page.get_by_label("SPARQL query 2").input_value() != first


def test_namesakes_are_told_apart_in_suggestions_rows_and_chips(page, atlas):
    ask(page, atlas, "springfield")
    for place in (".term .chip", "td .detail"):
        expect(page.locator(place)).to_have_count(2)
        assert set(page.locator(place).all_inner_texts()) == {"state: Ohio", "state: Oregon"}
    search_box(page).fill("spri")
    page.get_by_role("option", name="state: Oregon").click()
    page.keyboard.press("Enter")
    expect(page.locator(".value .plain")).to_have_attribute("title", "http://e.org/west")


def test_the_drawer_shows_unnamed_nodes_by_their_values(page, atlas):
    page.goto(f"{atlas}/?resource=http://e.org/east")
    counts = page.locator(".in-place")
    expect(counts.filter(has_text="year 1990")).to_contain_text("people 70,487")
    expect(counts.filter(has_text="year 2020")).to_contain_text("people 58,662")


def test_connections_merge_into_one_graph_that_a_click_expands(page, demo):
    ask(page, demo, "gabriel rudi")
    expect(page.locator(".drawn h2").first).to_contain_text("←member–")
    answers = page.request.get(f"{demo}/translate?q=gabriel+rudi").json()["answers"]
    resources = {iri for answer in answers for iri in answer["resources"]}
    nodes = page.locator(".canvas .node")
    expect(nodes).to_have_count(len(resources))
    expect(page.locator(".canvas .link")).to_have_count(
        len({tuple(link) for a in answers for link in a["links"]})
    )

    band, added = nodes.filter(has_text="The Sample Tones"), page.locator(".canvas .added")
    band.press("Enter")
    expect(added.filter(has_text="The Fifth Ferry")).to_be_visible()
    expect(band).to_be_focused()
    count = added.count()
    page.reload()
    expect(added).to_have_count(count)
    band.click()
    expect(nodes).to_have_count(len(resources))
    page.get_by_role("button", name="Properties").click()
    expect(page.get_by_role("dialog").get_by_role("heading", level=2)).to_have_text("The Sample Tones")


def test_the_home_page_says_what_the_data_holds_and_leads_into_it(page, atlas):
    page.goto(atlas)
    expect(page.locator(".holdings")).to_contain_text("3,618 statements about 1,206 resources")
    expect(page.locator("#scope")).to_be_hidden()
    for name, heading in [("Town", "2 answers"), ("height", "1,200 answers")]:
        page.locator(".holdings").get_by_role("link", name=name, exact=True).click()
        expect(page.get_by_role("heading", name=heading)).to_be_visible()
        page.go_back()


def test_the_language_and_the_graphs_are_chosen_for_all_views(page, demo):
    ask(page, demo, "travel:malang")
    page.get_by_label("Labels in").select_option(label="Indonesian")
    expect(page.locator(".value + p")).to_contain_text("Kota")
    page.get_by_text("All graphs").click()
    page.get_by_title("http://example.org/music/graph/bands").check()
    expect(page.locator(".notice")).to_contain_text("Only the chosen graphs")
    page.keyboard.press("Escape")
    page.get_by_role("link", name="SPARQL").click()
    expect(page.get_by_text("1 graph chosen")).to_be_visible()
    editor = page.get_by_label("SPARQL query", exact=True)
    editor.fill("ASK { travel:malang ?p ?o }")
    editor.press("Control+Enter")
    expect(page.locator("#workbench .results h2")).to_have_text("No")
