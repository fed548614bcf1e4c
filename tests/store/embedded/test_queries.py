"""Users' queries: results, datasets, limits and the hosts that they may contact."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.store.embedded.helpers import CSV, ENDLESS, labelled, quads, rows, subjects_with, web_server
from xreconrank.store import (
    Dataset,
    InputError,
    Limits,
    NotAllowedError,
    StoreError,
    TimeLimitError,
    open_store,
)
from xreconrank.store.errors import BusyError

OBJECTS = "SELECT ?o {} WHERE {{ ?s ?p ?o }} ORDER BY ?o"
STREAM = "SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }"
RESULT = (200, {"Content-Type": "text/tab-separated-values"}, b'?o\n"far"\n')


@pytest.fixture(scope="module")
def store():
    with open_store(writable=True) as store:
        store.update(
            "INSERT DATA { <a:s> <a:p> 0 GRAPH <a:g> { <a:s> <a:p> 1 } GRAPH <a:h> { <a:s> <a:p> 2 } }"
        )
        yield store


def test_the_union_gives_way_to_any_named_dataset(store):
    assert rows(store, OBJECTS.format("")) == ["0", "1", "2"]
    assert rows(store, OBJECTS.format("FROM <a:g>")) == ["1"]
    assert rows(store, OBJECTS.format("FROM NAMED <a:g>")) == []
    assert rows(store, OBJECTS.format("FROM <a:g>"), dataset=Dataset(["a:h"])) == ["2"]
    assert rows(store, "SELECT ?g { GRAPH ?g { ?s ?p ?o } }", dataset=Dataset(named=["a:h"])) == ["a:h"]
    assert [row["o"].value for row in store.select(OBJECTS.format(""), ["a:g"])] == ["1"]


def test_a_graph_is_read_without_the_union(store):
    assert b"".join(store.read_graph(None, "text/turtle").body) == b"<a:s> <a:p> 0 .\n"
    assert b"".join(store.read_graph("a:g", "text/turtle").body) == b"<a:s> <a:p> 1 .\n"


def test_the_kind_of_query_picks_the_format(store):
    assert store.query("ASK {}", **CSV).media_type == "text/csv"
    assert store.query("DESCRIBE <s>", base="a:/", **CSV).media_type == "application/n-triples"


@pytest.mark.parametrize(
    ("query", "arguments", "cause"),
    [
        ("ASK {", {}, "not valid SPARQL: error at 1:6"),
        ("ASK " + "{" * 100_000, {}, "max_nesting"),
        ("ASK { '\ud800' }", {}, "not valid Unicode"),
        ("ASK {}", {"dataset": Dataset(["no iri"])}, "not an absolute IRI"),
    ],
    ids=["syntax", "nesting", "surrogate", "graph"],
)
def test_a_bad_query_gets_its_cause(store, query, arguments, cause):
    with pytest.raises(InputError, match=cause):
        rows(store, query, **arguments)
    assert rows(store, "SELECT (1 AS ?x) {}") == ["1"]


def test_nesting_just_within_the_limit_runs(store):
    assert rows(store, "SELECT ?x " + "{" * 199 + "BIND(1 AS ?x)" + "}" * 199) == ["1"]


def test_the_time_limit_stops_a_query_while_others_go_on():
    with open_store(writable=True, limits=Limits(query_seconds=1)) as store, ThreadPoolExecutor() as threads:
        slow = threads.submit(rows, store, f"SELECT * {ENDLESS}")
        store.update("INSERT DATA { <a:s> <a:p> 'meanwhile' }")
        assert rows(store, OBJECTS.format("")) == ["meanwhile"]
        with pytest.raises(TimeLimitError, match=r"query_seconds\) of 1 s"):
            slow.result()


@pytest.mark.slow
def test_a_stopped_update_changes_nothing_and_frees_the_processor():
    import psutil

    others = set(psutil.Process().children())
    with open_store(writable=True, limits=Limits(query_seconds=1)) as store:
        with pytest.raises(TimeLimitError, match="update"):
            store.update(f"INSERT DATA {{ <a:s> <a:p> 1 }} ; INSERT {{ <a:s> <a:p> ?n }} WHERE {ENDLESS}")
        assert set(psutil.Process().children()) == others
        assert (quads(store), rows(store, OBJECTS.format(""))) == (set(), [])


@pytest.mark.slow
def test_the_memory_limit_stops_a_query():
    with open_store(
        data=labelled(1000), limits=Limits(query_memory_bytes=400 << 20, query_seconds=120)
    ) as store:
        assert len(rows(store, "SELECT * { ?s ?p ?o } ORDER BY ?o")) == 1000
        with pytest.raises(InputError, match="query_memory_bytes"):
            rows(store, f"{STREAM} ORDER BY ?c")
        assert rows(store, "SELECT (1 AS ?x) {}") == ["1"]


@pytest.mark.slow
def test_a_chain_that_overflows_the_stack_ends_only_its_own_process(store):
    assert len(rows(store, "SELECT * { " + " UNION ".join(["{ BIND(1 AS ?x) }"] * 1000) + " }")) == 1000
    with pytest.raises(InputError, match="chains or nests"):
        rows(store, "ASK { FILTER(" + "!" * 1_000_000 + "true) }")
    assert rows(store, "SELECT (1 AS ?x) {}") == ["1"]


@pytest.mark.slow
def test_results_are_streamed_and_closing_one_frees_its_place():
    limits = Limits(max_running_queries=1, max_waiting_queries=1)
    with open_store(data=labelled(1000), limits=limits) as store, ThreadPoolExecutor() as threads:
        billion_rows = store.query(STREAM, **CSV).body
        assert next(billion_rows).startswith(b"a,b,c")
        ended = threading.Event()
        later = [threads.submit(rows, store, "SELECT (1 AS ?x) {}") for _ in range(2)]
        for future in later:
            future.add_done_callback(lambda _: ended.set())
        assert ended.wait(20)
        refused, waiting = sorted(later, key=lambda future: not future.done())
        assert isinstance(refused.exception(), BusyError)
        billion_rows.close()
        assert waiting.result() == ["1"]
        unfinished = store.query(STREAM, **CSV).body
    with pytest.raises(StoreError):
        list(unfinished)


def test_service_and_load_open_no_connection_by_default(store):
    with web_server({}) as server:
        for request in ("SERVICE <%s> {}", "SERVICE SILENT <%s> {}", "BIND(<%s> AS ?s) SERVICE ?s {}"):
            pattern = request % f"http://{server.host}/"
            with pytest.raises(NotAllowedError):
                rows(store, f"ASK {{ {pattern} }}")
            with pytest.raises(NotAllowedError):
                store.update(f"INSERT {{}} WHERE {{ {pattern} }}")
        with pytest.raises(NotAllowedError):
            store.update(f"LOAD SILENT <http://{server.host}/>")
        assert server.connections == 0


@pytest.mark.slow
def test_service_and_load_reach_an_allowed_host_and_are_not_redirected_past_it():
    pages = {"/sparql": RESULT, "/data": (200, {}, b"<s> <p> 'fetched' ."), "/bad": (200, {}, b"<s> <p> .")}
    with web_server(pages) as allowed, web_server(pages) as other:
        pages["/moved"] = (302, {"Location": "/data"}, b"")
        pages["/away"] = (307, {"Location": f"http://{other.host}/sparql"}, b"")
        pages["/seeother"] = (303, {"Location": f"http://{other.host}/sparql"}, b"")
        root = f"http://{allowed.host}"
        with open_store(writable=True, limits=Limits(allowed_hosts=[allowed.host])) as store:
            assert rows(store, f"SELECT ?o {{ SERVICE <{root}/sparql> {{ ?s ?p ?o }} }}") == ["far"]
            store.update(f"LOAD <{root}/moved> INTO GRAPH <a:g> ; LOAD SILENT <{root}/absent>")
            assert subjects_with(store, "fetched") == {f"{root}/s"}
            assert store.has_graph("a:g")
            for path, cause in [("absent", "404"), ("bad", "line 1")]:
                with pytest.raises(InputError, match=cause):
                    store.update(f"LOAD <{root}/{path}>")
            for path in ("away", "seeother"):
                with pytest.raises(NotAllowedError):
                    store.update(f"LOAD <{root}/{path}>")
                with pytest.raises((InputError, StoreError, NotAllowedError)):
                    rows(store, f"SELECT ?o {{ SERVICE <{root}/{path}> {{ ?s ?p ?o }} }}")
            assert other.connections == 0
