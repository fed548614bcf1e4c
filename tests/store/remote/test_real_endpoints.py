"""Mondial on the real back ends: the same answers, queries that run, and blank nodes."""

import json
from collections import Counter

import pyoxigraph
import pytest
import requests

from tests.backends import backend, indexed_quads, oxigraph_server, read, shape
from tests.shared import shared
from tests.store.remote.conftest import PREFIX
from tests.store.remote.mock import JSON, mock_endpoint
from tests.virtuoso import PASSWORD, USER, virtuoso
from xreconrank.rewriter import Engine
from xreconrank.store import InputError, open_store
from xreconrank.store.remote import EndpointError, crawl

pytestmark = pytest.mark.slow

MONDIAL, EUROPE = "mondial/mondial.nq.gz", "mondial/mondial-europe.n3.gz"
# Some of these are answered only through the blank nodes that hold census figures and memberships.
EUROPE_REQUESTS = [
    "albania 1214489",
    "greece 1861",
    "1096810 1457894",
    "slovakia hungary",
    "Αθήνα",
    "zürich rhein",
]


def topics():
    return [json.loads(line)["query"] for line in shared("mondial/topics.jsonl").read_text().splitlines()]


def searched(store, requests, **options):
    engine = Engine(store)
    return {text: engine.search(text, **options) for text in requests}


@pytest.fixture(scope="module")
def embedded_results():
    with open_store(data=[shared(MONDIAL)]) as store:
        return {method: searched(store, topics(), method=method) for method in ("relevance", "paper")}


@pytest.fixture(scope="module")
def mondial_on_virtuoso():
    with virtuoso() as server:
        server.load(shared(MONDIAL))
        yield server


@pytest.mark.parametrize("name", ["oxigraph-server", "virtuoso", "sqlite", "postgresql"])
def test_each_back_end_gives_the_embedded_stores_answers_in_order(name, tmp_path, embedded_results):
    with backend(name, tmp_path, shared(MONDIAL)) as opened, opened() as store:
        for method, expected in embedded_results.items():
            for text, result in searched(store, expected, method=method).items():
                assert result.answers == expected[text].answers, (method, text)
    assert all(result.answers for result in embedded_results["relevance"].values())


def test_each_generated_query_runs_on_virtuoso_and_returns_its_answers(embedded_results, mondial_on_virtuoso):
    for result in (result for results in embedded_results.values() for result in results.values()):
        for query in result.queries:
            reply = requests.post(
                mondial_on_virtuoso.url, {"query": query.sparql}, headers={"Accept": JSON}, timeout=90
            )
            assert reply.status_code == 200, reply.text
            rows = [{term["value"] for term in row.values()} for row in reply.json()["results"]["bindings"]]
            for answer in result.answers:
                if answer.query == query.rank:
                    # A question's query selects what was asked for, and not each resource on the way.
                    wanted = set(answer.resources) if result.total is None else {answer.focus.value}
                    assert any(row >= wanted for row in rows), query.sparql


def test_virtuosos_cut_is_passed_on_but_does_not_reach_a_graph(mondial_on_virtuoso, tmp_path):
    graph = "http://example.org/mondial/graph/political"
    with open_store(mondial_on_virtuoso.url, index=tmp_path, graphs_to_index=[graph]) as store:
        reply = store.query("SELECT ?s { ?s ?p ?o }", results_type="text/csv", graph_type="text/turtle")
        assert (b"".join(reply.body).count(b"\n"), reply.headers) == (10_001, {"X-SPARQL-MaxRows": "10000"})
        assert b"".join(store.read_graph(graph, "application/n-triples").body).count(b"\n") == 25_391
        assert len(indexed_quads(store)) == 25_391


def test_a_dump_is_checked_against_virtuosos_count(mondial_on_virtuoso, tmp_path):
    with open_store(mondial_on_virtuoso.url, index=tmp_path, from_dump=[shared(MONDIAL)]) as store:
        assert store.refresh() == 70_926
    with pytest.raises(InputError, match="70,926"):
        open_store(mondial_on_virtuoso.url, index=tmp_path, from_dump=[shared("kanji/kanji.ttl")]).refresh()


def test_virtuoso_is_read_by_predicate_and_by_hash(mondial_on_virtuoso, tmp_path, monkeypatch):
    monkeypatch.setattr(crawl, "LARGEST_WHOLE", 0)
    monkeypatch.setattr(crawl, "PAGE_ROWS", 1_000)
    monkeypatch.setattr(crawl.Crawl, "_by_offset", lambda *_: iter(()))
    oracle = pyoxigraph.Store()
    graph = "http://example.org/mondial/graph/people"
    oracle.extend(quad for quad in read(shared(MONDIAL)) if quad.graph_name.value == graph)
    with open_store(mondial_on_virtuoso.url, index=tmp_path, graphs_to_index=[graph]) as store:
        assert set(indexed_quads(store)) == set(oracle)


