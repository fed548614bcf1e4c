"""What requests share is dropped by a write, is bounded, and keeps to their graphs and language."""

import pytest

from tests.rewriter.graphs import EX
from xreconrank import Engine, open_store
from xreconrank.rewriter.profile import memo

PREFIXES = f"PREFIX : <{EX}> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#> "
DATA = """
GRAPH :facts {
  :danube a :River, :Water ; rdfs:label "Danube" ; :passes :vienna .
  :vienna a :City ; rdfs:label "Vienna"@en, "Wien"@de .
  :balaton a :Water . :garda a :Water .
}
GRAPH :about {
  :facts rdfs:label "Facts"@en, "Fakten"@de .
  :passes rdfs:label "passes"@en, "durchfliesst"@de .
}
"""


@pytest.fixture
def store(tmp_path):
    with open_store(tmp_path / "store", create=True, writable=True) as opened:
        opened.update(f"{PREFIXES} INSERT DATA {{ {DATA} }}")
        yield opened


def search(store, **options):
    return Engine(store).translate("danube vienna", **options)


def test_a_write_renames_graphs_and_links(store):
    before = search(store)
    assert (before.labels[EX + "facts"], before.labels[EX + "passes"]) == ("Facts", "passes")
    store.update(
        f"""{PREFIXES} DELETE WHERE {{ GRAPH :about {{ ?s ?p ?o }} }} ;
        INSERT DATA {{ GRAPH :about {{ :facts rdfs:label "Atlas" . :passes rdfs:label "crosses" }} }}"""
    )
    after = search(store)
    assert after.labels[EX + "facts"] == "Atlas"
    assert after.answers[0].summary == "Danube –crosses→ Vienna"


def test_a_write_changes_which_class_is_the_most_specific(store):
    assert search(store).types[EX + "danube"] == "River"
    store.update(f"{PREFIXES} INSERT DATA {{ :inn a :River . :po a :River . :elbe a :River }}")
    after = search(store)
    assert after.types[EX + "danube"] == "Water"
    assert "?water " in after.queries[0].sparql


def test_a_write_gives_a_class_by_another_predicate(store):
    engine = Engine(store, profile={"typing": {"add": [EX + "is"]}})
    store.update(f'{PREFIXES} INSERT DATA {{ :linz rdfs:label "Linz" . :graz :is :Town }}')
    assert EX + "linz" not in engine.translate("linz").types
    store.update(f"{PREFIXES} INSERT DATA {{ :linz :is :Town }}")
    assert engine.translate("linz").types[EX + "linz"] == "Town"


def test_graphs_and_languages_do_not_leak_between_requests(store):
    cases = [({}, "Facts"), ({"lang": "de"}, "Fakten"), ({"graphs": [EX + "facts"]}, "facts")]
    for options, name in cases + cases[::-1]:
        assert search(store, **options).labels[EX + "facts"] == name


def test_a_full_memo_starts_anew(store):
    with store.snapshot() as index:
        kept = memo.shared(index, "numbers")
        assert memo.shared(index, "numbers") is kept
        kept.update(dict.fromkeys(range(memo.MOST_SHARED + 1)))
        assert not memo.shared(index, "numbers")
