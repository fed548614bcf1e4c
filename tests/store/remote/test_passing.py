"""What reaches the endpoint of a user's request, and what comes back of its limits."""

import pytest

from tests.jena import jena
from tests.store.remote.conftest import PREFIX
from tests.store.remote.mock import JSON
from tests.virtuoso import PASSWORD, USER, virtuoso
from xreconrank import Client, Engine, InputError, ReadOptions, TimeLimitError, create_app, open_store
from xreconrank.store.remote import EndpointError, RemoteStore

DATA = ':g { :ada :name "Ada" }'
EMPTY = b'{"head": {"vars": ["s"]}, "results": {"bindings": []}}'
TEXT_QUERY = "SELECT ?s { ?s <http://jena.apache.org/text#query> 'ada' }"
INSERT = "INSERT DATA { GRAPH <urn:x:g> { <urn:x:a> <urn:x:p> 1 } }"


@pytest.fixture
def proxy(remote):
    """A test client in front of a mock that only notes what it is sent."""

    def start(**settings):
        mock, store = remote(DATA, settings, union=True)
        client, forms = create_app(store).test_client(), []
        mock.before = lambda handler, _: forms.append(handler.form) or handler.reply(200, JSON, EMPTY)
        return client, forms

    return start


@pytest.mark.slow
def test_parameters_are_passed_on_or_refused(proxy):
    client, forms = proxy(pass_parameters=["explain"])
    passed = {"$s": "<urn:x:a&b>", "infer": "false", "timeout": "5", "queryLn": "SPARQL", "explain": "1"}
    ours = {"format": "json", "_": "1", "should-sponge": ""}
    for operation, text in (("query", "ASK {}"), ("update", INSERT)):
        forms.clear()
        client.post("/sparql", data={operation: text, **passed, **ours})
        assert forms[0] == {name: [value] for name, value in {operation: text, **passed}.items()}
        for name, value in (("should-sponge", "soft"), ("request", "DROP ALL"), ("queryLn", "SeRQL")):
            forms.clear()
            reply = client.post("/sparql", data={operation: text, name: value})
            assert (reply.status_code, forms) == (400, []) and name in reply.json["error"]


def test_a_local_store_refuses_to_bind_a_variable_by_a_parameter():
    with open_store() as store:
        assert store.with_parameters([("infer", "true")]) is store
        with pytest.raises(InputError, match=r"\$s; use VALUES"):
            store.with_parameters([("$s", "<urn:x:a>")])


@pytest.mark.slow
def test_vendor_syntax_and_text_search_can_be_left_to_the_engine(proxy):
    client, forms = proxy(pass_through=True)
    ours = "PREFIX xr: <urn:xreconrank:> "
    for text in (
        ours + TEXT_QUERY,
        "DEFINE input:inference 'urn:x:rules' SELECT * { ?s ?p ?o . ?o bif:contains 'ada' }",
        'JSON { "s": ?s } WHERE { ?s ?p ?o }',
    ):
        assert client.post("/sparql", data={"query": text}).status_code == 200
        assert forms.pop()["query"] == [text]
    client.post("/sparql", data={"query": ours + "SELECT ?s { ?s xr:search 'ada' }"})
    assert "xr:search" not in forms[-1]["query"][0]
    forms.clear()
    for text in (
        f"DEFINE sql:log-enable 2 {INSERT}",
        "WITH <urn:x:g> DELETE { ?s ?p ?o } WHERE { { SELECT * { ?s ?p ?o } } }",
        ours + "SELECT ?s { ?s xr:search 'ada' ; :name ?o . ?o bif:contains 'ada' }",
    ):
        assert (client.post("/sparql", data={"query": text}).status_code, forms) == (400, [])


def test_vendor_syntax_is_refused_with_the_flag_that_allows_it(remote):
    with pytest.raises(InputError, match=r"'DEFINE'.*--pass-through"):
        Engine(remote()[1]).query("DEFINE input:same-as 'yes' ASK {}")


