"""Queries, updates, searches and dumps read the same graphs, whatever the endpoint's default graph is."""

import io
import json

import pyoxigraph
import pytest
import requests
from pyoxigraph import RdfFormat

from tests.backends import indexed_quads, oxigraph_server, shape
from tests.jena import jena
from tests.store.remote.conftest import PREFIX
from xreconrank.rewriter import Engine
from xreconrank.store import InputError, open_store
from xreconrank.store.remote import EndpointError, RemoteStore, endpoint
from xreconrank.store.remote.clauses import query_reads
from xreconrank.store.sparql.tokens import tokenize

slow = pytest.mark.slow

NAMED = ':g { :ada :name "Ada" ; :knows :bob } :h { :bob :name "Bob" ; :knows :cy }'
UNNAMED = ':cy :name "Cy" .'
QUERIES = [
    "SELECT ?name { :ada :knows+/:name ?name }",
    "SELECT ?g ?name { ?s :name ?name GRAPH ?g { ?who :knows ?s } }",
    "SELECT ?name { ?s :name ?name GRAPH :h { ?who :knows ?s } GRAPH <urn:x:h> {} }",
    "SELECT ?g { GRAPH ?g { ?s :name ?name } }",
    "SELECT (EXISTS { :late :name ?name } AS ?is) {}",
    "CONSTRUCT { ?s :called ?name } { ?s :name ?name }",
    "CONSTRUCT WHERE { ?s :name ?name }",
    "ASK { :late :knows/:name 'Ada' }",
]
UPDATES = [
    "INSERT { GRAPH :new { ?s :met ?name } } WHERE { ?s :knows/:name ?name }",
    "INSERT { GRAPH ?g { ?s :met ?name } } WHERE { ?o :name ?name GRAPH ?g { ?s :knows ?o } }",
    "INSERT DATA { GRAPH :new { :di :knows :ada } } ; INSERT { GRAPH :g { ?s :n 1 } } WHERE { ?s :knows ?o }",
    "DELETE WHERE { ?s :name ?name . :bob :knows ?s }",
    "WITH :g INSERT { ?s :seen 1 } WHERE { ?s :name ?name }",
]
LATE = 'INSERT DATA { GRAPH :late { :late :name "Late" ; :knows :ada } }'


def result(store, query):
    found = Engine(store).query(PREFIX + query)
    return found if isinstance(found, bool) else sorted(map(str, found))


def dumped(store):
    store.dump(stream := io.BytesIO())
    return shape(pyoxigraph.parse(stream.getvalue(), RdfFormat.N_QUADS))


def behind(url, update):
    """Write past the proxy."""
    requests.post(
        url.replace("/query", "/update"),
        (PREFIX + update).encode(),
        headers={"Content-Type": "application/sparql-update"},
        timeout=120,
    ).raise_for_status()


def inserting(trig):
    return f"DROP ALL ; INSERT DATA {{ {trig.replace(':g {', 'GRAPH :g {').replace(':h {', 'GRAPH :h {')} }}"


@pytest.fixture(scope="module", params=["jena", "jena-union", "oxigraph"])
def url(request):
    if request.param == "oxigraph":
        with oxigraph_server() as server:
            yield server.url
    else:
        with jena(union=request.param == "jena-union") as url:
            yield url


@pytest.fixture(scope="module")
def embedded():
    with open_store(writable=True) as store:
        yield store


@slow
@pytest.mark.parametrize(
    "data", [NAMED + UNNAMED, NAMED, UNNAMED, ""], ids=["both", "named", "unnamed", "empty"]
)
def test_queries_read_all_graphs_as_they_are_now(url, embedded, tmp_path, data):
    behind(url, inserting(data))
    embedded.update(PREFIX + inserting(data))
    with open_store(url, index=tmp_path) as store:
        assert shape(indexed_quads(store)) == dumped(store) == dumped(embedded)
        assert [result(store, query) for query in QUERIES] == [result(embedded, query) for query in QUERIES]
        behind(url, LATE)
        embedded.update(PREFIX + LATE)
        assert [result(store, query) for query in QUERIES] == [result(embedded, query) for query in QUERIES]


@slow
def test_an_endpoint_that_was_empty_shows_its_unnamed_graph(url, tmp_path):
    behind(url, "DROP ALL")
    with open_store(url, index=tmp_path) as store:
        store.refresh()
        behind(url, inserting(UNNAMED))
        assert result(store, "ASK { :cy :name 'Cy' }") is True


