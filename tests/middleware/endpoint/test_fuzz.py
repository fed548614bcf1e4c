"""Seeded fuzzing. Any input may be refused, but only with a cause. None of it names a host to contact."""

import random
import re
import socket
from contextlib import suppress
from urllib.parse import quote, urlsplit

import pytest
import requests

from tests.middleware.endpoint import PREFIXES, RIVERS, cause
from tests.servers import serving
from xreconrank.middleware import create_app
from xreconrank.rewriter.inline import check_update, rewrite
from xreconrank.store import InputError, open_store
from xreconrank.store.sparql.syntax import query_error
from xreconrank.store.sparql.tokens import tokenize

QUERIES = [
    'SELECT * FROM :rivers { ?a xr:search "danube bridge" ; xr:limit 2 ; '
    "xr:resource ?r , ?t . ?r a [ ] ; ?p 1 }",
    "CONSTRUCT { ?s a :Hit } { ?s a ?c OPTIONAL { "
    '(?s ?n ?l) text:query (:note "blue AND wat*"@en 5) ; ?p ?o } }',
    "ASK { { ?s :note ?o . ?o bif:contains \"'wide' or busy\" } "
    'UNION { GRAPH ?g { ?s text:query "bridge" } } }',
    'SELECT ?s { { SELECT ?s { ?s ?p ?o FILTER(<bif:contains>(?o, "water") '
    '|| EXISTS { [] xr:search "x" }) } } }',
    'SELECT * { VALUES ?s { :rhine } _:b :crosses ?s . ?s text:query "busy" ; . '
    "FILTER(?s) _:b ?p ?o BIND(1 AS ?n) }",
]
PIECES = [token.text for query in QUERIES for token in tokenize(query)]
PIECES += [
    "^^", "-", "/", "*", "()", "[]", "<<", ">>", '""', '"\\u"', "'(('", "#\n", "NAMED", "OPTION", "<x>", "é",
    "xr:graph", "xr:pin", "xr:lang", "xr:match", '"lang:"', '"graph:x"', "99999999999999999999", "BASE",
]  # fmt: skip
TEXTS = [
    "water", "blue", "AND", "or", "NOT", "+", "-", "(", ")", "*", "'", '\\"', "\\\\", "&", "!", "é", ":", " ",
]  # fmt: skip


def mutated(chance, parts, pieces):
    parts = list(parts)
    for _ in range(chance.randint(1, 3)):
        place = chance.randrange(len(parts) + 1)
        parts[place : place + chance.randint(0, 2)] = chance.choices(pieces, k=chance.randint(0, 2))
    return parts


@pytest.mark.parametrize("rounds", [300, pytest.param(4000, marks=pytest.mark.slow)])
def test_the_rewriter_turns_valid_queries_into_valid_ones(engine, rounds):
    chance, rewritten = random.Random(rounds), 0
    for _ in range(rounds):
        tokens = [token.text for token in tokenize(chance.choice(QUERIES))]
        if chance.random() < 0.3:
            words = chance.choices(TEXTS, k=chance.randint(0, 7))
            text = '"' + "".join(chance.choice(["", " "]) + word for word in words) + '"'
            tokens = [text if token.startswith('"') else token for token in tokens]
        else:
            tokens = mutated(chance, tokens, PIECES)
        query = PREFIXES + "PREFIX bif: <bif:> " + " ".join(tokens)
        with suppress(InputError):
            check_update(query)
        try:
            plain = rewrite(query, engine, base="a:/").query
        except InputError:
            continue
        if plain != query and query_error(query, "a:/") is None:
            rewritten += 1
            assert query_error(plain, "a:/") is None, query
    assert rewritten > rounds / 20


