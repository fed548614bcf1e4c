"""A pasted IRI or prefixed name is one term, and stands for the very thing that it names."""

import io

import pytest

from xreconrank import Engine, InputError
from xreconrank.store.sparql.guards import is_sparql

EX = "http://example.org/"
DATA = f"""
@prefix ex: <{EX}> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
ex:river a ex:River ; rdfs:label "Niger" ; ex:flowsThrough ex:mali ; ex:length 4180 .
ex:bani a ex:River ; rdfs:label "Bani" ; ex:flowsThrough ex:mali ; ex:length 1100 ; <urn:x:length> 7 .
ex:country a ex:Country ; rdfs:label "Niger" ; ex:borders ex:mali .
ex:mali a ex:Country ; rdfs:label "Mali" ; ex:site "https://mali.example/a/b" ; ex:code "ISO:ML" .
<{EX}Ségou_(town)> rdfs:label "Segou" ; ex:near ex:mali .
<{EX}page?id=5> rdfs:label "Page" ; <http://example.net/atlas#shows> ex:mali .
<{EX}Acme_Inc.> rdfs:label "Acme" ; ex:near ex:mali .
"""


@pytest.fixture(scope="module")
def engine():
    with Engine(data=io.BytesIO(DATA.encode())) as engine:
        yield engine


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (f"{EX}river", "river"),
        (f"<{EX}country>", "country"),
        ("ex:country,", "country"),
        ("(ex:river)", "river"),
        ('"ex:river"', "river"),
        ("https://example.org/river.", "river"),
        (f"{EX}S%C3%A9gou_(town)", "Ségou_(town)"),
        (f"({EX}Ségou_(town)).", "Ségou_(town)"),
        (f"{EX}page?id=5", "page?id=5"),
        (f"{EX}Acme_Inc.", "Acme_Inc."),
    ],
)
def test_it_names_one_resource_and_the_query_agrees(engine, typed, meant):
    assert not is_sparql(f"{typed} mali")
    result = engine.search(f"{typed} mali")
    assert (len(result.terms), result.dropped) == (2, ())
    assert set(result.answers[0].resources) == {EX + meant, EX + "mali"}
    assert f"{EX}{meant}" in str(list(engine.query(result.queries[0])))


@pytest.mark.parametrize(
    ("question", "answers"),
    [
        ("ex:River", {"Niger", "Bani"}),
        ("Can you tell me how many ex:River flow through ex:mali?", {"2"}),
        ("ex:River with ex:length > 2000", {"Niger"}),
        ("ex:bani's ex:length", {"1100"}),
        ("<urn:x:length> of Bani", {"7"}),
        ("atlas:shows", {"Mali"}),
    ],
)
def test_classes_and_properties_are_named_so_too(engine, question, answers):
    assert {answer.focus.label for answer in engine.search(question).answers} == answers


def test_a_prefix_that_a_query_invents_is_known_everywhere(engine):
    assert "PREFIX atlas: <http://example.net/atlas#>" in engine.search("page mali").queries[0].sparql
    assert engine.search("page mali", exclude_link=["atlas:shows"]).dropped
    assert "atlas:shows" in [used["name"] for used in engine.profile()["properties"]]


@pytest.mark.parametrize("unknown", [f"{EX}niger/bani", "ex:niger-bani"])
def test_one_that_the_data_lacks_is_dropped_whole(engine, unknown):
    result = engine.search(f"{unknown} mali")
    assert (result.dropped, result.doubtful) == ((unknown,), True)


@pytest.mark.parametrize("text", ["https://mali.example/a/b", "ISO:ML", "country: mali"])
def test_other_text_with_a_colon_is_still_text(engine, text):
    assert engine.search(text).answers[0].resources[0] == EX + "mali"


def test_the_papers_method_reads_words_only(engine):
    assert not engine.search("ex:river", method="paper").answers


def test_a_pasted_query_is_owned_up_to(engine):
    result = engine.search('select * { ?s ?p "Mali" }')
    assert result.doubtful and "looks like SPARQL" in result.notes[0]


def test_another_reading_can_be_chosen(engine):
    question = "rivers in Mali with the greatest length"
    queries = engine.search(question).queries
    for query in queries:
        result = engine.search(question, reading=query.rank)
        assert (result.reading, result.queries) == (query.description, queries)
        assert {answer.query for answer in result.answers} <= {query.rank}
        first_column = {next(iter(row.values())).value for row in engine.query(query)}
        assert {answer.focus.value for answer in result.answers} == first_column
    assert len(queries) > 1
    for text in (question, "niger mali"):
        with pytest.raises(InputError, match="this request has"):
            engine.search(text, reading=50)