@slow
@pytest.mark.parametrize("update", UPDATES)
def test_an_update_reads_what_a_query_reads(url, embedded, tmp_path, update):
    behind(url, inserting(NAMED + UNNAMED))
    embedded.update(PREFIX + inserting(NAMED + UNNAMED))
    before = dumped(embedded)
    with open_store(url, index=tmp_path, writable=True) as store:
        store.refresh()
        for each in (store, embedded):
            each.update(PREFIX + update)
        assert shape(indexed_quads(store)) == dumped(store) == dumped(embedded) != before


@slow
def test_an_answer_and_its_query_span_the_unnamed_graph_and_the_named(url, tmp_path):
    behind(url, inserting(NAMED + UNNAMED))
    with open_store(url, index=tmp_path) as store:
        found = Engine(store).search("ada cy")
        assert set(found.answers[0].resources) == {"urn:x:ada", "urn:x:bob", "urn:x:cy"}
        assert len(Engine(store).query(found.queries[0])) == 1


@slow
def test_the_index_of_a_release_finds_jenas_graphs(url, tmp_path):
    behind(url, inserting(NAMED + UNNAMED))
    open_store(url, index=tmp_path).refresh()
    facts = json.loads((tmp_path / "current.json").read_text())
    engine = facts["survey"]["engine"].replace("jena", "")
    facts["survey"] = {"engine": engine, "union": False, "chosen": [], "left_out": []}
    (tmp_path / "current.json").write_text(json.dumps(facts))
    with open_store(url, index=tmp_path) as store:
        assert len(result(store, QUERIES[0])) == 2
        assert len(Engine(store).search("ada cy").answers[0].resources) == 3


@slow
def test_ten_thousand_graphs_and_a_request_of_megabytes(url, tmp_path):
    behind(url, inserting(UNNAMED))
    graphs = "".join(f'<urn:x:s{i}> <urn:x:name> "é {i} {"+" * 80}" <urn:x:g{i}> .\n' for i in range(10_000))
    (tmp_path / "graphs.nq").write_text(graphs)
    with open_store(url, index=tmp_path / "index", writable=True, data=tmp_path / "graphs.nq") as store:
        assert result(store, "ASK {}") is True
        assert result(store, f"ASK {{ :s9999 :name 'é 9999 {'+' * 80}' }} #{'x' * 2_000_000}") is True
        assert len(result(store, "SELECT ?g { :cy :name ?cy GRAPH ?g { ?s :name ?name } }")) == 10_000
        assert Engine(store).search("9999").answers[0].resources == ("urn:x:s9999",)


@slow
def test_oxigraph_is_known_without_its_server_header(tmp_path, monkeypatch):
    monkeypatch.setattr(
        endpoint.Endpoint, "server", property(lambda _: "nginx", lambda *_: None), raising=False
    )
    with oxigraph_server() as server:
        behind(server.url, inserting(NAMED + UNNAMED))
        with open_store(server.url, index=tmp_path) as store:
            assert len(result(store, QUERIES[0])) == 2


@pytest.mark.parametrize(
    ("query", "default", "named"),
    [
        ("ASK ^{}", False, []),
        ("SELECT ?s ^WHERE { ?s ?p ?o }", True, []),
        (
            "SELECT ?g ^{ VALUES (?g) { (:a) } { SELECT ?g { GRAPH ?g { ?s :p [] } } } FILTER(?g) }",
            False,
            None,
        ),
        ("SELECT * ^{ GRAPH :g { ?s ?p ?o } FILTER NOT EXISTS { [ :p 1 ] } }", True, ["urn:x:g"]),
        ("CONSTRUCT { ?s ?p ?o } ^{ GRAPH unknown:g { ?s ?p ?o } }", False, None),
        ("DESCRIBE :a ^LIMIT 1", True, []),
        ("DESCRIBE :a^ # WHERE", True, []),
    ],
)
def test_what_a_query_reads_and_where_its_dataset_goes(query, default, named):
    text = PREFIX + query
    assert query_reads(list(tokenize(text.replace("^", ""))), None) == ((default, named), text.index("^"))


