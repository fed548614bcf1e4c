import sys
from datetime import date
from xml.etree import ElementTree

import pytest
import rdflib
from pyoxigraph import Literal, NamedNode

from xreconrank.rewriter import Engine
from xreconrank.rewriter.present.solutions import read_reply
from xreconrank.store import InputError, StoreError, XReconRankError

E = "http://e.org/"
DATA = """
@prefix : <http://e.org/> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
:ada a :Person ; :name "Ada"@en ; :born "1815-12-10"^^xsd:date ; :wrote [ :about :engine ; :pages 65 ] .
:engine :name "Engine <script>alert(1)</script> & co" .
:babbage :name "Babbage" ; :built :engine .
"""


@pytest.fixture(scope="module")
def engine(tmp_path_factory):
    path = tmp_path_factory.mktemp("export") / "data.ttl"
    path.write_text(DATA)
    with Engine(data=[path]) as engine:
        yield engine


@pytest.fixture(scope="module")
def result(engine):
    return engine.search("ada babbage")


def test_a_frame_has_a_row_for_each_answer(result):
    frame = result.to_pandas()
    assert frame[["rank", "size", "match1", "match2"]].values.tolist() == [[1, 6, "Ada", "Babbage"]]
    assert tuple(frame.loc[0, "node1":"node4"]) == result.answers[0].resources
    assert frame.loc[0, "sparql"] == result.queries[0].sparql


def test_the_rdflib_graph_holds_the_links_and_the_matched_statements(result):
    expected = """@prefix : <http://e.org/> .
        :ada :name "Ada"@en ; :wrote [ :about :engine ] . :babbage :name "Babbage" ; :built :engine ."""
    assert result.to_rdflib().isomorphic(rdflib.Graph().parse(data=expected))


@pytest.mark.parametrize("words", ["ada babbage", "ada born", "person babbage", "built babbage", "65 ada"])
def test_each_kind_of_match_converts_to_statements_of_the_data(engine, words):
    statements = engine.search(words).to_rdflib().serialize(format="nt")
    assert statements.strip()
    assert engine.query(f"ASK {{ {statements} }}") is True


def test_the_networkx_graph_keeps_directions_labels_and_terms(result):
    graph = result.to_networkx()
    assert (len(graph), graph.number_of_edges()) == (4, 3)
    assert graph.nodes[E + "ada"] == {"label": "Ada", "type": "Person", "rank": 1, "terms": ["ada"]}
    assert graph.edges[E + "babbage", E + "engine", E + "built"] == {"label": "built", "graph": None}


def test_a_notebook_shows_data_as_text(engine, result):
    for shown in (
        result,
        engine.query("SELECT * { ?s ?p ?o }"),
        engine.query("CONSTRUCT WHERE { ?s ?p ?o }"),
    ):
        root = ElementTree.fromstring(f"<root>{shown._repr_html_()}</root>")
        assert "Engine <script>alert(1)</script> & co" in root.itertext()
        assert root.find(".//script") is None


def test_a_diagram_draws_the_resources_in_the_order_of_the_summary(result):
    root = ElementTree.fromstring(result._repr_html_())
    drawn = [box.get("title") for box in root.iterfind(".//div[@title]")]
    answers = sorted(result.answers, key=lambda answer: answer.query)
    assert len(drawn) > 1 and drawn == [resource for answer in answers for resource in answer.resources]


def test_nothing_found_converts_to_empty_things(engine):
    result = engine.search("xyzzy")
    assert list(result.to_pandas()) == ["rank", "size", "score", "summary", "sparql", "answer", "answerLabel"]
    assert len(result.to_pandas()) == len(result.to_rdflib()) == len(result.to_networkx()) == 0
    assert "Dropped: xyzzy" in result._repr_html_()


def test_a_select_gives_rows_of_terms_and_a_frame_of_plain_values(engine):
    rows = engine.query(
        f"PREFIX : <{E}> SELECT ?s ?born ?pages ?none {{ ?s :born ?born ; :wrote/:pages ?pages }}"
    )
    assert (rows[0]["s"], rows[0]["pages"], rows[0]["none"]) == (NamedNode(E + "ada"), Literal(65), None)
    assert rows.to_pandas().values.tolist() == [[E + "ada", date(1815, 12, 10), 65, None]]


def test_a_construct_gives_triples_and_an_ask_a_truth_value(engine):
    triples = engine.query("CONSTRUCT WHERE { ?s ?p ?o }")
    assert triples.to_rdflib().isomorphic(rdflib.Graph().parse(data=DATA))
    assert len(triples) == len(triples.to_pandas()) == 9
    graph = triples.to_networkx()
    assert (graph.number_of_edges(), graph.nodes[E + "babbage"]) == (4, {E + "name": ["Babbage"]})
    assert engine.query("ASK { ?s ?p 65 }") is True
    assert engine.query("ASK { ?s ?p 65 }", graphs=[E + "other"]) is False


def test_errors_name_their_cause(engine, result, monkeypatch):
    with pytest.raises(InputError, match="list of IRIs"):
        engine.query("ASK {}", graphs=E)
    with pytest.raises(StoreError, match="incomplete"):
        read_reply("application/sparql-results+json", b'{"head": {"vars": ["s"]}, "results": {"bindings": [')
    with pytest.raises(StoreError, match="text/html"):
        read_reply("text/html", b"<p>Please sign in")
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(XReconRankError, match=r"needs pandas.*interchange"):
        result.to_pandas()
