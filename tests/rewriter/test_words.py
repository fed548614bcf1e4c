"""Signs, scripts, markup and identifiers in names."""

from io import BytesIO

import pytest

from xreconrank import Engine
from xreconrank.store.index.literals import Value
from xreconrank.store.index.markup import readable
from xreconrank.store.sparql.guards import is_sparql

EX = "http://example.org/"
DATA = f"""PREFIX : <{EX}> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
:f rdfs:label "F" . :sharp rdfs:label "Recipes in F#" . :course rdfs:label "Zen and R" .
:aplus rdfs:label "Art of R++" . :com rdfs:label "com" . :dotcom rdfs:label "Life after .COM" .
:beit rdfs:label "בית־אלון"@he . :book rdfs:label "كتابي"@ar . :school rdfs:label "مدرسة"@ar .
:station rdfs:label "푸른산역 광장"@ko . :hill rdfs:label "산"@ko .
:page rdfs:comment "<div>An <em>old</em>er na&iuml;ve<br/>mural<script>hidden</script></div>"^^rdf:HTML .
:plain rdfs:comment "<p class='lead'>Fresco &amp; frieze</p>" . :swift rdfs:label "Segler <Tier>" .
:hyphens :code "0000-0001-2345-678X" . :bare :code "9790000111222" . :ratio :code "1234.5678" .
:Q4711 rdfs:label "Eau" . :harbourMaster rdfs:label "Ivo" . :garden rdfs:label "Yard" .
"""


@pytest.fixture(scope="module")
def engine():
    with Engine(data=[BytesIO(DATA.encode())]) as engine:
        yield engine


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("F#", "sharp"),
        ("F", "f sharp"),
        ("R", "course aplus"),
        ("r++", "aplus"),
        (".com", "dotcom"),
        ("אלון", "beit"),
        ("کتابی", "book"),
        ("مدرسه", "school"),
        ("푸른산", "station"),
        ("푸른산역광장", "station"),
        ("설악산", ""),
        ('"older naïve mural"', "page"),
        ("hidden", ""),
        ("lead", ""),
        ('"fresco frieze"', "plain"),
        ("Tier", "swift"),
        ("000000012345678X", "hyphens"),
        ("979-0-000-11122-2", "bare"),
        ("12345678", ""),
        ("q4711", "Q4711"),
        ("harbourMaster", "harbourMaster"),
        ("garden", ""),
    ],
)
def test_what_is_found(engine, text, expected):
    result = engine.search(text)
    assert [answer.resources[0].removeprefix(EX) for answer in result.answers] == expected.split()
    for query in result.queries[:1]:
        assert EX + expected.split()[0] in [
            term.value for term in engine.query(query.sparql)[0].values() if term
        ]


def test_a_summary_shows_html_as_text(engine):
    assert engine.search("mural").answers[0].summary == "page (comment: An older naïve mural)"


@pytest.mark.parametrize("text", ["<a ", "<!--", "<![x", "&#", "</"])
def test_broken_markup_keeps_its_words(text):
    seen = readable(Value(f"<b>first</b> {text * 30_000} last", None, None))
    assert seen.startswith("first") and seen.endswith("last")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *(
            (name, False)
            for name in ("A$AP", "$100 note", "Segler <Tier>", "what?now", "drop zone", "copy of a:b")
        ),
        *(
            (sparql, True)
            for sparql in ("select $x", "DESCRIBE ex:a", "DESCRIBE <a>", "?s ?p ?o", "Drop All;")
        ),
    ],
)
def test_names_are_told_from_sparql(text, expected):
    assert is_sparql(text) is expected
