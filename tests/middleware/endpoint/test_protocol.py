import csv
import io
from urllib.parse import unquote

import pytest
import rdflib
from flask import Flask
from rdflib.query import Result
from werkzeug.middleware.dispatcher import DispatcherMiddleware

from tests.middleware.endpoint import EX, cause, rows
from xreconrank import Engine
from xreconrank.examples import DATASETS
from xreconrank.middleware import create_app

SD = rdflib.Namespace("http://www.w3.org/ns/sparql-service-description#")
COUNT = "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"
CONSTRUCT = "CONSTRUCT WHERE { ?s ?p ?o }"


def get(client, query, accept=None, path="/sparql", **more):
    return client.get(path, query_string={"query": query, **more}, headers={"Accept": accept or ""})


def test_free_text_gives_the_fixed_result_set(client):
    response = get(client, "danube vienna")
    variables = response.json["head"]["vars"]
    assert variables[:6] == ["rank", "size", "score", "summary", "node1", "node2"]
    assert variables[-5:] == ["match1", "match2", "sparql", "answer", "answerLabel"]
    first = dict(zip(variables, rows(response)[0], strict=True))
    assert (first["rank"], first["size"], first["match1"], first["match2"]) == ("1", "4", "Danube", "Vienna")
    assert {first["node1"], first["node2"]} == {"danube", "vienna"}
    assert any({"danube", "vienna"} <= set(row) for row in rows(get(client, first["sparql"])))


@pytest.mark.parametrize(
    ("accept", "format"),
    [
        ("application/sparql-results+xml", "xml"),
        ("text/csv", "csv"),
        ("text/tab-separated-values", "tsv"),
        ("*/*", "json"),
    ],
)
def test_rdflib_reads_a_search_in_each_format(client, accept, format):
    response = get(client, "vater basel", accept)
    first = next(iter(Result.parse(io.BytesIO(response.data), format=format)))
    assert (str(first.rank), str(first.match1)) == ("1", 'busy water\n"Vater" \\ Rhein')


@pytest.mark.parametrize("text", ["select committee", "ask", "describe vienna", '"{ ?x }" vienna', "vienna?"])
def test_words_are_searched(client, text):
    assert "summary" in get(client, text).json["head"]["vars"]


@pytest.mark.parametrize("text", ["ASK {", "vienna ?x", "SELECT * WHERE { ?s ?p }", "DESCRIB <a:b>"])
def test_a_mistyped_query_gets_the_parsers_message(client, text):
    assert "expected" in cause(get(client, text), 400)


def test_a_query_from_a_file_with_a_byte_order_mark(client):
    assert client.post("/sparql", data={"query": "\ufeffASK {}"}).json["boolean"]
    assert client.post("/sparql", data="\ufeffASK {}", content_type="application/sparql-query").json[
        "boolean"
    ]


def test_q_is_always_keywords_and_dropped_terms_are_reported(client):
    response = client.get("/sparql", query_string={"q": "vienna {xyzzé}"})
    assert "vienna" in rows(response)[0]
    assert "xyzz%C3%A9" in response.headers["XReconRank-Dropped"]


@pytest.mark.parametrize(
    ("url", "named"),
    [
        ("/sparql?query=", "empty"),
        ("/translate?q=+", "empty"),
        ("/translate", "q is missing"),
        ("/sparql?query=vienna&limti=3", "limti"),
        ("/translate?q=vienna&limit=0", "limit"),
        ("/translate?q=vienna&hops=many", "hops"),
        ("/translate?q=vienna&limit=1&limit=2", "more than once"),
        ("/translate?q=%FF", "UTF-8"),
        ("/sparql?query=ASK{}&default-graph-uri=rivers", "default-graph-uri"),
        ("/sparql?query=ASK{}&q=vienna", "exactly one"),
        ("/sparql?qeury=vienna", "exactly one"),
        ("/query?update=CLEAR+ALL", "exactly one"),
    ],
)
def test_bad_requests_name_their_cause(client, url, named):
    assert named in cause(client.get(url), 400)


def test_other_errors_have_the_same_shape(client):
    assert cause(client.get("/nowhere"), 404)
    assert "PUT" in cause(client.put("/sparql"), 405)
    assert "POST" in cause(client.get("/update?update=CLEAR+ALL"), 405)
    assert "text/csv" in cause(get(client, COUNT, "image/png"), 406)
    assert "png" in cause(get(client, COUNT, format="png"), 406)
    assert "application/sparql-query" in cause(client.post("/sparql", json={}), 415)


