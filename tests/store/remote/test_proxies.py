"""The real commands in front of real endpoints that stop, limit their callers, and change."""

import subprocess
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests

from tests.backends import oxigraph_server
from tests.servers import COMMAND, serving
from tests.shared import shared
from tests.store.remote.conftest import PREFIX
from tests.store.remote.mock import mock_endpoint
from tests.virtuoso import PASSWORD, USER, virtuoso
from xreconrank.store.remote import EndpointError, RemoteStore

pytestmark = pytest.mark.slow

PEOPLE = ':ada :name "Ada Lovelace" ; :knows :charles . :charles :name "Charles Babbage" .'
MOST_REQUESTS, MOST_SECONDS = 20_000, 300


def run(*arguments):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300)


def search(proxy, words):
    return requests.get(f"{proxy.url}/sparql", {"query": words}, timeout=60)


def rows(reply):
    assert reply.status_code == 200, reply.text
    return reply.json()["results"]["bindings"]


def test_virtuoso_stops_while_it_is_indexed_and_while_it_is_served(tmp_path):
    with virtuoso() as server:
        server.load(shared("mondial/mondial.nq.gz"))
        source = ["--store", server.url, "--index", tmp_path]

        def stop_midway(stage, done, _):
            if stage == "Reading the endpoint" and done == 30_000:
                server.stop()

        with pytest.raises(EndpointError, match="cannot be reached: Connection refused"):
            RemoteStore(server.url, index=tmp_path, retries=1).refresh(stop_midway)
        failed = run("refresh", *source, "--endpoint-retries", 0)
        assert (
            failed.returncode and "Connection refused" in failed.stderr and "Traceback" not in failed.stderr
        )
        assert not (tmp_path / "current.json").exists()

        server.start()
        kept = {path: path.stat().st_mtime_ns for path in (tmp_path / "work" / "replies").iterdir()}
        unchanged = []

        def watch(stage, *_):
            if stage == "Reading the endpoint":
                unchanged.append(all(path.stat().st_mtime_ns == then for path, then in kept.items()))

        assert RemoteStore(server.url, index=tmp_path).refresh(watch) == 70_926
        assert len(kept) == 3 and unchanged == [True] * 8

        writing = ["--writable", "--update-url", server.auth_url, "--endpoint-user", USER]
        with serving(*source, *writing, env={"XRECONRANK_ENDPOINT_PASSWORD": PASSWORD}) as proxy:
            update = {"update": PREFIX + f"INSERT DATA {{ GRAPH :g {{ {PEOPLE} }} }}"}
            before = rows(search(proxy, "slovakia hungary"))
            server.stop()
            for reply in (
                search(proxy, "slovakia hungary"),
                search(proxy, "ASK {}"),
                requests.post(f"{proxy.url}/sparql", update, timeout=60),
            ):
                assert reply.status_code == 502 and "Connection refused" in reply.json()["error"]
            assert requests.get(f"{proxy.url}/translate?q=slovakia", timeout=60).json()["answers"]
            server.start()
            assert rows(search(proxy, "slovakia hungary")) == before != []
            assert requests.post(f"{proxy.url}/sparql", update, timeout=60).ok
            assert rows(search(proxy, "lovelace babbage"))
            assert "Traceback" not in proxy.log()


def test_a_proxy_waits_for_a_rate_limit_or_passes_it_on(tmp_path):
    def limit(handler, _):
        return next(refusals, None) is not None and handler.reply(429, headers={"Retry-After": pause})

    refusals, pause = iter(range(2)), 1
    with (
        mock_endpoint(PREFIX + PEOPLE, before=limit) as mock,
        serving("--store", mock.url, "--index", tmp_path, "--query-seconds", 3) as proxy,
    ):
        refusals = iter(range(1))
        assert rows(search(proxy, "lovelace babbage"))
        refusals, pause = iter(range(1)), 600
        reply = search(proxy, "lovelace babbage")
        assert (reply.status_code, reply.headers["Retry-After"]) == (429, "600")
        assert "status 429" in reply.json()["error"]
        released = threading.Event()
        mock.before = lambda *_: released.wait(30)
        reply = search(proxy, "ASK {}")
        mock.before = released.set()
        assert reply.status_code == 504 and "within 3 s" in reply.json()["error"]
        assert rows(search(proxy, "lovelace babbage"))

        # What the endpoint no longer holds is left out, before any refresh.
        mock.store.update(PREFIX + "DELETE DATA { :ada :knows :charles }")
        assert rows(search(proxy, "lovelace babbage")) == []


def test_two_proxies_serve_through_refreshes_without_a_failed_request(tmp_path):
    with oxigraph_server() as server:
        server.load(shared("mondial/mondial.nq.gz"))
        source = ["--store", server.url, "--index", tmp_path]
        with serving(*source) as first, serving(*source) as second, ThreadPoolExecutor(2) as pool:
            finished = threading.Event()

            def ask(proxy):
                outcomes, deadline = Counter(), time.monotonic() + MOST_SECONDS
                while outcomes.total() < MOST_REQUESTS and time.monotonic() < deadline:
                    reply = search(proxy, "slovakia hungary")
                    outcomes[reply.status_code, reply.text] += 1
                    if finished.wait(0.02):
                        return outcomes
                pytest.fail("the refreshes outlasted the requests")

            asking = [pool.submit(ask, proxy) for proxy in (first, second)]
            try:
                # The second refresh removes the generation that the proxies started with.
                for word in ("xyzzy", "plugh"):
                    update = {"update": f'INSERT DATA {{ <urn:x:{word}> <urn:x:name> "{word}" }}'}
                    requests.post(
                        server.url.replace("query", "update"), update, timeout=60
                    ).raise_for_status()
                    assert rows(search(first, word)) == rows(search(second, word)) == []
                    done = run("refresh", *source)
                    assert done.stdout.startswith("Indexed 70,92"), done.stderr
                    assert len(rows(search(first, word))) == len(rows(search(second, word))) == 1
            finally:
                finished.set()
            outcomes = sum((future.result() for future in asking), Counter())
    assert {status for status, _ in outcomes} == {200} and outcomes.total() > 10
    assert all("Hungary" in text for _, text in outcomes)


def test_refresh_is_for_endpoints_only(tmp_path):
    done = run("refresh", "--store", tmp_path)
    assert done.returncode == 2 and "endpoint's URL" in done.stderr


def test_the_flags_for_an_engine_reach_the_store(tmp_path):
    agents = set()
    flags = ["--endpoint-default-graph", "only", "--user-agent", "Atlas/2", "--pass-through"]
    with (
        mock_endpoint(
            PREFIX + PEOPLE, before=lambda handler, _: agents.add(handler.headers["User-Agent"])
        ) as mock,
        serving("--store", mock.url, "--index", tmp_path, *flags, "--pass-parameter", "explain") as proxy,
    ):
        query = "SELECT ?s { ?s <http://jena.apache.org/text#query> 'ada' }"
        assert rows(requests.get(f"{proxy.url}/sparql", {"query": query, "explain": 1}, timeout=60)) == []
    assert agents == {"Atlas/2"} and mock.requests[-1] == query
    assert not any("GRAPH" in text for text in mock.requests)
