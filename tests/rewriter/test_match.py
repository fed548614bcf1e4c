"""Requests as people type them."""

import io
import random
import unicodedata

import pytest

from xreconrank.rewriter import Engine
from xreconrank.rewriter.match import literals, schema
from xreconrank.rewriter.match.synonyms import read_synonyms
from xreconrank.rewriter.parse.values import dates, numbers
from xreconrank.store import InputError

EX = "http://example.org/"
HEADER = f"""
    @prefix : <{EX}> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
    @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
    @prefix skos: <http://www.w3.org/2004/02/skos/core#> .
"""
WORLD = """
    :cr a :Country ; :name "Costa Rica" ; :borders :ni ; :gdpTotal 1234567 ; :growth 2.5 ; :hasCapital :sj .
    :ni a :Country ; :name "Nicaragua" ; :founded "1821-09-15"^^xsd:date ; :low -5 .
    :sj a :City ; :name "San José" ; :note "a city on the costa with a rica history and Nicaragua trade" .
    :brava a :Coast ; :name "Costa" ; :near :rica . :rica :name "Rica" .
    :ci a :Country ; :name "Côte d'Ivoire" ; :borders :cr .
    :hague a :City ; :name "The Hague" . :hagueHill :name "Hague Hill" .
    :man :name "Isle of Man" . :who :name "WHO" .
    :lodz :name "Łódź" . :tromso :name "Tromsø" . :giessen :name "Gießen" . :dakovo :name "Đakovo" .
    :izmir :name "İzmir" . :athens :name "Αθήνα" . :moscow :name "Москва" . :bw :name "Baden-Württemberg" .
    :tokyo :name "東京"@ja ; :near :kyoto . :kyoto :name "京都"@ja . :tower :name "東京タワー"@ja .
    :bird :name "turkey" . :tr :name "Turkey" . :cpp :name "C++" . :c :name "C" .
    :run rdfs:label "running shoes"@en . :haus rdfs:label "Häuser"@de .
    :vienna a :City ; rdfs:label "Vienna"@en, "Wien"@de .
    :danube a :River ; :name "Donau" ; :flows_through :vienna .
    :River rdfs:subClassOf :Water . :Water rdfs:label "waterbody" .
    :april :day "2010-04-03"^^xsd:date . :march :day "2010-03-04T10:00:00"^^xsd:dateTime .
    :yogya skos:prefLabel "Yogyakarta" ; skos:altLabel "Jogja" . :hotel :address "Malioboro 5, Yogyakarta" .
    :bombay :name "Bombay" ; owl:sameAs :mumbai . :mumbai :name "Mumbai" . :port :note "harbour of Mumbai" .
    :Ada_Lovelace :knows :charlesBabbage .
"""


def turtle_engine(turtle, **settings):
    return Engine(data=io.BytesIO((HEADER + turtle).encode()), **settings)


@pytest.fixture(scope="module")
def world():
    with turtle_engine(WORLD) as engine:
        yield engine


def found(result):
    return [[resource.removeprefix(EX) for resource in answer.resources] for answer in result.answers]


def terms(result):
    return [term.text for term in result.terms]


@pytest.mark.parametrize(
    ("request_text", "resource"),
    [
        *(("san jose", "sj"), ("SAN JOSÉ", "sj"), (unicodedata.normalize("NFD", "San José"), "sj")),
        *(("lodz", "lodz"), ("TROMSO", "tromso"), ("giessen", "giessen"), ("dakovo", "dakovo")),
        *(("izmir", "izmir"), ("İZMİR", "izmir"), ("ΑΘΗΝΑ", "athens"), ("москва", "moscow")),
        *(("baden wurttemberg", "bw"), ("badenwurttemberg", "bw"), ("(Baden–Württemberg)?!", "bw")),
        *(("cote d’ivoire", "ci"), ("cote divoire", "ci"), ("nicaragua's", "ni"), ("東京", "tokyo")),
        *(("turkey", "bird"), ("Turkey", "tr"), ("C++", "cpp"), ("C", "c"), ("WHO", "who"), ("who", "who")),
        *(("the hague", "hague"), ("isle of man", "man"), ("what is the isle of man?", "man")),
        *(("1234567", "cr"), ("1,234,567", "cr"), ("1.234.567", "cr"), ("1 234 567", "cr"), ("2,50", "cr")),
        *(("-5", "ni"), ("15/09/1821", "ni"), ("9/15/1821", "ni"), ("15 September 1821", "ni")),
        *(("Sep 15th, 1821", "ni"), ("1821-09-15", "ni"), ("1821", "ni")),
        *(("run shoe", "run"), ("haus", "haus"), ("nicar*", "ni"), ("costa ri*", "cr"), ("nicaragau", "ni")),
        *(("ada lovelace", "Ada_Lovelace"), ("babbage", "charlesBabbage"), ("isle fo man", "man")),
    ],
)
def test_one_thing_is_found_however_it_is_typed(world, request_text, resource):
    result = world.search(request_text)
    assert found(result)[0] == [resource]
    assert not result.dropped


