import re
from collections import Counter
from pathlib import Path

import pytest
import rdflib
from rdflib.namespace import RDF, VOID

from xreconrank import middleware
from xreconrank.examples import DATASETS
from xreconrank.middleware import create_app
from xreconrank.rewriter import Engine


@pytest.fixture(scope="module")
def http():
    with Engine(data=DATASETS) as engine:
        yield create_app(engine).test_client()


def test_suggest(http):
    assert http.get("/suggest?q=rudi+gab&limit=1&lang=").json["suggestions"] == [
        {
            "text": "rudi Gabriel",
            "label": "Gabriel",
            "kind": "resource",
            "resource": "http://example.org/music/gabriel",
            "type": "Musician",
            "detail": None,
            "readings": [],
        }
    ]
    assert http.get("/suggest?q=").json == {"suggestions": []}


def test_examples(http):
    assert len(http.get("/examples?limit=3").json["examples"]) == 3


def test_examples_have_answers_under_the_servers_default_options(http):
    store = http.application.extensions["xreconrank"].store
    confined = Engine(store, graphs=["http://example.org/music/graph/bands"])
    requests = create_app(confined).test_client().get("/examples?limit=20").json["examples"]
    assert 0 < len(requests) < 20
    assert all(confined.search(request).answers for request in requests)


def test_describe(http):
    body = http.get("/describe?resource=travel:malang&lang=id&limit=1").json
    assert (body["label"], body["types"][0]["text"]) == ("Malang", "Kota")
    assert all(len(said["values"]) == 1 for said in body["properties"])


def test_browsing_keeps_to_the_chosen_graphs(http):
    bands = "default-graph-uri=http://example.org/music/graph/bands"
    assert http.get("/suggest?q=bandun").json["suggestions"]
    assert not http.get(f"/suggest?q=bandun&{bands}").json["suggestions"]
    assert http.get(f"/describe?resource=travel:malang&{bands}").status_code == 400


def test_labels(http):
    city, unknown = "http://example.org/tourism/schema#City", "http://example.org/none"
    assert http.post("/labels", data={"resource": [city, unknown], "lang": "id"}).json == {
        "labels": {city: "Kota"}
    }


def test_the_schema_and_void_count_as_rdflib_does(http):
    data = rdflib.Dataset()
    for path in DATASETS:
        data.parse(path)
    quads = list(data.quads())
    schema = http.get("/schema").json
    assert schema["statements"] == len(quads)
    assert {graph["iri"]: graph["statements"] for graph in schema["graphs"]} == Counter(
        str(g) for *_, g in quads if g and not g.startswith("urn:x-rdflib")
    )
    assert schema["languages"] == sorted({o.language for _, _, o, _ in quads if getattr(o, "language", None)})
    assert {"label": True, "located in": False}.items() <= {
        p["label"]: p["minor"] for p in schema["properties"]
    }.items()

    for media_type in ("text/turtle", "application/ld+json"):
        void = rdflib.Graph().parse(
            data=http.get("/.well-known/void", headers={"Accept": media_type}).text, format=media_type
        )
        dataset = void.value(None, RDF.type, VOID.Dataset)
        assert void.value(dataset, VOID.sparqlEndpoint) == rdflib.URIRef("http://localhost/sparql")
        assert void.value(dataset, VOID.triples).value == len(quads)
        for part, element, count, expected in [
            (VOID.propertyPartition, VOID.property, VOID.triples, Counter(p for _, p, _, _ in quads)),
            (
                VOID.classPartition,
                VOID["class"],
                VOID.entities,
                Counter(o for _, p, o in {q[:3] for q in quads} if p == RDF.type),
            ),
        ]:
            parts = void.objects(dataset, part)
            assert {void.value(node, element): void.value(node, count).value for node in parts} == expected


@pytest.mark.parametrize(
    ("path", "accept", "location"),
    [
        ("/sparql", "text/html,application/xhtml+xml,*/*;q=0.8", "./?view=sparql"),
        ("/sparql/", "text/html", "../?view=sparql"),
        ("/sparql?query=bali", "text/html,*/*;q=0.8", None),
        ("/sparql", "text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2", None),
        ("/sparql", "*/*", None),
    ],
)
def test_only_a_browser_without_a_query_is_led_to_the_editor(http, path, accept, location):
    response = http.get(path, headers={"Accept": accept})
    assert (response.status_code, response.location) == (303 if location else 200, location)


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("/suggest", "q is missing"),
        ("/suggest?q=a&q=b", "more than once"),
        ("/suggest?q=a&limit=many", "limit must be a whole number from 1 to 50"),
        ("/examples?limit=-1", "limit must be"),
        ("/examples?size=1", "unknown option 'size'"),
        ("/describe", "resource is missing"),
        ("/describe?resource=", "no resource"),
        ("/schema?lang=no+such", "lang must be a language tag"),
        ("/labels?q=a", "unknown option 'q'"),
    ],
)
def test_bad_requests_are_named(http, path, cause):
    response = http.get(path)
    assert response.status_code == 400
    assert cause in response.json["error"]


def test_the_page_and_its_files_come_under_a_strict_policy_and_name_no_other_site(http):
    files = Path(middleware.__file__).with_name("static").iterdir()
    for path in ["/", *(f"/static/{file.name}" for file in files)]:
        with http.get(path) as response:
            policy = response.headers["Content-Security-Policy"]
            assert policy.startswith("default-src 'none'") and "unsafe" not in policy
            assert set(re.findall(r"https?://[\w.]+", response.text)) <= {"http://www.w3.org"}
            assert (response.mimetype == "text/javascript") == path.endswith(".js")


@pytest.mark.parametrize("path", ["/static/none.js", "/static/..%2Fbrowse.py", "/static/..", "/static/%00"])
def test_nothing_else_is_served(http, path):
    assert http.get(path).status_code == 404
