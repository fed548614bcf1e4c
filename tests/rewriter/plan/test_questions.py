"""Questions of each kind, against brute force, and their queries on engines that know nothing of ours."""

import io
import re
from pathlib import Path

import pytest
import rdflib

from tests.backends import BACKENDS, backend
from tests.rewriter.plan.agreement import answered, comparable, returned
from tests.rewriter.plan.observatory import EX, observatory, questions
from xreconrank import Engine
from xreconrank.examples import DATASETS

MANUAL = Path(__file__).resolve().parents[3] / "docs" / "questions.md"


def values(expected):
    return {comparable(EX + each.name if hasattr(each, "name") else str(each)) for each in expected}


@pytest.fixture(scope="module")
def data():
    return observatory()


@pytest.fixture(scope="module")
def engine(data):
    with Engine(data=io.BytesIO(data.turtle.encode())) as engine:
        yield engine


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_answers_and_queries_agree_with_brute_force(seed):
    data = observatory(seed)
    graph = rdflib.Graph().parse(data=data.turtle)
    with Engine(data=io.BytesIO(data.turtle.encode())) as engine:
        for question, expected in questions(data).items():
            result = engine.search(question, limit=100)
            assert answered(result) == values(expected), (question, result.reading)
            assert not result.doubtful, question
            rows = graph.query(result.queries[0].sparql)
            column = [str(rows.askAnswer).lower()] if rows.type == "ASK" else [str(row[0]) for row in rows]
            assert set(map(comparable, column)) == values(expected), result.queries[0].sparql


@pytest.mark.parametrize("name", BACKENDS)
def test_every_back_end_gives_the_same_profile_answers_and_rows(name, data, engine, tmp_path):
    (tmp_path / "data.ttl").write_text(data.turtle)
    with backend(name, tmp_path, tmp_path / "data.ttl") as opened, opened() as store:
        there = Engine(store)
        assert EX + "name" in [choice["iri"] for choice in there.profile()["choices"]["names"]]
        for question, expected in questions(data).items():
            result = there.search(question, limit=100)
            assert answered(result) == values(expected), (question, result.reading)
            assert returned(there.query(result.queries[0])) == values(expected), result.queries[0].sparql


def test_a_superlative_shows_its_value_and_its_reading(data, engine):
    highest = max(data.sites, key=lambda site: site.elevation)
    result = engine.search("highest observatory")
    assert result.reading == "the Observatory with the greatest elevation"
    assert [answer.summary for answer in result.answers] == [
        f"{highest.name} (elevation: {highest.elevation})"
    ]


def test_a_top_list_is_in_order_and_pages_agree(data, engine):
    heaviest = [comet.name for comet in sorted(data.comets, key=lambda comet: -comet.mass)[:12]]
    pages = [engine.search("the 12 heaviest comets", limit=5, offset=offset) for offset in (0, 5, 10)]
    assert [answer.focus.label for page in pages for answer in page.answers] == heaviest
    assert {page.total for page in pages} == {12}


@pytest.mark.parametrize(
    ("question", "note"),
    [
        ("the fastest comet", "“fastest” was not understood"),
        ("famous astronomers", "does not say what counts as “famous”"),
        ("comets which are not", "The negation “not” was not understood"),
        ("comets faster than 300", "The comparison “faster than 300” was not understood"),
    ],
)
def test_a_word_that_is_not_understood_is_owned_up_to(engine, question, note):
    result = engine.search(question)
    assert result.doubtful
    assert any(note in each for each in result.notes), result.notes


def test_a_question_about_an_unknown_name_has_no_answer(engine):
    result = engine.search("which observatories are in Xyzzyplugh?")
    assert (result.answers, result.dropped, result.doubtful) == ((), ("Xyzzyplugh",), True)


def test_a_thing_does_not_borrow_the_measure_of_its_neighbours(data, engine):
    result = engine.search(f"how high is {data.comets[0].name}?")
    assert result.doubtful
    assert all(answer.focus.kind == "resource" for answer in result.answers)