def test_virtuoso_takes_digest_credentials(mondial_on_virtuoso, tmp_path):
    def has_graph(**credentials):
        with open_store(mondial_on_virtuoso.auth_url, index=tmp_path, **credentials) as store:
            return store.has_graph("http://example.org/mondial/graph/people")

    assert has_graph(user=USER, password=PASSWORD)
    with pytest.raises(EndpointError, match="refused the credentials"):
        has_graph(user=USER, password="wrong")
    with pytest.raises(EndpointError, match="needs credentials"):
        has_graph()


@pytest.mark.parametrize("name", ["oxigraph-server", "virtuoso", "jena"])
def test_answers_that_the_endpoint_has_lost_are_left_out(name, tmp_path):
    family = "".join(f':ada :knows :p{i} . :p{i} :name "Byron {i}" .' for i in range(4))
    (tmp_path / "data.trig").write_text(
        f'{PREFIX} :g {{ :ada :name "Ada" ; :met [ :name "Byron 4" ], [ :name "Byron 5" ] . {family} }}'
    )
    with backend(name, tmp_path, tmp_path / "data.trig") as opened, opened() as store:

        def found():
            answers = Engine(store).search("ada byron").answers
            return sorted(answer.matches[1].value[-1] for answer in answers)

        assert found() == list("012345")
        with opened(writable=True, index=tmp_path / "elsewhere") as behind:
            for lost in (":ada :knows :p0", ':p2 :name "Byron 2"', '?who :name "Byron 5"'):
                behind.update(f"{PREFIX} DELETE WHERE {{ GRAPH :g {{ {lost} }} }}")
        assert found() == list("134")


def test_oxigraphs_own_union_is_not_indexed_twice(tmp_path):
    (tmp_path / "data.trig").write_text("<urn:a> <urn:p> 1 . <urn:g> { <urn:a> <urn:p> 2 }")
    with oxigraph_server("--union-default-graph") as server:
        server.load(tmp_path / "data.trig")
        with open_store(server.url, index=tmp_path / "index") as store:
            assert Counter(indexed_quads(store)) == Counter(read(tmp_path / "data.trig"))


def comparable(result):
    """The answers without what differs by right: blank nodes' labels, and the graph that Virtuoso needs."""

    def name(node):
        return "_:" if node.startswith("_:") else node

    return [
        (
            sorted((name(match.resource), match.predicate, match.value) for match in answer.matches),
            sorted((name(s), p, name(o)) for s, p, o, _ in answer.links),
        )
        for answer in result.answers
    ]


@pytest.fixture(scope="module")
def europe():
    with open_store(data=[shared(EUROPE)]) as store:
        return shape(quad.triple for quad in indexed_quads(store)), searched(store, EUROPE_REQUESTS)


def check_europe(store, europe, keeps_spelling=False):
    triples, expected = europe
    quads = indexed_quads(store)
    if keeps_spelling:  # The embedded store writes 1.0 as 1.
        (respelt := pyoxigraph.Store()).extend(quads)
        quads = respelt
    assert shape(quad.triple for quad in quads) == triples
    results = searched(store, EUROPE_REQUESTS)
    for text in EUROPE_REQUESTS:
        assert comparable(results[text]) == comparable(expected[text]) != [], text
    (answer, *_) = results["albania 1214489"].answers
    (country,), (predicate, census) = answer.resources, answer.matches[1].through
    assert country.endswith("/countries/AL/")
    assert predicate.endswith("#hadPopulation")
    assert census.startswith("_:")


@pytest.mark.parametrize("name", ["oxigraph-server", "virtuoso", "jena"])
def test_blank_nodes_are_searched_through_an_endpoint(name, tmp_path, europe):
    with backend(name, tmp_path, shared(EUROPE)) as opened, opened() as store:
        check_europe(store, europe, keeps_spelling=name == "jena")


def test_blank_nodes_are_searched_through_an_endpoint_that_cuts_and_relabels(tmp_path, europe):
    with mock_endpoint(relabel=True, max_rows=10_000) as mock:
        mock.store.extend(read(shared(EUROPE)))
        with open_store(mock.url, index=tmp_path) as store:
            check_europe(store, europe)
