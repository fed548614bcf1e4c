import socket

import pytest

from tests.middleware.endpoint import EX, cause
from xreconrank.middleware import create_app
from xreconrank.store import InputError

UPDATE = {"update": f"CLEAR SILENT GRAPH <{EX}absent>"}
BEARER = {"Authorization": "Bearer s3cret"}


def writes(client, **more):
    return [
        client.post("/sparql", data=UPDATE, **more),
        client.post("/update", data=UPDATE, **more),
        client.put(f"/store?graph={EX}scratch", data="<a:s> <a:p> 1 .", **more),
        client.post(f"/store?graph={EX}scratch", data="<a:s> <a:p> 2 .", **more),
        client.delete(f"/store?graph={EX}scratch", **more),
    ]


def test_read_only_by_default(client):
    assert all("--writable" in cause(response, 403) for response in writes(client))


def test_a_token_guards_writes(writable_engine):
    client = create_app(writable_engine, token="s3cret").test_client()
    for headers in ({}, {"Authorization": "Bearer wrong é"}, {"Authorization": "Basic s3cret"}):
        for response in writes(client, headers=headers):
            assert "token" in cause(response, 401)
            assert response.headers["WWW-Authenticate"].startswith("Bearer")
    assert [response.status_code for response in writes(client, headers=BEARER)] == [204, 204, 201, 204, 204]
    assert client.get("/sparql?query=vienna").status_code == 200


def test_a_token_can_guard_every_route_that_holds_data(engine):
    app = create_app(engine, token="s3cret", guard_reads=True)
    paths = {rule.rule for rule in app.url_map.iter_rules() if not rule.arguments}
    unguarded = {path for path in paths if app.test_client().get(path).status_code != 401}
    assert unguarded == {"/", "/health", "/openapi.json"}
    assert app.test_client().get("/sparql?query=vienna", headers=BEARER).status_code == 200
    prefixed = create_app(engine, token="s3cret", guard_reads=True, prefix="/kb").test_client()
    assert prefixed.get("/kb", follow_redirects=True).mimetype == "text/html"


@pytest.mark.parametrize("origin", ["https://other.example", "null", "http://localhost:81", "http://["])
def test_a_foreign_origin_may_not_write_even_with_cors(writable_engine, origin):
    client = create_app(writable_engine, cors=["*"]).test_client()
    assert all("origin" in cause(response, 403) for response in writes(client, headers={"Origin": origin}))


def test_only_a_loopback_name_or_a_token_proves_the_origin(writer, writable_engine):
    assert writer.post("/update", data=UPDATE, headers={"Origin": "http://localhost"}).status_code == 204
    named = {"Origin": "http://data.example", "Host": "data.example"}
    assert writer.post("/update", data=UPDATE, headers=named).status_code == 403
    guarded = create_app(writable_engine, token="s3cret").test_client()
    assert guarded.post("/update", data=UPDATE, headers=named | BEARER).status_code == 204


def test_cors_is_off_unless_origins_are_listed(client, engine):
    def allowed(client, origin, method="GET"):
        response = client.open("/sparql?query=vienna", method=method, headers={"Origin": origin})
        return response.headers.get("Access-Control-Allow-Origin")

    listed = create_app(engine, cors=["https://a.example"]).test_client()
    assert allowed(client, "https://a.example") is None
    assert allowed(listed, "https://b.example") is None
    assert allowed(listed, "https://a.example") == "https://a.example"
    assert allowed(listed, "https://a.example", "OPTIONS") == "https://a.example"
    assert allowed(create_app(engine, cors=["*"]).test_client(), "https://b.example") == "*"


@pytest.mark.parametrize(
    "settings",
    [{"token": ""}, {"guard_reads": True}, {"cors": "*"}, {"cors": ["a.example"]}, {"prefix": "x"}],
)
def test_wrong_settings_are_refused(engine, settings):
    with pytest.raises(InputError):
        create_app(engine, **settings)


def test_no_connection_is_opened_to_a_host_that_is_not_listed(writer):
    with socket.create_server(("127.0.0.1", 0)) as ours:
        url = f"http://127.0.0.1:{ours.getsockname()[1]}/"
        responses = [
            writer.post("/sparql", data={"query": f"ASK {{ SERVICE <{url}> {{ ?s ?p ?o }} }}"}),
            writer.post("/sparql", data={"update": f"LOAD <{url}>"}),
            writer.post("/store?default", json={"@context": url, "@id": "a:s", "name": "x"}),
        ]
        assert all(url in cause(response, 403) for response in responses)
        ours.setblocking(False)
        with pytest.raises(BlockingIOError):
            ours.accept()