@pytest.mark.parametrize(
    ("request_text", "expected"),
    [
        ("costa rica nicaragua", ["costa rica", "nicaragua"]),
        ('"costa" "rica"', ["costa", "rica"]),
        ("“costa” ‘rica’", ["costa", "rica"]),
        ("“rica history” nicaragua", ["rica history", "nicaragua"]),
        ('costa rica "nicaragua', ["costa rica", "nicaragua"]),
        ("nicaragua, Nicaragua", ["nicaragua"]),
        ("東京京都", ["東京", "京都"]),
        ("東京と京都", ["東京", "京都"]),
        ("show me the capital of costa rica", ["capital", "costa rica"]),
    ],
)
def test_words_are_split_into_terms(world, request_text, expected):
    assert terms(world.search(request_text)) == expected


def test_a_split_that_joins_beats_one_that_only_matches():
    with turtle_engine("""
        :a :name "sea lion" . :b :name "king" .
        :c :name "sea" ; :near :d . :d :name "lion king" .
        :e :name "sea lion king salmon" .
    """) as engine:
        assert terms(engine.search("sea lion king")) == ["sea", "lion king"]


def test_two_names_are_not_taken_for_a_phrase_that_some_text_holds():
    with turtle_engine("""
        :a :name "walrus" ; :p :x . :x :p :y . :y :p :b . :b :name "tusk" .
        :c :note "a carving on walrus tusk or whale bone" .
    """) as engine:
        assert found(engine.search("walrus tusk")) == [["a", "x", "y", "b"], ["c"]]
        assert terms(engine.search("whale bone")) == ["whale bone"]


def test_a_rare_word_is_matched_loosely_before_a_common_one():
    crowd = "".join(f':n{n} :name "common {n}" .' for n in range(70))
    with turtle_engine(
        crowd
        + """
        :a :name "rare" ; :p :b . :b :name "common thing" .
        :y :name "rare thing" ; :p :z . :z :name "common" .
    """
    ) as engine:
        assert found(engine.search("rare common"))[:2] == [["y", "z"], ["a", "b"]]


def test_paper_takes_each_word_alone_and_only_literals(world):
    result = world.search("costa rica country nicaragau", method="paper")
    assert terms(result) == ["costa", "rica", "country", "nicaragau"]
    assert result.dropped == ("country", "nicaragau")
    assert result.answers[0].size == 2


def test_the_whole_name_comes_before_a_part_and_a_part_before_a_long_text(world):
    result = world.search("costa")
    assert found(result) == [["brava"], ["cr"], ["sj"]]
    assert [answer.matches[0].why for answer in result.answers] == [
        ("other case",),
        ("part of the text",),
        ("part of the text", "not a name"),
    ]


@pytest.mark.parametrize(
    ("request_text", "resources", "in_query"),
    [
        ("costa rica gdp", ["cr"], ":gdpTotal ?gdpTotal"),
        ("gdp total costa rica", ["cr"], ":gdpTotal ?gdpTotal"),
        ("capital of costa rica", ["cr", "sj"], ":hasCapital ?capital"),
        ("capital san jose costa rica", ["cr", "sj"], ":hasCapital ?city"),
        ("rivers vienna", ["danube", "vienna"], "a :River"),
        ("cities donau", ["vienna", "danube"], "a :City"),
        ("waterbody vienna", ["danube", "vienna"], "a/rdfs:subClassOf* :Water"),
        ("flows through vienna", ["danube", "vienna"], ":flows_through ?city"),
        ("countyr nicaragua", ["ni"], "a :Country"),
    ],
)
def test_schema_words_name_classes_attributes_and_links(world, request_text, resources, in_query):
    result = world.search(request_text)
    assert sorted(found(result)[0]) == sorted(resources)
    assert in_query in result.queries[0].sparql
    assert len(world.query(result.queries[0])) >= 1


def test_the_reply_says_how_the_request_was_read(world):
    result = world.search("what is nicaragau xyzzy")
    assert (result.ignored, result.dropped) == (("what", "is"), ("xyzzy",))
    assert result.terms[0].searched == ("nicaragua",)
    assert "instead" in result.notes[0]
    ambiguous = world.search("03/04/2010")
    assert sorted(found(ambiguous)) == [["april"], ["march"]]
    assert "2010-04-03 and 2010-03-04" in ambiguous.notes[0]


@pytest.mark.parametrize("request_text", ["xyzzy", "???", '""', "1234568", '"nicaragau"', "01/02/1999"])
def test_what_matches_nothing_is_dropped(world, request_text):
    result = world.search(request_text)
    assert (result.answers, result.queries, len(result.dropped)) == ((), (), 1)


