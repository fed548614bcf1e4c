"""Each limit just below and far above its default, against a server whose memory and time are capped."""

import gzip
import resource
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from urllib.parse import urlsplit

import psutil
import pytest
import requests

from tests.middleware.endpoint import PREFIXES, RIVERS, cause, rows
from tests.servers import serving
from xreconrank.middleware.server.connection import MAX_URL_BYTES
from xreconrank.middleware.server.worker import MAX_CONNECTIONS
from xreconrank.rewriter.options import MAX_REQUEST_LENGTH, MAX_TERMS, MAX_WORDS, RANGES
from xreconrank.store import Limits

pytestmark = pytest.mark.slow

MIB = 2**20
SECONDS = 60
# Lowered, since their defaults are gigabytes and half a minute.
UPLOAD, UNPACKED, QUERY_SECONDS, QUERY_MEMORY = 4 * MIB, 8 * MIB, 4, 512 * MIB
ENDLESS = "SELECT (COUNT(*) AS ?n) { " + " ".join(f"?s{n} ?p{n} ?o{n} ." for n in range(9)) + " }"


def cap():
    resource.setrlimit(resource.RLIMIT_DATA, (3072 * MIB,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (300,) * 2)


@pytest.fixture(scope="module")
def capped():
    flags = {
        "--max-upload-bytes": UPLOAD,
        "--max-unpacked-bytes": UNPACKED,
        "--query-seconds": QUERY_SECONDS,
        "--query-memory-bytes": QUERY_MEMORY,
        "--max-running-queries": 2,
        "--max-waiting-queries": 2,
    }
    with serving("--data", RIVERS, "--writable", *sum(flags.items(), ()), preexec_fn=cap) as server:
        yield server


@pytest.fixture
def server(capped):
    """After each test, the same worker must still answer."""
    workers = psutil.Process(capped.process.pid).children()
    logged = len(capped.log())
    yield capped
    assert rows(send(capped, query="danube vienna")) and send(capped, query="ASK {}").json()["boolean"]
    assert psutil.Process(capped.process.pid).children() == workers
    assert "Traceback" not in capped.log()[logged:]


def send(server, **form):
    return requests.post(server.url + "/sparql", form, timeout=SECONDS)


def post(server, path, body, content_type):
    return requests.post(server.url + path, body, headers={"Content-Type": content_type}, timeout=SECONDS)


def test_request_size(server):
    def query(body):
        return post(server, "/sparql", body, "application/sparql-query")

    limit = Limits.max_request_bytes
    assert query(b"ASK {}".ljust(limit)).json()["boolean"]
    assert "max_request_bytes" in cause(query(b"ASK {}".ljust(limit + 1)), 413)
    assert "max_request_bytes" in cause(query(b"ASK {}".ljust(10 * limit)), 413)
    assert "max_request_bytes" in cause(query(b" " * MIB for _ in range(160)), 413)


def test_url_and_headers(server):
    def get(length, **headers):
        return requests.get(
            f"{server.url}/sparql?query=ASK%7B%7D{'+' * length}", headers=headers, timeout=SECONDS
        )

    assert get(MAX_URL_BYTES - 100, Cookie="x" * 32_000).json()["boolean"]
    assert "POST" in cause(get(10 * MAX_URL_BYTES), 414)
    assert "header" in cause(get(0, Cookie="x" * 5 * MIB), 431)
    assert "parameters" in cause(requests.get(server.url + "/sparql?" + "a&" * 100_000), 400)


@pytest.mark.parametrize(
    "nested",
    [
        lambda depth: {"query": "ASK " + "{" * depth + "}" * depth},
        lambda depth: {"query": "ASK { FILTER" + "(" * (depth - 1) + "1" + ")" * (depth - 1) + "}"},
        lambda depth: {"query": PREFIXES + "ASK " + "{" * depth + "?s text:query 'water'" + "}" * depth},
        lambda depth: {"update": "DELETE { <a:s> <a:p> 1 } WHERE " + "{" * depth + "}" * depth},
    ],
    ids=["groups", "expression", "search", "update"],
)
def test_nesting_of_queries(server, nested):
    # A search's results take a few more levels.
    assert send(server, **nested(Limits.max_nesting - 5)).ok
    assert "max_nesting" in cause(send(server, **nested(100_000)), 400)


@pytest.mark.parametrize(
    ("content_type", "nested"),
    [
        ("text/turtle", lambda n: "<a:s> <a:p> " + "<< " * n + "<a:s>" + " <a:p> 1 >>" * n + " ."),
        ("application/ld+json", lambda n: '{"a:p": ' * n + "1" + "}" * n),
    ],
)
def test_nesting_of_data(server, content_type, nested):
    assert post(server, "/store?graph=a:deep", nested(Limits.max_nesting - 1), content_type).ok
    assert "max_nesting" in cause(post(server, "/store?graph=a:deep", nested(100_000), content_type), 400)
    assert send(server, update="DROP GRAPH <a:deep>").ok


def test_a_long_chain_without_brackets_ends_only_its_query(server):
    assert send(server, query="ASK { FILTER(1" + "+1" * 100 + ") }").json()["boolean"]
    assert send(server, query="ASK { FILTER(1" + "+1" * 300_000 + ") }").status_code in (400, 503)


def test_terms_words_and_length(server):
    terms = "danube donau rhine rhein wide blue busy vater chain middle vienna waltz budapest"
    terms += " thermal basel field notes"
    assert send(server, q=" ".join(terms.split()[:MAX_TERMS]), method="paper").ok
    assert str(MAX_TERMS) in cause(send(server, q=terms, method="paper"), 400)
    assert send(server, q='"' + "ab " * MAX_WORDS + '"').ok
    assert str(MAX_WORDS) in cause(send(server, q="a " * 9 * MAX_WORDS), 400)
    assert send(server, q="x" * MAX_REQUEST_LENGTH).ok
    assert "characters" in cause(send(server, query="water " * MIB), 400)


@pytest.mark.parametrize("name", RANGES)
def test_search_options(server, name):
    low, high = RANGES[name]
    assert send(server, q="water blue", **{name: low}).ok
    highest = send(server, q="water blue", **{name: high})
    assert "only one reading" in cause(highest, 400) if name == "reading" else highest.ok
    for value in (low - 1, high + 1, 10**100):
        assert name in cause(send(server, q="water blue", **{name: value}), 400)


def test_rows_of_a_search_inside_a_query(server):
    def product(width):
        variables = ", ".join(f"?r{n}" for n in range(width))
        search = f"[] xr:search 'danube vienna' ; xr:limit 1 ; xr:resource {variables}"
        return send(server, query=f"{PREFIXES} SELECT (COUNT(*) AS ?n) {{ {search} }}")

    assert rows(product(10)) == [("1024",)]
    assert "100,000 rows" in cause(product(32), 400)


def test_uploads(server):
    def upload(body):
        return post(server, "/store?graph=a:upload", body, "text/turtle")

    triple = b"<a:s> <a:p> 1 .\n"
    assert upload(triple.ljust(UPLOAD, b"\n")).ok
    assert "max_upload_bytes" in cause(upload(triple.ljust(20 * UPLOAD)), 413)
    assert "max_upload_bytes" in cause(upload(b" " * MIB for _ in range(80)), 413)
    form = requests.post(
        server.url + "/store", files={"file": ("a.ttl", b" " * 20 * UPLOAD)}, timeout=SECONDS
    )
    assert "max_upload_bytes" in cause(form, 413)
    assert upload(gzip.compress(triple.ljust(UNPACKED, b"\n"))).ok
    assert "max_unpacked_bytes" in cause(upload(gzip.compress(b"\n" * MIB) * 3000), 400)
    assert send(server, update="DROP GRAPH <a:upload>").ok


def processor_seconds(server):
    total = 0
    for process in server.processes():
        with suppress(psutil.NoSuchProcess):
            total += sum(process.cpu_times()[:2])
    return total


@pytest.mark.parametrize(
    "form", [{"query": ENDLESS}, {"update": f"INSERT {{ <a:s> <a:p> ?n }} WHERE {{ {ENDLESS} }}"}]
)
def test_past_the_time_limit_the_processor_is_freed_and_others_go_on(server, form):
    assert rows(send(server, query="SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }")) == [
        ("32768",)
    ]
    with ThreadPoolExecutor(1) as pool:
        endless = pool.submit(send, server, **form)
        time.sleep(0.5)
        assert rows(send(server, query="danube vienna")) and send(server, query="ASK {}").ok
        assert not endless.done()
        assert "query_seconds" in cause(endless.result(), 503)
    time.sleep(1)
    before = processor_seconds(server)
    time.sleep(2)
    assert processor_seconds(server) - before < 0.3


def test_a_result_that_is_cut_off_cannot_pass_for_whole(server):
    form = {"query": ENDLESS.replace("(COUNT(*) AS ?n)", "?s0"), "format": "csv"}
    with requests.post(server.url + "/sparql", form, stream=True, timeout=SECONDS) as response:
        assert response.status_code == 200
        with pytest.raises(requests.exceptions.ChunkedEncodingError):
            sum(map(len, response.iter_content(MIB)))


def test_query_memory(server):
    def doubled(times):
        binds = " ".join(f"BIND(CONCAT(?v{n}, ?v{n}) AS ?v{n + 1})" for n in range(times))
        where = f"?s :metres 375 BIND(STRUUID() AS ?v0) {binds}"
        return send(server, query=f"{PREFIXES} SELECT (STRLEN(?v{times}) AS ?n) {{ {where} }}")

    assert rows(doubled(18)) == [(str(36 * 2**18),)]
    response = doubled(40)
    assert response.status_code in (400, 503) and "query_" in response.json()["error"]


def test_queries_beyond_those_that_run_and_wait_are_refused(server):
    with ThreadPoolExecutor(12) as pool:
        causes = [
            cause(response, 503) for response in pool.map(lambda _: send(server, query=ENDLESS), range(12))
        ]
    assert sum("are waiting" in text for text in causes) >= 6


def test_idle_connections_give_way(server):
    address = urlsplit(server.url)
    idle = [socket.create_connection((address.hostname, address.port)) for _ in range(MAX_CONNECTIONS + 50)]
    try:
        assert requests.get(server.url + "/health", timeout=20).ok
    finally:
        for connection in idle:
            connection.close()