@pytest.mark.parametrize(
    ("status", "body"), [(503, b"Query timed out"), (429, b'{"exception": "Operation timed out."}')]
)
def test_a_time_out_is_not_retried_whatever_its_status(remote, pauses, status, body):
    mock, store = remote(
        settings={"union": False}, before=lambda handler, _: handler.reply(status, body=body)
    )
    with pytest.raises(EndpointError, match="timed out") as caught:
        Engine(store).query("ASK {}")
    assert (caught.value.status, len(mock.requests), pauses) == (504, 1, [])


@pytest.mark.parametrize("status", [400, 404, 405, 500])
def test_a_failed_update_names_the_flag_for_its_address(remote, status):
    with pytest.raises((InputError, EndpointError), match=f"status {status}.*--update-url"):
        remote(before=lambda handler, _: handler.reply(status))[1].update(INSERT)


def test_the_user_agent_can_be_set(remote):
    agents = set()
    settings = {"user_agent": "Atlas/2 (me@example.org)"}
    mock, store = remote(DATA, settings, before=lambda handler, _: agents.add(handler.headers["User-Agent"]))
    store.update(INSERT)
    assert store.has_graph("urn:x:g") and agents == {settings["user_agent"]}
    with pytest.raises(InputError, match="user agent"):
        RemoteStore(mock.url, user_agent="a\r\nHost: b")


def test_a_cut_or_unfinished_result_is_not_taken_for_the_whole(remote, caplog):
    mock, store = remote(settings={"union": False})
    for asker in (Engine(store), Client(mock.url.removesuffix("/sparql"))):
        for headers in ({}, {"X-SPARQL-MaxRows": "10"}):
            caplog.clear()
            mock.before = lambda handler, _, headers=headers: handler.reply(200, JSON, EMPTY, headers)
            assert asker.query("SELECT * {}").truncated == ("at 10 rows" in caplog.text) == bool(headers)
        mock.before = lambda handler, _: handler.reply(200, JSON, EMPTY, {"X-SQL-State": "S1TAT"})
        with pytest.raises(TimeLimitError, match="part of a result"):
            asker.query("SELECT * {}")


@pytest.mark.slow
def test_virtuoso_flags_its_cuts_and_takes_long_requests_and_its_own_syntax(tmp_path):
    (tmp_path / "data.ttl").write_text(PREFIX + "".join(f':s{i} :name "é+{i}" .' for i in range(3000)))
    with virtuoso(max_rows=2000) as server:
        account = {"update_url": server.auth_url, "user": USER, "password": PASSWORD}
        with open_store(
            server.url, index=tmp_path / "index", writable=True, pass_through=True, **account
        ) as store:
            store.load([tmp_path / "data.ttl"], ReadOptions(graph="urn:x:g"))
            engine = Engine(store)
            assert engine.query(f"{PREFIX} ASK {{ :s2999 :name 'é+2999' }} #{'x' * 200_000}") is True
            for query in ("SELECT * { ?s :name ?o }", "CONSTRUCT WHERE { ?s :name ?o }"):
                assert engine.query(PREFIX + query).truncated
                assert not engine.query(f"DEFINE input:same-as 'yes' {PREFIX} {query} LIMIT 5").truncated


@pytest.mark.slow
def test_jena_obeys_a_time_out_parameter(tmp_path, pauses):
    with jena() as url, open_store(url, index=tmp_path, writable=True) as store:
        store.update(f"{PREFIX} INSERT DATA {{ :a :p {', '.join(map(str, range(300)))} }}")
        hurried = Engine(store.with_parameters([("timeout", "0.2")]))
        with pytest.raises(EndpointError, match="status 503: Query timed out") as caught:
            hurried.query(PREFIX + "SELECT (SUM(?a * ?b * ?c) AS ?n) { :a :p ?a, ?b, ?c }")
    assert (caught.value.status, pauses) == (504, [])
