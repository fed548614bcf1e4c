import re
from pathlib import Path

import pytest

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