NAMES = [
    "query", "q", "update", "limit", "method", "lang", "graphs", "pin", "exclude_link", "format", "download",
    "default-graph-uri", "named-graph-uri", "using-graph-uri", "graph", "default", "lenient", "confirm", "",
]  # fmt: skip
NAMES += ["resource", "from", "to", "weight", "hops", "offset"]
VALUES = [
    "", "1", "-1", "1e9", "٣", "a:b", "a:b> <c", "ASK {}", "vienna", "danube water", '"', "\x00", "csv",
    "paper",
    "INSERT DATA { <a:s> <a:p> <o> }", "_:b", "true", "\U0001f600", "x" * 3000, "<a:s> <a:p> 1 .", "{}",
    "[1]",
]  # fmt: skip
PATHS = [
    "/sparql", "/query", "/update", "/store", "/translate", "/suggest", "/describe", "/route", "/health",
    "/é",
]  # fmt: skip
HEADERS = {
    "Accept": ["", "*/*", "text/csv;q=x", ";;,", "application/xml;q=0", "text/turtle", "a/b;q=1e999"],
    "Content-Type": [
        *(
            "application/x-www-form-urlencoded",
            "application/sparql-query",
            "application/sparql-update",
            "/",
            "",
        ),
        *(
            "application/json",
            "multipart/form-data",
            "multipart/form-data; boundary=b",
            "application/rdf+xml",
        ),
        *("text/turtle; charset=rot13", "text/turtle; charset=", "application/sparql-query; charset=é"),
    ],
    "Origin": ["null", "http://localhost", "http://[", "é"],
    "Authorization": ["Bearer", "é"],
}


def form(chance):
    values = [*map(quote, VALUES), "%", "%ff", "%ed%a0%80"]
    names = NAMES[:3] if chance.random() < 0.5 else NAMES
    return "&".join(f"{chance.choice(names)}={chance.choice(values)}" for _ in range(chance.randint(0, 3)))


@pytest.mark.parametrize("rounds", [200, pytest.param(5000, marks=pytest.mark.slow)])
def test_the_request_reader_never_fails(rounds):
    chance, statuses = random.Random(rounds), set()
    with open_store(data=[RIVERS], writable=True) as store:
        client = create_app(store).test_client()
        for _ in range(rounds):
            request = {
                "path": chance.choice(PATHS),
                "method": chance.choice(["GET", "GET", "POST", "POST", "PUT", "DELETE", "OPTIONS", "PATCH"]),
                "query_string": form(chance),
                "headers": {
                    n: chance.choice(v)
                    for n, v in HEADERS.items()
                    if chance.random() < 0.2 + 0.6 * ("-" in n)
                },
                "data": chance.choice(
                    [form(chance), chance.choice(VALUES), chance.randbytes(9), "--b\r\n\r\n", ""]
                ),
            }
            if (request["path"], request["method"]) == ("/store", "DELETE"):
                request["query_string"] += "&graph=a:b"  # The data must last.
            response = client.open(**request)
            statuses.add(response.status_code)
            assert response.status_code < 500, request
            assert response.status_code < 400 or cause(response, response.status_code)
    assert statuses >= {200, 400, 404, 405, 415}


@pytest.mark.slow
def test_malformed_http_is_refused_in_the_one_shape():
    samples = [
        b"GET /sparql?query=ASK%7B%7D HTTP/1.1\r\nHost: localhost\r\nAccept: */*\r\n\r\n",
        b"POST /sparql HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/sparql-query\r\n"
        b"Transfer-Encoding: chunked\r\n\r\n6\r\nASK {}\r\n0\r\n\r\n",
        b"PUT /store?graph=a:g HTTP/1.1\r\nHost: localhost\r\nContent-Length: 15\r\n\r\n<a:s> <a:p> 1 .",
    ]
    pieces = [part for sample in samples for part in re.findall(rb"\w+|\r\n|.", sample)]
    pieces += [
        b"\x00", b"\xff", b"\n", b"-1", b"9" * 30, b"[", b"%", b"Expect: 100-continue\r\n",
        b"SCRIPT_NAME: /x\r\n",
    ]  # fmt: skip
    chance, statuses = random.Random(0), set()
    with serving("--data", RIVERS, "--writable") as server:
        for _ in range(3000):
            message = b"".join(mutated(chance, re.findall(rb"\w+|\r\n|.", chance.choice(samples)), pieces))
            with socket.create_connection(("127.0.0.1", urlsplit(server.url).port), timeout=30) as connection:
                connection.sendall(message)
                connection.shutdown(socket.SHUT_WR)
                reply = connection.makefile("rb").read()
            for status in map(int, re.findall(rb"HTTP/1\.\d (\d{3}) ", reply)):
                statuses.add(status)
                assert status < 500, (message, server.log()[-2000:])
                assert status < 400 or b'"status": %d}' % status in reply, message
        assert requests.get(server.url + "/sparql?query=vienna").ok
        assert "Traceback" not in server.log() and "starting another" not in server.log()
    assert statuses >= {200, 204, 400, 404}
