import gzip
import io

import pytest
from pyoxigraph import RdfFormat, parse

from tests.middleware.endpoint import EX, cause, rows
from xreconrank.middleware.http import replies
from xreconrank.middleware.http.routes.store import MAX_DUMPS

GRAPH = f"/store?graph={EX}lakes"
BALATON = f'<{EX}balaton> <{EX}name> "Balatón" .\n'


def triples(client, url=GRAPH):
    return client.get(url, headers={"Accept": "application/n-triples"}).text


@pytest.mark.parametrize(
    ("body", "content_type"),
    [
        (BALATON.encode(), "application/x-www-form-urlencoded"),
        (BALATON.encode("utf-8-sig"), "text/turtle"),
        (BALATON.encode("utf-16"), "text/turtle"),
        (BALATON.encode("cp1252"), "text/turtle; charset=windows-1252"),
        (gzip.compress(BALATON.encode()), "application/gzip"),
        ('<balaton> <name> "Balatón" .'.encode(), "application/x-turtle"),
        (f'{{"@id": "{EX}balaton", "{EX}name": "Balatón"}}'.encode(), "application/ld+json"),
    ],
)
def test_uploads_as_people_send_them(writer, body, content_type):
    assert writer.put(GRAPH, data=body, content_type=content_type).status_code == 201
    assert triples(writer) == BALATON
    assert rows(writer.get("/sparql?query=balaton"))[0][4] == "balaton"
    assert writer.delete(GRAPH).status_code == 204
    assert rows(writer.get("/sparql?query=balaton")) == []


def test_a_failed_upload_changes_nothing(writer):
    writer.put(GRAPH, data=BALATON)
    broken = "<a:s> <a:p> <a:o> .\n<a:s> <a:p> .\n"
    assert "line 2" in cause(writer.put(GRAPH, data=broken, content_type="text/turtle"), 400)
    files = {"a": (io.BytesIO(b"<a:s> <a:p> 1 ."), "good.ttl"), "b": (io.BytesIO(broken.encode()), "bad.ttl")}
    assert "bad.ttl, line 2" in cause(writer.put(GRAPH, data=files), 400)
    assert "encoding" in cause(writer.put(GRAPH, data=BALATON.encode("cp1252")), 400)
    assert "image/png" in cause(writer.put(GRAPH, data="", content_type="image/png"), 415)
    assert "grpah" in cause(writer.delete(f"/store?grpah={EX}lakes"), 400)
    assert "IRI" in cause(writer.delete("/store?graph="), 400)
    assert "PUT" in cause(writer.put("/store", data=BALATON), 400)
    assert triples(writer) == BALATON
    writer.delete(GRAPH)


def test_quads_posted_without_a_graph_go_to_their_own(writer):
    body = BALATON.replace(" .", f" <{EX}lakes> .") + "not a quad\n"
    response = writer.post("/store?lenient", data=body, content_type="application/n-quads")
    assert (response.status_code, response.headers["XReconRank-Skipped"]) == (204, "1")
    assert triples(writer) == BALATON
    writer.delete(GRAPH)


@pytest.mark.parametrize("format", [RdfFormat.N_QUADS, RdfFormat.TRIG, RdfFormat.JSON_LD])
def test_the_whole_dataset_and_the_default_graph_itself(client, format):
    quads = list(parse(client.get("/store", headers={"Accept": format.media_type}).data, format))
    assert (len(quads), len({quad.graph_name for quad in quads})) == (32, 3)
    assert triples(client, "/store?default").count("\n") == 3


def test_downloads_of_all_graphs_take_turns(client, monkeypatch):
    monkeypatch.setattr(replies, "HELD_BYTES", 1)
    unfinished = [client.get("/store") for _ in range(MAX_DUMPS)]
    assert "try again" in cause(client.get("/store"), 503)
    for response in unfinished:
        response.close()
    assert client.get("/store").text.count("\n") == 32


def test_head_does_not_call_a_graph_empty(client):
    response = client.head(f"/store?graph={EX}cities")
    assert (response.status_code, response.content_length) == (200, None)
