"""Failures, credentials, and what is kept of a reply that is passed on."""

import base64
import json
import logging
import threading
import time
import traceback
from email.utils import formatdate

import pytest

from tests.store.remote.mock import JSON
from tests.virtuoso import free_ports
from xreconrank.store import Dataset, InputError, Limits, NotAllowedError
from xreconrank.store.remote import EndpointError, RemoteStore

DATA = ':a :name "unnamed" . :g { :a :name "g" } :h { :a :name "h" }'
NAMES = "SELECT ?o { ?s ?p ?o }"
SECRET = "s3cret-Wörd"


def run(store, query, **settings):
    return store.query(query, results_type=JSON, graph_type="application/n-triples", **settings)


def names(reply):
    return sorted(row["o"]["value"] for row in json.loads(b"".join(reply.body))["results"]["bindings"])


def failing(times, *reply, **settings):
    left = iter(range(times))
    return lambda handler, _: next(left, None) is not None and handler.reply(*reply, **settings)


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_is_obeyed(remote, pauses, as_date):
    after = formatdate(time.time() + 100, usegmt=True) if as_date else "100"
    _, store = remote(DATA, before=failing(2, 429, headers={"Retry-After": after}))
    assert store.refresh() == 3
    assert len(pauses) == 2 and all(70 < pause <= 100 for pause in pauses)


def test_pauses_grow_and_end_in_an_error_that_names_the_cause(remote, pauses):
    _, store = remote(DATA, {"retries": 4}, before=failing(5, 429, body=b"slow down"))
    with pytest.raises(EndpointError, match="status 429: slow down") as caught:
        store.refresh()
    assert caught.value.status == 429
    assert len(pauses) == 4 and pauses == sorted(set(pauses))
    assert store.refresh() == 3


def test_a_search_does_not_wait_longer_than_its_time_limit(remote, pauses):
    mock, store = remote(DATA)
    store.refresh()
    mock.before = failing(1, 429, headers={"Retry-After": "3600"})
    with pytest.raises(EndpointError, match="pause of 3600 s") as caught:
        store.select(NAMES)
    assert (caught.value.retry_after, pauses) == (3600, [])


def test_an_update_is_never_sent_twice(remote, pauses):
    mock, store = remote(DATA, before=failing(1, 503))
    with pytest.raises(EndpointError, match="503"):
        store.update("INSERT DATA { <urn:x:a> <urn:x:p> 1 }")
    assert len(mock.requests) == 1


def test_a_reply_that_breaks_off_is_asked_for_again(remote, pauses):
    def break_off(handler, _):
        mock.before, handler.close_connection = None, True
        return handler.reply(200, JSON, b'{"results": {"bindings": [', length=1000)

    mock, store = remote(DATA, before=break_off)
    assert store.refresh() == 3
    assert len(pauses) == 1


def test_a_closed_port_is_502_and_shows_no_secret(tmp_path, pauses, caplog):
    caplog.set_level(logging.INFO)
    url = f"http://me:{SECRET}@127.0.0.1:{free_ports(1)[0]}/sparql?key={SECRET}"
    with pytest.raises(EndpointError, match=r"/sparql cannot be reached: Connection refused$") as caught:
        RemoteStore(url, index=tmp_path).refresh()
    assert caught.value.status == 502
    assert "s3cret" not in "".join(traceback.format_exception(caught.value)) + caplog.text


def test_silence_is_504(remote):
    mock, store = remote(DATA, {"limits": Limits(query_seconds=0.2)})
    store.refresh()
    done = threading.Event()
    mock.before = lambda *_: done.wait(20)
    with pytest.raises(EndpointError, match=r"did not answer within 0\.2 s") as caught:
        run(store, NAMES)
    done.set()
    assert caught.value.status == 504


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        ((200, "text/html", b"<html>Welcome</html>"), "not SPARQL results"),
        ((200, JSON, b'{"results": {"bindings": [{"n": 1}]}}'), "malformed"),
        ((200, JSON, b'{"results": {"bindings": []}}', {"X-SQL-State": "S1TAT"}), "only part of a result"),
        ((404,), "is no SPARQL endpoint"),
        ((301, "text/plain", b"", {"Location": "/moved?key=1"}), r"redirects to http://127.0.0.1:\d+/moved;"),
        ((401,), "needs credentials"),
        ((500, "text/html", b"<h1>Out of\nmemory</h1>"), "status 500: Out of memory$"),
    ],
)
def test_what_is_no_result_is_named(remote, reply, cause):
    with pytest.raises(EndpointError, match=cause):
        remote(before=lambda handler, _: handler.reply(*reply))[1].refresh()


def guarded(expected, seen):
    def check(handler, _):
        seen.append(handler.headers["Authorization"])
        return seen[-1] != expected and handler.reply(401, headers={"WWW-Authenticate": 'Basic realm="x"'})

    return check