def test_lang_prefers_labels_in_a_language(world):
    assert "Wien" in world.search("donau city", lang="de").answers[0].summary
    assert "Vienna" in world.search("donau city").answers[0].summary
    with turtle_engine(':a rdfs:label "Gift"@en . :b rdfs:label "Gift"@de .') as engine:
        assert [found(engine.search("Gift", lang=lang))[0] for lang in ("en", "de-AT")] == [["a"], ["b"]]


def test_synonyms_come_from_the_data_and_from_a_file(world, tmp_path):
    assert found(world.search("jogja")) == [["yogya"], ["hotel"]]
    assert found(world.search("bombay")) == [["bombay"], ["mumbai"], ["port"]]
    path = tmp_path / "synonyms.txt"
    path.write_text('# cities\r\nBatavia; Jakarta\r\n\r\nbig apple => "New York, NY"\r\n', "utf-16")
    with turtle_engine(
        ':j :name "Jakarta" . :n :name "New York, NY" . :f :name "Apple" .', synonyms=path
    ) as engine:
        assert found(engine.search("batavia")) == [["j"]]
        assert found(engine.search("big apple")) == [["n"]]
        assert engine.search("new york ny").terms[0].searched == ()


@pytest.mark.parametrize(("content", "cause"), [(b"a, b\nalone\n", "line 2"), (b"caf\xe9, bar", "encoding")])
def test_a_bad_synonyms_file_names_the_cause(tmp_path, content, cause):
    (tmp_path / "s.txt").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_synonyms(tmp_path / "s.txt")


def test_a_reading_can_be_pinned_and_a_predicate_left_out(world):
    readings = world.search("turkey").terms[0].readings
    assert [reading.resource for reading in readings] == [EX + "bird", EX + "tr"]
    pinned = world.search("turkey", pin=[EX + "tr"])
    assert (found(pinned), pinned.terms[0].readings) == ([["tr"]], readings)
    assert found(world.search("costa", exclude_text=[":note"])) == [["brava"], ["cr"]]


def test_a_very_common_term_keeps_the_matches_near_a_rare_one(monkeypatch):
    for module in (literals, schema):
        monkeypatch.setattr(module, "MOST_MATCHES", 20)
    crowd = "".join(f':n{n} a :Thing ; :note "common {n}" .' for n in range(60))
    with turtle_engine(
        crowd + ':rare :name "rare" ; :p :z . :z a :Thing ; :note "a long and common text" .'
    ) as engine:
        for request in ("rare common", "rare thing"):
            result = engine.search(request)
            assert (found(result)[0], result.truncated) == (["rare", "z"], False)
        assert engine.search("common").truncated
        assert (engine.search("thing").total, engine.search("thing").truncated) == (61, False)


def test_numbers_and_dates_have_every_usual_reading():
    assert numbers("1,500") == ["1500", "1.500"]
    assert numbers("1.234,5") == numbers("1,234.5") == ["1234.5"]
    assert dates("2010年1月11日") == dates("11 Januari 2010") == dates("2010/1/11") == ["2010-01-11"]
    assert dates("31/02/2010") == numbers("1.2.3") == []


@pytest.mark.parametrize(
    ("request_text", "options", "cause"),
    [
        (" \n", {}, "empty"),
        ("a" * 2001, {}, "limit is 2000"),
        ("a " * 101, {}, "limit is 100"),
        ("x", {"limt": 3}, "unknown option 'limt'"),
        ("x", {"limit": 0}, "limit must be"),
        ("x", {"method": "best"}, "method must be"),
        ("x", {"exclude_link": ["near"]}, "exclude_link takes"),
        (None, {}, "must be text"),
    ],
)
def test_a_bad_request_names_the_cause(world, request_text, options, cause):
    with pytest.raises(InputError, match=cause):
        world.search(request_text, **options)


def test_more_terms_than_the_limit_are_refused():
    words = [f"w{n}" for n in range(17)]
    with (
        turtle_engine("".join(f':{w} :name "{w}" .' for w in words)) as engine,
        pytest.raises(InputError, match="16"),
    ):
        engine.search(" ".join(words))


def test_no_request_crashes_the_reader(world):
    pieces = [
        *"\"'“”‘’«»*()[]-–/\\.,:?\0\u200b\u0301\ud800½™ﷺ①٣ 東京の😀",
        "costa",
        "rica",
        "of",
        "the",
        "rivers",
    ]
    pieces += [
        "capital",
        "city",
        "03/04/2010",
        "1e999",
        "nicaragau",
        "jogja",
        "gdp",
        "name",
        " ",
        " ",
        " ",
        " ",
    ]
    rng = random.Random(7)
    answered = 0
    for _ in range(600):
        request = "x " * (rng.random() < 0.1) + "".join(rng.choices(pieces, k=rng.randint(1, 14)))
        if request.strip():
            result = world.search(request, method=rng.choice(["paper", "relevance", "relevance"]))
            assert result.answers or result.dropped or result.total == 0
            answered += bool(result.answers)
    assert answered > 200