@pytest.mark.parametrize(
    ("query", "accept", "expected"),
    [
        (COUNT, None, "application/sparql-results+json"),
        (COUNT, "text/csv;q=0.5, application/sparql-results+xml", "application/sparql-results+xml"),
        (COUNT, "application/sparql-results+json;q=0, */*", "application/sparql-results+xml"),
        (COUNT, "*/*, text/csv; charset=utf-8", "text/csv"),
        (COUNT, "text/*", "text/csv"),
        (COUNT, "text/html, image/gif, *; q=.2, */*; q=.2", "application/sparql-results+json"),
        (CONSTRUCT, None, "text/turtle"),
        (CONSTRUCT, "application/sparql-results+xml, application/rdf+xml", "application/rdf+xml"),
        (CONSTRUCT, 'application/ld+json; profile="a:b"', "application/ld+json"),
        (CONSTRUCT, "application/sparql-results+json", "text/turtle"),
    ],
)
def test_content_negotiation(client, query, accept, expected):
    assert get(client, query, accept).mimetype == expected


def test_the_default_graph_is_the_union_unless_the_request_names_one(client):
    assert rows(get(client, COUNT, path="/query")) == [("32",)]
    assert rows(get(client, COUNT, **{"default-graph-uri": EX + "cities"})) == [("10",)]
    found = rows(get(client, "water", **{"default-graph-uri": EX + "cities"}))
    assert [row[4] for row in found] == ["budapest"]


def test_a_download_keeps_formulas_as_text_and_the_protocols_csv_is_exact(client):
    query = f"SELECT ?o {{ ?s <{EX}formula> ?o }} ORDER BY STR(?o)"
    formula = '=HYPERLINK("http://example.org")'
    exact, download = get(client, query, "text/csv"), get(client, query, format="csv", download="")
    assert list(csv.reader(io.StringIO(exact.text))) == [["o"], ["-5"], [formula]]
    assert list(csv.reader(io.StringIO(download.data.decode("utf-8-sig")))) == [
        ["o"],
        ["-5"],
        ["'" + formula],
    ]
    assert download.headers["Content-Disposition"] == 'attachment; filename="results.csv"'


def test_a_long_result_is_streamed_whole(client):
    response = get(client, "SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }", "text/tab-separated-values")
    assert "Content-Length" not in response.headers
    assert response.data.count(b"\n") == 32**3 + 1


def test_service_description(client, writer):
    for app, languages in ((client, 2), (writer, 3)):
        graph = rdflib.Graph().parse(data=app.get("/sparql").text, format="turtle")
        assert (None, SD.endpoint, rdflib.URIRef("http://localhost/sparql")) in graph
        assert (None, SD.feature, SD.UnionDefaultGraph) in graph
        assert len(list(graph.objects(None, SD.supportedLanguage))) == languages


def test_the_next_search_sees_an_update(writer):
    triple = f'{{ <{EX}ulm> <{EX}name> "Ulm" }}'
    assert writer.post("/update", data={"update": "INSERT DATA " + triple}).status_code == 204
    assert rows(get(writer, "ulm"))[0][4] == "ulm"
    writer.post("/sparql", data="DELETE DATA " + triple, content_type="application/sparql-update")
    assert rows(get(writer, "ulm")) == []


def test_a_body_that_ends_early_is_not_applied(writer):
    # As a server that ends the stream itself hands it on.
    cut = {"CONTENT_LENGTH": "99", "wsgi.input_terminated": True}
    response = writer.post(
        "/update", data="DROP ALL", content_type="application/sparql-update", environ_overrides=cut
    )
    assert "8 of its 99 bytes" in cause(response, 400)
    assert rows(get(writer, "vienna"))


def test_under_a_prefix_and_mounted_in_another_app(engine):
    host = Flask("host")
    host.get("/health")(lambda: "the host's own")
    host.wsgi_app = DispatcherMiddleware(host.wsgi_app, {"/rdf": create_app(engine, prefix="/v1")})
    client = host.test_client()
    assert client.get("/health").text == "the host's own"
    assert client.get("/rdf/v1/health").json["status"] == "ok"
    assert rows(get(client, "vienna", path="/rdf/v1/sparql"))[0][4] == "vienna"
    assert "<http://localhost/rdf/v1/sparql>" in client.get("/rdf/v1/sparql").text
    assert client.get("/rdf/v1/openapi.json").json["servers"] == [{"url": "/rdf/v1"}]
    assert cause(client.get("/rdf/sparql"), 404)


def test_a_question_gives_its_answer_in_columns_and_its_reading_in_headers():
    with Engine(data=DATASETS) as engine:
        client = create_app(engine).test_client()
        plain, doubtful = (
            client.get("/sparql", query_string={"query": text})
            for text in ("the oldest museum in Bandung", "famous museums in Bandung")
        )
    assert plain.json["head"]["vars"][-2:] == ["answer", "answerLabel"]
    assert [row[-1] for row in rows(plain)] == ["Museum Geologi"]
    assert "earliest “opened”" in unquote(plain.headers["XReconRank-Reading"])
    assert "XReconRank-Doubtful" not in plain.headers
    assert doubtful.headers["XReconRank-Doubtful"] == "true"
    assert "“famous”" in unquote(doubtful.headers["XReconRank-Notes"])
