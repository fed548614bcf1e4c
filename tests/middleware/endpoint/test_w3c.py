"""The W3C's protocol tests, driven from their manifests against the running server."""

from pathlib import Path
from urllib.parse import quote, urlsplit
from urllib.request import url2pathname

import pytest
import rdflib
import requests
from rdflib import RDFS, Namespace
from rdflib.compare import isomorphic

from tests.middleware.endpoint import RIVERS
from tests.servers import serving
from tests.shared import DATA, shared

pytestmark = pytest.mark.slow

MF = Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
HT = Namespace("http://www.w3.org/2011/http#")
CNT = Namespace("http://www.w3.org/2011/content#")
UT = Namespace("http://www.w3.org/2009/sparql/tests/test-update#")
MANIFESTS = {"w3c/protocol/manifest.ttl": 34, "w3c/graph-store-protocol/manifest-indirect.ttl": 9}
STATUSES = {"OK": [200], "Created": [201], "NoContent": [204], "NotFound": [404]}
STATUSES |= {f"StatusCode{n}xx": range(100 * n, 100 * n + 100) for n in (2, 3, 4)}


def entries(name):
    graph = rdflib.Graph().parse(DATA / name)
    return [graph.resource(entry) for entry in graph.items(next(graph.objects(None, MF.entries)))]


TESTS = [test for name in MANIFESTS if (DATA / name).exists() for test in entries(name)]


@pytest.fixture(scope="module")
def server():
    with serving("--data", RIVERS, "--writable") as server:
        yield server


def test_no_entry_is_left_out():
    assert all(shared(name) for name in MANIFESTS)
    assert len(TESTS) == sum(MANIFESTS.values())


@pytest.mark.parametrize("test", TESTS, ids=lambda test: test.identifier.fragment)
def test_manifest(server, test):
    requests.delete(server.url + "/store").raise_for_status()
    for data in test.objects(UT.graphData):
        file = Path(url2pathname(urlsplit(data.value(UT.graph).identifier).path))
        graph = {"graph": data.value(RDFS.label)}
        requests.put(server.url + "/store", params=graph, data=file.read_bytes()).raise_for_status()
    placeholders = {}
    for request in test.value(MF.action).value(HT.requests).items():
        path = str(request.value(HT.absolutePath)).replace("/gsp", "/store", 1)
        for name, value in placeholders.items():
            path = path.replace(name, quote(value, safe=""))
        prepared = requests.Request(
            str(request.value(HT.methodName)), server.url, headers(request), data=body(request)
        ).prepare()
        prepared.url = server.url + path  # As written: requests would normalise the escapes.
        with requests.Session() as session:
            response = session.send(prepared)
        check(response, expected := request.value(HT.resp))
        if name := expected.value(MF.expectedLocation):
            placeholders[str(name)] = response.headers["Location"]


def headers(message):
    listed = message.value(HT.headers)
    return {
        str(h.value(HT.fieldName)): str(h.value(HT.fieldValue)) for h in (listed.items() if listed else ())
    }


def body(message):
    content = message.value(HT.body)
    return content and str(content.value(CNT.chars)).encode(str(content.value(CNT.characterEncoding)))


def check(response, expected):
    statuses = [
        code
        for status in expected.objects(MF.expectedStatus)
        for code in STATUSES[status.identifier.fragment]
    ]
    assert response.status_code in statuses, response.text
    for name, value in headers(expected).items():
        assert response.headers[name] == value
    format = str(expected.value(MF.expectedFormat))
    if format == "boolean":
        wanted = expected.value(MF.expectedBoolean)
        assert response.json()["boolean"] in ([True, False] if wanted is None else [wanted.toPython()])
    elif format == "tabular":
        assert response.json()["results"]["bindings"]
    elif format == "RDF" or body(expected):
        graph = rdflib.Graph().parse(
            data=response.text, format=response.headers["Content-Type"].split(";")[0]
        )
        assert not body(expected) or isomorphic(
            graph, rdflib.Graph().parse(data=body(expected), format="turtle")
        )
