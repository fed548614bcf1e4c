"""`text:query` and `bif:contains` as applications send them, and the shared text-search cases."""

import json
from io import BytesIO
from itertools import product

import pytest

from tests.middleware.endpoint import EX, PREFIXES, cause, rows
from tests.shared import shared
from xreconrank import Engine, create_app, open_store
from xreconrank.rewriter.lookup import Words

RDF = "PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>"
# More words than Tantivy's own phrase prefix tries come before `stars`.
FILLER = " ".join(f"sa{a}{b}" for a, b in product("abcdefgh", repeat=2))
DATA = f"""{PREFIXES}
:loose :name "fen owl" .
:one {{
  :owl :name "fen owl"@en , "hibou des marais"@fr ; :alias "night hunter"@en ; :code "K7.2" .
  :kite :name "fen kite"@en-AU . :yard :name "kite yard" . :darcy :name "Ann D'Arcy" ; :note "{FILLER}" .
  :club :name "seven stars" . :dam :name "'t Oude Sluis" . :trio :name "Ash & Elm - Unplugged" .
}}
:two {{ :yard :name "kite yard" . :kites :name "a kite of the high moor" }}"""
UNION = "GRAPH <urn:x-arq:UnionGraph>"


@pytest.fixture(scope="module")
def birds():
    with Engine(data=[BytesIO(DATA.encode())]) as engine:
        yield engine


@pytest.fixture(scope="module")
def ask(birds):
    client = create_app(birds).test_client()
    return lambda query: client.post("/sparql", data={"query": f"{PREFIXES} {RDF} {query}"})


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ('?s text:query "fen AND kite yard"', "kite"),
        ('?s text:query "owl+yard"@en', "owl"),
        ('?s text:query "ash - unplugged"', "trio"),
        (r'?s text:query "+ash +\\& +elm"', "trio"),
        ('?s text:query "arcy k7"', ""),
        ('?s text:query "d\'ar* k7.?"', "darcy owl"),
        ('?s text:query "*unter"', "owl"),
        (r'?s text:query "fen\\ k*"', "kite"),
        ('?s text:query ("fen" "lang:en")', "owl"),
        ('?s text:query ("fen" "lang:en*")', "kite owl"),
        ('?s text:query ("fen" "lang:en-AU")', "kite"),
        ('?s text:query ("fen" "lang:none")', "loose"),
        ('?s text:query ("kite moor high" 1)', "kites"),
        ('?s text:query ("kite" 3)', "kite kites yard"),
        ('GRAPH ?g { ?s text:query ("fen owl" 1) }', "owl"),
        (':kites text:query ("kite" 1) BIND(:kites AS ?s)', "kites"),
        (f'{UNION} {{ ?s text:query "owl" }}', "owl"),
        (f'{UNION} {{ ?s text:query "fen" ; :code ?code }}', "owl"),
        ('VALUES ?p { :alias :code } ?s text:query (?p "night kite")', "owl"),
        ('VALUES ?t { "yard" "stars" } ?s text:query ?t', "club yard"),
        ('BIND("stars" AS ?t) { ?s text:query (:name ?t) }', "club"),
        ("VALUES ?t { } ?s text:query ?t", ""),
        (
            f"""GRAPH ?g {{ VALUES ?p {{ :name :code }} VALUES (?p ?l) {{ (:name 'lang:en*') (:code '') }}
            {UNION} {{ (?s ?n ?m) text:query (?p 'k*' 100000 ?l) }} ?s ?p ?m }}""",
            "kite owl",
        ),
        (
            "?s text:query _:a . _:a rdf:first :alias ; rdf:rest _:b . _:b rdf:first 'night' ; rdf:rest ()",
            "owl",
        ),
        ("?r rdf:first ?s ; rdf:rest rdf:nil ; text:query ?a . ?a rdf:first 'stars' ; rdf:rest (5)", "club"),
        ("?s text:query [ rdf:first 'stars' ; rdf:rest rdf:nil ]", "club"),
        ("""?s :name ?o . ?o bif:contains "'seven s*'" """, "club"),
        (r"""?s :name ?o . ?o bif:contains "'\\'t oude'" """, "dam"),
        ("""?s ?p ?o . ?o bif:contains "arcy OR k7" """, "darcy"),
    ],
)
def test_patterns(ask, where, expected):
    assert sorted(row[0] for row in rows(ask(f"SELECT ?s {{ {where} }}"))) == expected.split()


def test_a_filter_tests_the_literals_of_named_graphs(ask):
    query = 'SELECT ?s FROM NAMED :two { GRAPH ?g { ?s :name ?o } FILTER(bif:contains(?o, "kite")) }'
    assert sorted(rows(ask(query))) == [("kites",), ("yard",)]


@pytest.mark.parametrize(
    ("where", "named"),
    [
        ('?s text:query "/ki.e/"', "regular expressions"),
        ('?s text:query "name:kite"', "field names"),
        ('?s text:query "[a TO c]"', "ranges"),
        ("?s text:query (?p 'kite')", "?p is an argument"),
        ("VALUES ?p { UNDEF } ?s text:query (?p 'kite')", "UNDEF"),
        ("VALUES ?p { :name } { SELECT ?s { ?s text:query (?p 'kite') } }", "?p is an argument"),
        ("?s text:query _:a . _:a rdf:first 'kite' ; rdf:rest _:a", "rdf:nil"),
        (f"GRAPH :one {{ {UNION} {{ ?s text:query 'kite' ; :code ?code }} }}", "only searches"),
    ],
)
def test_refusals_name_their_cause(ask, where, named):
    assert named in cause(ask(f"SELECT ?s {{ {where} }}"), 400)


def test_a_new_literal_scores_like_an_old_one():
    lines = "".join(f'<{EX}{n}> <{EX}name> "plain w{n}" .\n' for n in range(50))
    with open_store(data=[BytesIO(lines.encode())], writable=True) as store:
        store.update(f'INSERT DATA {{ <{EX}50> <{EX}name> "plain w50" }}')
        [old], [new] = (Engine(store).text_matches(Words(word)) for word in ("w1", "w50"))
    assert new.score == pytest.approx(old.score, rel=0.05)


def test_a_keyword_phrase_may_end_in_a_short_prefix(birds):
    assert [term.text for term in birds.search("seven s*").terms] == ["seven s*"]


@pytest.mark.parametrize("text", ["DROP ALL", "clear silent default", "COPY :one TO :two", "INSERT DATA {}"])
def test_an_update_sent_as_a_query_is_an_error(ask, text):
    assert "it is an update" in cause(ask(text), 400)


def test_the_shared_cases_hold():
    folder = shared("text-search", "cases")
    cases = [json.loads(line) for line in (folder / "cases.jsonl").read_text("utf-8").splitlines()]
    assert cases
    for file in {case["file"] for case in cases}:
        with Engine(data=[folder / file]) as engine:
            client = create_app(engine).test_client()
            for case in (case for case in cases if case["file"] == file):
                response = client.post("/sparql", data={"query": case["query"]})
                found = response.status_code
                if found == 200:
                    solutions = response.json["results"]["bindings"][
                        : 1 if case.get("first_row_only") else None
                    ]
                    found = sorted(row[case["variable"]]["value"].rpartition("/")[2] for row in solutions)
                assert found in case["right"], case["name"]