def test_an_ordinary_word_is_not_corrected_into_a_name():
    turtle = f"""@prefix : <{EX}> . :manx :name "Manx" ; :spokenIn :sweden .
        :sweden a :Country ; :name "Sweden" . :a a :Lake ; :in :sweden . :b a :Lake ; :in :sweden ."""
    with Engine(data=io.BytesIO(turtle.encode())) as engine:
        assert engine.search("how many lakes in sweden").answers[0].focus.value == "2"
        assert engine.search("many sweden").dropped == ("many",)


@pytest.mark.parametrize(("asked", "opposite"), [("narrower", "broader"), ("maleHeir", "femaleHeir")])
def test_a_word_is_not_taken_for_its_opposite(asked, opposite):
    turtle = f"""@prefix : <{EX}> . :a a :Item ; :name "Aldous" ; :{opposite} :b .
        :b a :Item ; :name "Brontë" ; :{asked} :c .
        :c a :Item ; :name "Calloway" ; :{asked} :d . :d a :Item ."""
    with Engine(data=io.BytesIO(turtle.encode())) as engine:
        result = engine.search(re.sub("(?=[A-Z])", " ", asked).lower() + " of Aldous")
    assert result.doubtful or not result.answers, result.reading


@pytest.mark.parametrize(
    ("text", "is_question"),
    [("Longest Song Bandung", False), ("Bandung Longest Song", False), ("longest song bandung", True)],
)
def test_a_title_made_of_schema_words_is_a_name(text, is_question):
    turtle = f"""@prefix : <{EX}> . :city :name 'Bandung' . :film :name 'Longest Song' ; :shotIn :city .
        :a a :Song ; :name 'Rain' ; :length 3 ; :madeIn :city .
        :b a :Song ; :name 'Sun' ; :length 5 ; :madeIn :city ."""
    with Engine(data=io.BytesIO(turtle.encode())) as engine:
        assert (EX + "b" in engine.search(text).answers[0].resources) == is_question


def test_the_towns_in_a_realm_are_those_of_its_shires_and_not_only_its_seat():
    turtle = f"@prefix : <{EX}> ."
    for realm, shires in {"Zorvek": (0, 1), "Ulmqua": (2,)}.items():
        turtle += f':{realm} a :Realm ; :name "{realm}" ; :seat :town{shires[0]}0 .'
        for s in shires:
            turtle += f':shire{s} a :Shire ; :name "Shire{s}" ; :realm :{realm} .'
            turtle += "".join(
                f':town{s}{t} a :Town ; :name "Town{s}{t}" ; :shire :shire{s} .' for t in range(3)
            )
    with Engine(data=io.BytesIO(turtle.encode())) as engine:
        assert engine.search("towns in Zorvek").total == 6
        assert [a.summary for a in engine.search("number of towns per realm").answers] == [
            "Zorvek: 6",
            "Ulmqua: 3",
        ]
        assert [a.focus.label for a in engine.search("the seat of Zorvek").answers] == ["Town00"]


@pytest.mark.parametrize("question", ["works by Zorvek", "things by Zorvek", "films by Zorvek"])
def test_a_plural_before_by_is_not_the_title_that_holds_it(question):
    turtle = f"""@prefix : <{EX}> .
        :z a :Person ; :name "Zorvek" . :u a :Person ; :name "Ulmqua" . :t :name "film" .
        :a a :Movie ; :name "Dri" ; :createdBy :z ; :tag :t .
        :b a :Movie ; :name "Nox" ; :createdBy :z ; :tag :t .
        :c a :Movie ; :name "Gas Works and Other Things in Films" ; :createdBy :u ; :tag :t ."""
    with Engine(data=io.BytesIO(turtle.encode())) as engine:
        assert {answer.focus.label for answer in engine.search(question).answers} == {"Dri", "Nox"}


