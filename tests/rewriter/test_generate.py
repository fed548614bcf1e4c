"""Generated queries, run on two engines that know nothing of ours."""

import pytest
import rdflib
from pyoxigraph import BlankNode, Literal, NamedNode, Quad, RdfFormat, serialize

from tests.rewriter.graphs import EX, WORDS, engine_on, name_of, plain_store, random_quads
from tests.rewriter.test_match import turtle_engine
from xreconrank.rewriter.generate.syntax import Prefixes

XSD = "http://www.w3.org/2001/XMLSchema#"


def as_rdflib(quads):
    graph = rdflib.Graph()
    for quad in quads:
        graph.add(tuple(map(_rdflib_term, quad.triple)))
    return graph


def _rdflib_term(term):
    if isinstance(term, Literal):
        plain = term.language or term.datatype.value == XSD + "string"
        return rdflib.Literal(term.value, lang=term.language, datatype=None if plain else term.datatype.value)
    return rdflib.BNode(term.value) if isinstance(term, BlankNode) else rdflib.URIRef(term.value)


def assert_queries_return_their_answers(result, quads):
    store, graph = plain_store(quads), as_rdflib(quads)
    assert result.answers
    for query in result.queries:
        assert "REGEX" not in query.sparql and "CONTAINS" not in query.sparql
        solutions = store.query(query.sparql, use_default_graph_as_union=True)
        from_oxigraph = [
            [name_of(t) for t in row if isinstance(t, NamedNode | BlankNode)] for row in solutions
        ]
        from_rdflib = [
            [t.n3().strip("<>") for t in row if isinstance(t, rdflib.URIRef | rdflib.BNode)]
            for row in graph.query(query.sparql)
        ]
        answers = [answer for answer in result.answers if answer.query == query.rank]
        for rows in (from_oxigraph, from_rdflib):
            if result.total is None:
                assert rows
                assert all(sorted(answer.resources) in map(sorted, rows) for answer in answers)
            else:
                # A question's query returns its focus, and not the resources on the way to it.
                focuses = {answer.focus.value for answer in answers if answer.focus.kind == "resource"}
                assert focuses <= {row[0] for row in rows if row}


@pytest.mark.parametrize("seed", range(12))
def test_each_query_returns_its_answers(seed):
    quads = random_quads(seed, nodes=10, links=16, blanks=seed % 2)
    requests = [
        "alpha",
        "alpha bravo",
        " ".join(WORDS[:4]),
        "kind alpha",
        "q bravo",
        "n4 carbon",
        "name sort",
    ]
    with engine_on(quads) as engine:
        for number, request in enumerate(requests):
            result = engine.search(
                request, limit=4, method="paper" if number < 3 and seed % 3 == 0 else "relevance"
            )
            if result.answers or number < 3:
                assert_queries_return_their_answers(result, quads)


AWKWARD = [
    Literal('say "needle" twice'),
    Literal("back\\slash needle\\"),
    Literal("needle C:\\users\\u0041\\U00000041\\\\u"),
    Literal("line\nbreak\r\nneedle\ttab\x0b\u2028"),
    Literal('needle" . } DROP ALL #'),
    Literal("needle '''x''' 😀"),
    Literal("needle", language="pt-BR"),
    Literal("needle", datatype=NamedNode(EX + "odd.type.")),
]


@pytest.mark.parametrize("literal", AWKWARD, ids=range(len(AWKWARD)))
def test_awkward_literals_and_iris_come_out_right(literal):
    predicates = [EX + "a.b.c", EX + "end.", "urn:x:y", EX + "é(1)", EX + "1st"]
    quads = [Quad(BlankNode("b"), NamedNode(predicates[0]), literal)]
    quads += [Quad(BlankNode("b"), NamedNode(p), NamedNode(EX + "other")) for p in predicates]
    quads += [Quad(NamedNode(EX + "other"), NamedNode(EX + "label"), Literal("thread"))]
    with engine_on(quads) as engine:
        result = engine.search("needle thread")
    assert len(result.answers) == len(predicates)
    assert result.answers[0].matches[0].value == literal.value
    assert_queries_return_their_answers(result, quads)


@pytest.mark.parametrize(
    ("text", "datatype"), [("-5", "integer"), ("42", "integer"), ("1.5", "decimal"), ("2010-01-11", "date")]
)
def test_typed_literals_come_out_right(text, datatype):
    quads = [
        Quad(NamedNode(EX + "s"), NamedNode(EX + "p"), Literal(text, datatype=NamedNode(XSD + datatype)))
    ]
    with engine_on(quads) as engine:
        assert_queries_return_their_answers(engine.search(text), quads)
    assert serialize(quads, format=RdfFormat.N_QUADS).count(datatype.encode()) == 1


def test_a_query_reads_as_a_person_would_write_it():
    with turtle_engine("""
        :gabriel a :Person ; :name "Gabriel" ; :wrote :first, :second .
        :first a :Song ; :title "Rain" ; :recorded "2010-01-11"^^xsd:date ; :seconds 215 .
        :second a :Song ; :title "Snow" ; :recorded "2010-11-01"^^xsd:date .
    """) as engine:
        result = engine.search("Gabriel 11/01/2010")
    assert result.answers[0].summary == "Gabriel –wrote→ Rain (recorded: 2010-01-11)"
    assert result.queries[0].description == "Person –wrote→ Song (recorded)"
    assert result.queries[0].sparql == (
        "PREFIX : <http://example.org/>\n"
        "PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>\n"
        "\n"
        "SELECT DISTINCT ?person ?song ?songRecorded ?songTitle ?songSeconds\n"
        "WHERE {\n"
        '  VALUES ?songRecorded { "2010-01-11"^^xsd:date "2010-11-01"^^xsd:date }\n'
        '  ?person :name "Gabriel" ;\n'
        "    :wrote ?song .\n"
        "  ?song :recorded ?songRecorded .\n"
        "  OPTIONAL { ?song :title ?songTitle }\n"
        "  OPTIONAL { ?song :seconds ?songSeconds }\n"
        "}\n"
    )


def test_invented_prefixes_clash_with_nothing():
    prefixes = Prefixes({"music": EX + "a#", "bad prefix": EX + "b#"})
    terms = [
        prefixes.term(iri) for iri in (EX + "a#x", EX + "music/x", "http://other.example/music#x", EX + "b#x")
    ]
    assert terms == ["music:x", "music2:x", "music3:x", "example:x"]


def test_a_query_names_the_graphs_that_confined_its_search():
    quads = random_quads(1, links=30)
    with engine_on(quads) as engine:
        graph = engine.search("alpha").answers[0].graphs or engine.search("bravo").answers[0].graphs
        result = engine.search(" ".join(WORDS[:2]), graphs=graph)
    assert f"FROM <{graph[0]}>" in result.queries[0].sparql
    assert list(plain_store(quads).query(result.queries[0].sparql))
