"""Requests as real clients and operators make them, and the options that narrow a whole server."""

import io
from xml.etree import ElementTree

import pytest

from tests.middleware.endpoint import PREFIXES, cause, rows
from xreconrank.middleware import create_app
from xreconrank.rewriter import Engine

GRAPHS = b"""@prefix : <http://e/> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:open { :a rdfs:label "Marsh Lane" ; a :Street ; :joins :b . :b rdfs:label "Mill Road" ; a :Street .
    :c rdfs:label "Bell\\u0007\\uFFFF" . }
:closed { :x rdfs:label "Marsh Vault" ; a :Mine ; :masks :a, :b, :y .
    :y rdfs:label "Moat" . :a :motto "Mum" . :Mole :masks :y }"""


@pytest.fixture(scope="module")
def two_graphs():
    with Engine(data=io.BytesIO(GRAPHS)) as engine:
        yield engine.store


def test_words_after_prefix_lines_are_searched(client, ask):
    assert rows(ask("danube")) == rows(client.get("/sparql?q=danube")) != []
    assert rows(ask("describe danube"))
    assert ask("DESCRIBE :danube").content_type.startswith("text/turtle")
    for cut_short in ("", "SELECT", "danube ?x"):
        assert "not valid SPARQL" in cause(ask(cut_short), 400)


def test_an_undeclared_prefix_is_named(ask, writer):
    query = ask("SELECT * { :a rdfs:label ?n .\n ?s foaf:name ?n }")
    update = writer.post("/update", data={"update": PREFIXES + "INSERT DATA { :a foaf:name 1 }"})
    for message in (cause(query, 400), cause(update, 400)):
        assert "the prefix foaf: is not declared" in message and len(message) < 200
    assert "error at 4:5" in cause(query, 400)
    assert "\\u{" not in cause(ask("SELECT * { ?s ?p ? }"), 400)


def test_unknown_iris_in_options_get_a_warning(two_graphs, caplog):
    engine = Engine(two_graphs, weights={"http://e/jions": 2, ":joins": 1}, graphs=["http://e/opne"])
    engine.warm_up()
    assert [record.getMessage().split("“")[1][:13] for record in caplog.records] == [
        "http://e/opne",
        "http://e/jion",
    ]
    (note,) = Engine(two_graphs).search("marsh", pin=["http://e/z"], graphs=["http://e/open"]).notes
    assert note == "The option pin names “http://e/z”, which is not in the data."


def test_browsing_keeps_to_the_servers_graphs(two_graphs):
    whole, client = (create_app(Engine(two_graphs, graphs=g)).test_client() for g in ([], ["http://e/open"]))
    closed = ("Vault", "Mine", "masks", "Moat", "Mum", "motto", "Mole")
    paths = ("/suggest?q=m&limit=50", "/describe?resource=http://e/a", "/examples")
    assert all(any(word in whole.get(path).text for path in paths) for word in closed)
    for path in paths:
        text = client.get(path).text
        assert "Marsh Lane" in text and not [word for word in closed if word in text]
    assert "no resource" in cause(client.get("/describe?resource=http://e/x"), 400)


def test_only_the_given_host_names_are_served(two_graphs):
    client = create_app(two_graphs, host_names=["Data.example", "[::1]"]).test_client()
    for host in ("data.example", "DATA.example.:8080", "[::1]:7878"):
        assert client.get("/sparql?q=marsh", headers={"Host": host}).status_code == 200
    for host in ("localhost", "data.example.other.example", "other.example:80"):
        assert "--host-name" in cause(client.get("/", headers={"Host": host}), 421)
        assert client.get("/health", headers={"Host": host}).status_code == 200


@pytest.mark.parametrize(
    ("query", "format"), [("SELECT * { ?s ?p ?o }", "xml"), ("DESCRIBE <http://e/c>", "rdf")]
)
def test_xml_is_well_formed_whatever_a_literal_holds(two_graphs, query, format):
    reply = (
        create_app(two_graphs).test_client().get("/sparql", query_string={"query": query, "format": format})
    )
    assert "Bell\ufffd\ufffd" in ElementTree.fromstring(reply.data).itertext()
