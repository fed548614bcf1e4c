"""Resources of one name are told apart, wherever they are shown side by side."""

import io

import pytest

from xreconrank import Engine, InputError

EX = "http://example.org/"
DATA = f"""
@prefix : <{EX}> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:money a :Noun ; rdfs:label "bank" ; rdfs:comment "a firm that takes deposits; it lends them too"@en,
  "sebuah firma"@id .
:slope a :Noun ; rdfs:label "bank" ; rdfs:comment "the land beside a river"@en .
:s1 a :City ; rdfs:label "Springfield" ; :state :il ; :population 114000 ; :country :us .
:s2 a :City ; rdfs:label "Springfield" ; :state :mo ; :population 169000 ; :country :us .
:il rdfs:label "Illinois" . :mo rdfs:label "Missouri" . :us rdfs:label "Union" .
:river a :River ; rdfs:label "Niger" . :land a :Country ; rdfs:label "Niger" .
:w1 a :Work ; rdfs:label "Untitled" ; :made [ a :Making ; :by :ann ; :year 1950 ] .
:w2 a :Work ; rdfs:label "Untitled" ; :made [ a :Making ; :by :ann ; :year 1960 ] .
:w3 a :Work ; rdfs:label "Untitled" ; :made [ a :Making ; :by :bob ; :year 1960 ] .
:ann rdfs:label "Ann" . :bob rdfs:label "Bob" .
:twin1 rdfs:label "Twin" . :twin2 rdfs:label "Twin" .
"""


@pytest.fixture(scope="module")
def engine():
    with Engine(data=io.BytesIO(DATA.encode())) as engine:
        yield engine


@pytest.mark.parametrize(
    ("name", "remarks"),
    [
        ("bank", {"a firm that takes deposits", "the land beside a river"}),
        ("Springfield", {"state: Illinois", "state: Missouri"}),
        ("Niger", {"River", "Country"}),
        ("Untitled", {"year: 1950; by: Ann", "by: Ann; year: 1960", "by: Bob"}),
        ("Twin", {"twin1", "twin2"}),
    ],
)
def test_summaries_readings_and_suggestions_say_how_they_differ(engine, name, remarks):
    result = engine.search(name)
    assert {answer.summary for answer in result.answers} == {f"{name} ({remark})" for remark in remarks}
    (suggestion,) = engine.suggest(name[:4])
    for readings in (result.terms[0].readings, suggestion.readings):
        assert {reading.detail or reading.type for reading in readings} == remarks


def test_a_summary_that_is_already_unlike_the_others_gets_no_remark(engine):
    assert engine.search("springfield missouri").answers[0].summary == "Springfield –state→ Missouri"


def test_of_equally_good_names_the_one_that_was_asked_for_is_shown():
    data = f'@prefix : <{EX}> . :v :label "Austrian capital", "Vienna" ; :population 2 .'
    with Engine(data=io.BytesIO(data.encode())) as engine:
        assert engine.search("vienna").labels[EX + "v"] == "Vienna"
        assert engine.search("population of vienna").reading == "the population of Vienna"


def test_the_description_is_in_the_language_that_was_asked_for(engine):
    assert engine.search("bank", lang="id").details[EX + "money"] == "sebuah firma"


def test_a_description_tells_its_values_apart_and_shows_unnamed_ones_in_place(engine):
    (cities,) = (said for said in engine.describe(EX + "us").properties if said.incoming)
    assert {city.detail for city in cities.values} == {"state: Illinois", "state: Missouri"}
    (making,) = next(said for said in engine.describe(EX + "w3").properties if said.label == "made").values
    assert [(said.label, said.values[0].text) for said in making.properties] == [
        ("year", "1960"),
        ("by", "Bob"),
    ]


def test_an_ambiguous_end_of_a_route_lists_its_readings(engine):
    with pytest.raises(InputError, match="Springfield, City, state: Missouri"):
        engine.route("Springfield", "Union")
