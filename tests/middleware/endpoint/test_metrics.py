"""/metrics, read by the parser of Prometheus's client."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
import requests
from prometheus_client.parser import text_string_to_metric_families

from tests.middleware.endpoint import PREFIXES, RIVERS
from tests.middleware.endpoint.test_server import eventually, gone
from tests.servers import serving
from xreconrank import Engine, StoreError, create_app, open_store
from xreconrank.rewriter.clock.stopwatch import STAGES

DOCS = (Path(__file__).parents[3] / "docs" / "deploying.md").read_text("utf-8")


def samples(text):
    families = text_string_to_metric_families(text)
    return [sample for family in families for sample in family.samples]


def total(reply, name, **labels):
    named = [sample for sample in samples(reply.text) if sample.name == f"xreconrank_{name}"]
    assert named, name
    return sum(sample.value for sample in named if sample.labels.items() >= labels.items())


@pytest.fixture
def client(engine):
    return create_app(engine).test_client()


def test_requests_are_counted_by_route_method_and_status(engine):
    client = create_app(engine, prefix="/kb", token="t", guard_reads=True).test_client()
    assert client.get("/kb/metrics").status_code == 401
    client.environ_base["HTTP_AUTHORIZATION"] = "Bearer t"
    for url in (
        "/kb/sparql?query=ASK{}",
        "/kb/sparql?query=ASK{}",
        "/kb/sparql?query=ASK{",
        "/kb/static/main.js",
    ):
        client.get(url)
    numbers = " ".join(map(str, range(200)))
    with client.get(f"/kb/query?query=SELECT * {{ VALUES ?a {{ {numbers} }} VALUES ?b {{ {numbers} }} }}"):
        assert total(client.get("/kb/metrics"), "request_duration_seconds_count", route="/query") == 0
    reply = client.get("/kb/metrics")
    assert total(reply, "requests_total", route="/sparql", method="GET", status="200") == 2
    assert total(reply, "requests_total", route="/sparql", status="400") == 1
    assert total(reply, "requests_total", route="/metrics", status="401") == 1
    for route, count in (("/sparql", 3), ("/static/<name>", 1), ("/query", 1)):
        assert total(reply, "request_duration_seconds_count", route=route) == count


def test_searches_are_counted_and_timed_by_stage(client, engine):
    client.get("/sparql?query=danube vienna")
    client.get("/translate?q=xyzzy")
    client.get("/translate?q=how many rivers")
    client.post("/sparql", data={"query": PREFIXES + 'ASK { ?a xr:search "vienna" }'})
    client.get("/examples")
    engine.search("vienna")
    reply = client.get("/metrics")
    assert [total(reply, f"searches{kind}_total") for kind in ("", "_empty", "_truncated")] == [4, 1, 0]
    assert total(reply, "search_stage_duration_seconds_count", stage="plan") == 4
    assert total(reply, "search_stage_duration_seconds_count", stage="answer") == 1
    assert all(total(reply, "search_stage_duration_seconds_sum", stage=stage) > 0 for stage in STAGES)
    assert total(reply, "search_stage_duration_seconds_sum") < total(reply, "request_duration_seconds_sum")


def test_a_truncated_search_is_counted(engine):
    client = create_app(Engine(engine.store, budget=1)).test_client()
    assert client.get("/translate?q=vienna budapest").json["truncated"]
    assert total(client.get("/metrics"), "searches_truncated_total") == 1


def test_no_text_of_a_request_becomes_a_label_and_every_metric_is_documented(client):
    for url in ("/secret", "/static/secret", "/translate?q=secret", "/describe?resource=secret"):
        client.get(url, headers={"Host": "secret"})
    client.open("/sparql", method="SECRET")
    text = client.get("/metrics").text
    assert "secret" not in text.lower()
    names = {sample.name for sample in samples(text) if not sample.name.endswith("_created")}
    names = {name.removesuffix("_bucket").removesuffix("_count").removesuffix("_sum") for name in names}
    assert all(name.startswith("xreconrank_") for name in names)
    assert [name for name in (*names, *STAGES) if f"`{name}`" not in DOCS] == []


def test_the_index_has_an_age_and_a_size_while_the_store_works(monkeypatch):
    with open_store(data=[RIVERS], writable=True) as store:
        client = create_app(store).test_client()
        with store.snapshot() as index:
            built = (stamp := index.directory / "index.json").stat().st_mtime
        os.utime(stamp, (built - 10**6,) * 2)
        store.update('INSERT DATA { <a:s> <a:p> "o" }')
        reply = client.get("/metrics")
        assert total(reply, "index_age_seconds") == pytest.approx(10**6, rel=0.01)
        assert (total(reply, "index_quads"), total(reply, "index_pending_changes")) == (index.size + 1, 1)

        def fail():
            raise StoreError("the database is down")

        monkeypatch.setattr(store, "snapshot", fail)
        reply = client.get("/metrics")
        assert total(reply, "requests_total") == 1 and "xreconrank_index" not in reply.text


@pytest.mark.slow
def test_counts_cover_all_workers_and_outlive_them():
    def search_and_expect(count):
        with ThreadPoolExecutor(4) as threads:
            assert all(threads.map(requests.get, [f"{server.url}/translate?q=vienna"] * 40))
        for _ in range(4):
            reply = requests.get(f"{server.url}/metrics")
            assert (
                total(reply, "searches_total") == total(reply, "requests_total", route="/translate") == count
            )
            assert total(reply, "search_stage_duration_seconds_count", stage="rank") == count

    with serving(RIVERS, "--workers", 2) as server:
        search_and_expect(40)
        files = list(server.temporary.glob("*/metrics/counter_*.db"))
        assert sum(b"/translate" in path.read_bytes() for path in files) == 2
        assert all(path.stat().st_blocks * 512 >= path.stat().st_size for path in files)
        for count, worker in zip((80, 120), psutil.Process(server.process.pid).children(), strict=True):
            worker.kill()
            eventually(lambda worker=worker: gone(worker))
            search_and_expect(count)


@pytest.mark.slow
def test_apps_inside_an_application_with_metrics_of_its_own(tmp_path):
    script = f"""import prometheus_client, xreconrank
prometheus_client.Counter("theirs", "").inc()
with xreconrank.Engine(data=[{str(RIVERS)!r}]) as engine:
    clients = [xreconrank.create_app(engine).test_client() for _ in range(2)]
    for client in clients * 2:
        client.get("/translate?q=vienna")
    print(client.get("/metrics").text)"""
    environment = os.environ | {"PROMETHEUS_MULTIPROC_DIR": str(tmp_path)}
    text = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert "xreconrank_searches_total 4" in text and "theirs" not in text