BASIC = "Basic " + base64.b64encode(f"me:{SECRET}".encode()).decode()


@pytest.mark.parametrize(
    ("settings", "environment", "expected", "first"),
    [
        ({"user": "me", "password": SECRET}, {}, BASIC, None),
        ({"user": "me", "auth": "basic"}, {"PASSWORD": SECRET}, BASIC, BASIC),
        ({}, {"TOKEN": "s3cret\n"}, "Bearer s3cret", "Bearer s3cret"),
    ],
)
def test_credentials_are_sent_and_not_stored(remote, monkeypatch, settings, environment, expected, first):
    for name, value in environment.items():
        monkeypatch.setenv(f"XRECONRANK_ENDPOINT_{name}", value)
    seen = []
    _, store = remote(DATA, settings, before=guarded(expected, seen))
    assert store.refresh() == 3
    assert seen[0] == first and set(seen[1:]) == {expected}
    assert not any(
        b"s3cret" in path.read_bytes() for path in store.index_directory.rglob("*") if path.is_file()
    )


def test_a_password_in_the_address_is_used_and_a_wrong_one_is_named(remote):
    mock, store = remote(DATA, before=guarded(BASIC, []))
    assert (
        RemoteStore(mock.url.replace("//", "//me:s3cret-W%C3%B6rd@"), index=store.index_directory).refresh()
        == 3
    )
    with pytest.raises(EndpointError, match="refused the credentials"):
        RemoteStore(mock.url.replace("//", "//me:wrong@"), index=store.index_directory).refresh()


def test_a_secret_that_the_endpoint_quotes_is_hidden(remote):
    def quote(handler, _):
        return handler.reply(400, body=f"bad {handler.headers['Authorization']}".encode())

    _, store = remote(DATA, {"token": "s3cret", "union": False}, before=quote)
    assert b"".join(run(store, NAMES).body) == b"bad Bearer ***"


@pytest.mark.parametrize(
    ("url", "settings"),
    [
        ("http://", {}),
        ("http://me:s3cret/x@127.0.0.1/sparql", {}),
        ("http://127.0.0.1/sparql", {"token": "s3cret s3cret"}),
        ("http://127.0.0.1/sparql", {"password": "s3cret"}),
        ("http://127.0.0.1/sparql", {"timeout": 0}),
        ("http://127.0.0.1/sparql", {"retries": -1}),
        ("http://127.0.0.1/sparql", {"graphs_to_index": ["a> b"]}),
    ],
)
def test_wrong_settings_are_refused_before_any_request(url, settings):
    with pytest.raises(InputError) as caught:
        RemoteStore(url, **settings)
    assert "s3cret" not in str(caught.value)


def test_status_media_type_and_signs_of_a_cut_are_kept(remote):
    mock, store = remote(DATA, {"union": False})
    assert run(store, "SELECT * { oops").status == 400
    mock.before = failing(1, 206, "text/csv; charset=UTF-8", b"o\r\n", {"X-SPARQL-MaxRows": "1"})
    reply = run(store, NAMES)
    assert (reply.status, reply.media_type, b"".join(reply.body)) == (
        206,
        "text/csv; charset=UTF-8",
        b"o\r\n",
    )
    assert reply.headers == {"X-SPARQL-MaxRows": "1"}


def test_a_result_is_streamed(remote):
    received = threading.Event()

    def in_two_halves(handler, _):
        handler.reply(200, JSON, b"first", length=11)
        handler.wfile.write(b"second" if received.wait(20) else b"failed")
        return True

    body = run(remote(DATA, {"union": False}, before=in_two_halves)[1], NAMES).body
    assert next(body) == b"first"
    received.set()
    assert b"".join(body) == b"second"


def test_the_default_graph_is_made_the_union_unless_a_dataset_is_named(remote):
    _, store = remote(DATA.partition(".")[2])
    assert names(run(store, NAMES)) == ["g", "h"]
    assert names(run(store, "SELECT ?o { GRAPH ?g { ?s ?p ?o } }")) == ["g", "h"]
    assert names(run(store, "SELECT ?o FROM <urn:x:g> { ?s ?p ?o }")) == ["g"]
    assert names(run(store, NAMES, dataset=Dataset(["urn:x:h"]))) == ["h"]


def test_select_sees_the_unnamed_graph_beside_the_named(remote):
    assert sorted(row["o"].value for row in remote(DATA)[1].select(NAMES)) == ["g", "h", "unnamed"]


def test_only_queries_to_allowed_hosts_are_passed_on(remote):
    mock, store = remote(DATA)
    with pytest.raises(InputError, match="not with 'INSERT'"):
        run(store, "PREFIX : <urn:x:> INSERT DATA { :a :p 1 }")
    with pytest.raises(NotAllowedError):
        run(store, f"SELECT * {{ SERVICE <{mock.url}> {{ ?s ?p ?o }} }}")
    assert mock.requests == []