@slow
def test_another_engine_is_given_its_graphs_by_name(remote, embedded):
    mock, store = remote(NAMED, max_rows=2)
    store.refresh()
    embedded.update(PREFIX + inserting(NAMED))
    mock.store.update(PREFIX + LATE)
    embedded.update(PREFIX + LATE)
    assert result(store, QUERIES[-1]) is True
    mock.max_rows = None
    assert [result(store, query) for query in QUERIES] == [result(embedded, query) for query in QUERIES]
    for update in UPDATES:
        for each in (store, embedded):
            each.update(PREFIX + update)
        assert shape(mock.store) == dumped(embedded)


def test_graphs_that_cannot_be_merged_are_a_warning(remote, caplog):
    assert len(result(remote(NAMED + UNNAMED)[1], "SELECT * { ?s :name ?name }")) == 1
    assert "read only the unnamed graph" in caplog.text


@slow
@pytest.mark.parametrize("copied", [":g", ":h"])
def test_a_graph_that_is_copied_into_the_default_graph_is_no_union(remote, copied):
    mock, store = remote("".join(f"{g} {{ {g}{i} :n {i} }}" for g in (":g", ":h") for i in range(1100)))
    mock.store.update(f"{PREFIX} ADD {copied} TO DEFAULT")
    assert shape(indexed_quads(store)) == dumped(store) == shape(mock.store)


@slow
def test_a_write_or_a_flag_shows_that_a_full_copy_is_no_union(remote):
    mock, store = remote(NAMED)
    mock.store.update(PREFIX + "ADD :g TO DEFAULT ; ADD :h TO DEFAULT")
    assert store.refresh() == 4
    assert dumped(RemoteStore(mock.url, default_graph="separate")) == shape(mock.store)
    store.update(PREFIX + LATE)
    assert shape(indexed_quads(store)) == shape(mock.store)


@slow
def test_a_declared_default_graph_lasts_and_is_checked_by_a_dump(remote):
    mock, store = remote(NAMED + UNNAMED, {"default_graph": "union"})
    store.refresh()
    with RemoteStore(mock.url, index=store.index_directory) as again:
        again.refresh()
        with pytest.raises(EndpointError, match=r"only 0 of the 4 quads.*--endpoint-default-graph separate"):
            dumped(again)
    with RemoteStore(mock.url, index=store.index_directory, default_graph="auto") as again:
        with pytest.raises(InputError, match="another default graph"):
            indexed_quads(again)
        again.refresh()
        assert dumped(again) == shape(mock.store)


def test_a_check_that_is_too_much_for_the_endpoint_names_the_flag(remote):
    def slow_check(handler, text):
        return "NOT EXISTS" in text and "1000" not in text and handler.reply(503, body=b"Query timed out")

    with pytest.raises(EndpointError, match=r"timed out.*--endpoint-default-graph"):
        remote(NAMED, union=True, before=slow_check)[1].refresh()


@slow
@pytest.mark.parametrize(
    ("status", "message", "settings"),
    [
        (400, b"no", {}),
        (500, b"QuadsOperationInTriplesModeException", {}),
        (500, b"no", {"default_graph": "only"}),
    ],
)
def test_an_endpoint_without_graphs_is_searched_and_written(remote, status, message, settings):
    def triples_only(handler, text):
        return any(word in text for word in ("GRAPH", "FROM", "USING")) and handler.reply(
            status, body=message
        )

    mock, store = remote(':ada :name "Ada" ; :met [ :name "Bob" ] .', settings, before=triples_only)
    assert Engine(store).search("ada bob").answers
    store.update(PREFIX + "INSERT { ?s :had [ :year 1 ] } WHERE { ?s :name 'Ada' }")
    assert shape(indexed_quads(store)) == dumped(store) == shape(mock.store)
    assert len(result(store, "SELECT * { ?s :had ?o }")) == 1
    assert not store.has_graph("urn:x:g")


@slow
@pytest.mark.parametrize("data", ["", NAMED])
def test_a_write_that_the_engine_puts_into_a_named_graph_is_found(remote, data):
    def as_neptune(handler, text):
        if "update" in handler.form:
            mock.store.update(f"{text} ; ADD DEFAULT TO <urn:x:fallback> ; CLEAR DEFAULT")
            return handler.reply(204)
        return False

    mock, store = remote(data, union=True, before=as_neptune)
    store.refresh()
    for triples in (':di :name "Di"', ':di :met [ :name "Ed" ]'):
        store.update(f"{PREFIX} INSERT DATA {{ {triples} }}")
        assert shape(indexed_quads(store)) == shape(mock.store)
    assert Engine(store).search("di ed").answers