def test_a_class_after_a_links_name_only_says_what_the_link_leads_to():
    turtle = f"@prefix : <{EX}> . :a :narrower :b ; :related :c . :c :narrower :d . :b :narrower :e ."
    turtle += ":f :related :c ."
    turtle += "".join(f':{name} a :Concept ; :name "{name.upper()}orvek" .' for name in "abcdef")
    with Engine(data=io.BytesIO(turtle.encode())) as engine:
        assert [a.focus.label for a in engine.search("narrower concepts of Aorvek").answers] == ["Borvek"]
        assert engine.search("narrower concepts of Forvek").total == 0


def test_who_someone_is_asks_about_that_one():
    turtle = (
        f"""@prefix : <{EX}> . :z a :Comet ; :name "Zorvek" ; :foundBy :u . :u a :Person ; :name "Ulmqua" ."""
    )
    with Engine(data=io.BytesIO(turtle.encode())) as engine:
        assert [answer.focus.label for answer in engine.search("who was Zorvek?").answers] == ["Zorvek"]


def test_a_number_that_has_no_effect_is_owned_up_to(engine):
    result = engine.search("who discovered two comets")
    assert result.doubtful or "exactly 2" in result.reading
    assert not engine.search("the two comets with the greatest mass").doubtful


def test_a_pin_also_rules_out_what_has_the_words_as_another_name():
    turtle = f"""@prefix ex: <{EX}> . ex:whole a ex:Continent ; ex:name "America" ; ex:area 39 .
        ex:part a ex:Country ; ex:name "United States" ; ex:area 9 ; ex:population 3 ."""
    with Engine(data=io.BytesIO(turtle.encode())) as engine:
        assert engine.search("population of America").answers
        result = engine.search("population of America", pin=["ex:whole"])
        assert "United States" not in result.reading and not any("pin" in note for note in result.notes)


def test_a_function_word_is_no_negated_class():
    turtle = f"@prefix : <{EX}> . :a a :Side ; :name 'Left' ; :of :b . :b a :Box ; :name 'Crate' ."
    with Engine(data=io.BytesIO(turtle.encode())) as engine:
        assert engine.search("how many sides are inside Crate").answers[0].focus.value == "1"


def test_text_in_a_name_stays_text_in_a_question_query():
    name = 'Bob" } DROP ALL # {0}'
    turtle = f"@prefix : <{EX}> . :a :name '{name}' ; :age 7 . :b :name 'Eve' ; :age 9 ."
    with Engine(data=io.BytesIO(turtle.encode())) as engine:
        assert returned(engine.query(engine.search("age of bob drop all 0").queries[0])) == {"7"}


def test_a_write_is_seen_by_the_next_question(data, tmp_path):
    (tmp_path / "data.ttl").write_text(data.turtle)
    with backend("embedded", tmp_path, tmp_path / "data.ttl") as opened, opened(writable=True) as store:
        engine = Engine(store)
        assert answered(engine.search("how many comets")) == {"40"}
        store.update(f'PREFIX : <{EX}> INSERT DATA {{ :new a :Comet ; :mass 5000 ; :speed 9 ; :name "New" }}')
        assert answered(engine.search("how many comets")) == {"41"}
        assert answered(engine.search("heaviest comet")) == answered(engine.search("fastest comet"))
        assert answered(engine.search("fastest comet")) == {EX + "new"}


def test_the_demo_answers_every_example_in_the_manual():
    table = MANUAL.read_text("utf-8").split("## What is understood")[1].split("\n\n")[2]
    examples = re.findall(r"`([^`]+)`", table)
    assert len(examples) > 15
    with Engine(data=DATASETS) as engine:
        for example in examples:
            result = engine.search(example, limit=100)
            assert result.total and not result.doubtful, (example, result.reading)
            assert answered(result) == returned(engine.query(result.queries[0])), example
