"""A search's time limit, and replies that grow no faster than the page and the data."""

import io
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from xreconrank.rewriter import Engine, lookup, pipeline
from xreconrank.rewriter.present.rows import serialize_rows
from xreconrank.store import TimeLimitError, open_store

PREFIXES = "@prefix : <http://example.org/> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n"
PAIR = ':a rdfs:label "Alder" ; a :Tree ; :near :b . :b rdfs:label "Birch" ; a :Tree .'


def data(*statements):
    return io.BytesIO((PREFIXES + "\n".join(statements)).encode())


def test_each_kind_of_request_ends_at_the_limit():
    with open_store(data=data(PAIR)) as store, Engine(store) as engine:
        usual, store.limits = store.limits, replace(store.limits, query_seconds=1e-9)
        for request in (
            lambda: engine.search("alder birch"),
            lambda: engine.translate("alder", method="paper"),
            lambda: engine.translate("how many trees are there?"),
            lambda: engine.suggest("al"),
            lambda: engine.describe("http://example.org/a"),
            lambda: engine.text_matches(lookup.Words("alder")),
            engine.examples,
        ):
            with pytest.raises(TimeLimitError, match="query_seconds"):
                request()
        store.limits = usual
        assert engine.search("alder birch").answers


def test_the_kernel_stops_when_no_time_is_left(monkeypatch):
    with Engine(data=data(PAIR)) as engine:
        assert not engine.search("alder birch").truncated
        monkeypatch.setattr("xreconrank.rewriter.connect.exact.seconds_left", lambda: 0)
        assert engine.search("alder birch").truncated


def test_a_write_does_not_wait_for_a_search_which_keeps_its_own_state(monkeypatch):
    has_begun, may_end, ranked_page = threading.Event(), threading.Event(), pipeline.ranked_page

    def paused(*arguments):
        has_begun.set()
        assert may_end.wait(20), "the write waited for the search"
        return ranked_page(*arguments)

    with open_store(data=data(PAIR), writable=True) as store, ThreadPoolExecutor(1) as threads:
        monkeypatch.setattr(pipeline, "ranked_page", paused)
        search = threads.submit(Engine(store).search, "alder birch")
        assert has_begun.wait(300)
        store.update("DELETE WHERE { ?s <http://example.org/near> ?o }")
        may_end.set()
        assert [answer.summary for answer in search.result().answers] == ["Alder –near→ Birch"]
        assert Engine(store).search("alder birch").dropped


def test_thousands_of_graphs_may_repeat_a_statement():
    graphs = (f':g{n} {{ :a :near :m . :m :near :b . :a rdfs:label "Alder" }}' for n in range(5000))
    others = (f":m :near :x{n} . :x{n} :near :b ." for n in range(900))
    with Engine(data=data(':b rdfs:label "Birch" .', *graphs, *others)) as engine:
        first, *rest = engine.search("alder birch").answers
    assert len(first.graphs) == 5000 and len(rest) == 9


def test_a_reply_grows_with_its_limit_and_each_query_returns_its_answers():
    with Engine(data=data(*(f':n{n} rdfs:label "alder kind{n}" .' for n in range(400)))) as engine:
        small, large = (engine.search("alder", limit=limit) for limit in (40, 400))
        assert len(serialize_rows(large)) < 13 * len(serialize_rows(small))
        returned = {
            query.rank: {term.value for row in engine.query(query) for term in row.values()}
            for query in large.queries
        }
    assert len(large.answers) == 400
    assert all(answer.resources[0] in returned[answer.query] for answer in large.answers)


@pytest.mark.parametrize("subject", [":d{}", "_:d{}"])
def test_a_document_is_not_quoted_and_is_shown_around_the_word(subject):
    filler = "lorem ipsum " * 2000
    documents = (f'{subject.format(n)} :text "{n} {filler}grey herons nest {filler}" .' for n in range(5))
    with Engine(data=data(':other :text "nothing" .', *documents)) as engine:
        result = engine.search("herons")
        (query,) = result.queries
        assert len(query.sparql) < 1000 and len(list(engine.query(query))) == len(result.answers) == 5
    assert all(
        "grey herons nest" in answer.summary and len(answer.summary) < 150 for answer in result.answers
    )
