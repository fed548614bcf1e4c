"""Loads, graph writes, the mirror, and searches during writes."""

import io
import threading
from concurrent.futures import ThreadPoolExecutor

import pyoxigraph
import pytest
from pyoxigraph import Literal, NamedNode, Quad

from tests.store.embedded.helpers import assert_index_is_fresh, labelled, quads, rows, subjects_with
from xreconrank.store import InputError, ReadOptions, StoreError, open_store
from xreconrank.store.embedded import EmbeddedStore, writer
from xreconrank.store.embedded.gate import Gate
from xreconrank.store.index import snapshot
from xreconrank.store.sparql.changes import Changes

pytestmark = pytest.mark.slow

AWKWARD = b"""@prefix ex: <ex:> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
ex:a ex:n "01"^^xsd:int, 1, "1.50"^^xsd:decimal ; ex:p [ ex:label "blank _:x"@EN ], <<( ex:a ex:p _:b )>> ."""
COUNT = "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"


@pytest.fixture(params=["journal", pytest.param("new folders", marks=pytest.mark.slow)])
def either_way(request, monkeypatch):
    if request.param == "new folders":
        monkeypatch.setattr(writer, "_ALWAYS_LARGE", 0)
    return request.param


def test_the_first_load_indexes_what_the_store_holds():
    with open_store(data=io.BytesIO(AWKWARD)) as store:
        assert store.loaded.quads == 6
        assert_index_is_fresh(store, ["blank", "1"])


def test_later_writes_index_what_the_store_holds(either_way, tmp_path):
    with open_store(tmp_path, data=labelled(2), create=True) as store:
        store.load([io.BytesIO(AWKWARD)])
        assert_index_is_fresh(store, ["blank", "1"])
        store.update("DELETE { ?s ?p ?o } INSERT { ?s ?p 'renamed' } WHERE { ?s ?p ?o FILTER isBlank(?s) }")
        assert (subjects_with(store, "blank"), len(subjects_with(store, "renamed"))) == (set(), 1)
        assert rows(store, COUNT) == ["7"]
    with open_store(tmp_path) as store, store.snapshot() as index:
        assert index.prefixes["ex"] == "ex:"
        assert_index_is_fresh(store, ["blank", "renamed"])
    assert len(list(tmp_path.glob("*-*"))) == 2


def test_graphs_are_merged_replaced_and_dropped(either_way):
    with open_store(data=labelled(1), writable=True) as store:
        assert store.write_graph("ex:g", [labelled(1, 10)], ReadOptions(), replace=False)
        assert not store.write_graph("ex:g", [labelled(1, 11)], ReadOptions(), replace=False)
        assert subjects_with(store, "word10") == {"ex:r10"}
        assert not store.write_graph("ex:g", [labelled(1, 12)], ReadOptions(), replace=True)
        assert {quad.object.value for quad in quads(store)} == {"word0", "word12"}
        assert store.write_graph("ex:empty", [io.BytesIO()], ReadOptions(), replace=True)
        assert store.has_graph("ex:empty")
        with pytest.raises(InputError, match="another graph"):
            store.write_graph("ex:g", [io.BytesIO(b"<a:s> <a:p> <a:o> <a:g> .")], ReadOptions(), replace=True)
        assert [store.drop_graph("ex:g"), store.drop_graph("ex:g")] == [True, False]
        assert subjects_with(store, "word12") == set()
        assert_index_is_fresh(store)


@pytest.mark.slow
@pytest.mark.parametrize(
    "update", ["DROP ALL", "CLEAR ALL", "DROP NAMED", "CLEAR GRAPH <ex:g>", "DROP DEFAULT"]
)
def test_large_graphs_are_wiped_as_oxigraph_does(update, monkeypatch):
    trig = b"<ex:a> <ex:p> 1, 2 . <ex:g> { <ex:a> <ex:p> 3, 4 } <ex:h> { <ex:a> <ex:p> 5 }"
    plain = pyoxigraph.Store()
    plain.load(trig, pyoxigraph.RdfFormat.TRIG)
    plain.update(update)
    monkeypatch.setattr(writer, "_ALWAYS_LARGE", 1)
    with open_store(data=io.BytesIO(trig), writable=True) as store:
        store.update(update)
        assert quads(store) == set(plain)
        assert {g for g in ("ex:g", "ex:h") if store.has_graph(g)} == {g.value for g in plain.named_graphs()}
        assert_index_is_fresh(store)


def test_a_failed_load_changes_nothing(tmp_path):
    with open_store(tmp_path, data=labelled(2), create=True) as store:
        before = quads(store), set(tmp_path.iterdir())
        with pytest.raises(InputError, match="line 1"):
            store.load([labelled(5), io.BytesIO(b"<a:s> <a:p> .")])
        assert (quads(store), set(tmp_path.iterdir())) == before


def test_a_dump_shows_one_state_and_holds_up_no_write():
    class Meddling(io.BytesIO):
        def write(self, data):
            store.load([labelled(1, 1000 + self.tell())])
            return super().write(data)

    with open_store(data=labelled(500), writable=True) as store:
        store.dump(stream := Meddling())
        assert stream.getvalue().count(b"\n") == 500 < len(quads(store))


class Recorder:
    def __init__(self):
        self.writes = 0
        self.refuses = False

    def commit(self, *_):
        if self.refuses:
            raise StoreError("refused")
        self.writes += 1
        return f"version {self.writes}"

    load = commit


def test_a_mirror_marks_or_refuses_each_write(either_way, tmp_path):
    mirror = Recorder()
    with EmbeddedStore(tmp_path, writable=True, mirror=mirror) as store:
        store.load([labelled(1)])
        store.update("INSERT DATA { <ex:a> <ex:label> 'kept' }")
        mirror.refuses = True
        with pytest.raises(StoreError, match="refused"):
            store.update("CLEAR ALL ; INSERT { <ex:a> <ex:label> 'lost' } WHERE {}")
        with pytest.raises(StoreError, match="refused"):
            store.load([labelled(3)])
        assert (len(quads(store)), rows(store, COUNT)) == (2, ["2"])
        assert_index_is_fresh(store, ["kept", "lost"])
    with EmbeddedStore(tmp_path) as store:
        assert store.mark == "version 2"


def test_a_write_that_the_database_refuses_leaves_no_trace(tmp_path, monkeypatch):
    def full(*_):
        raise OSError("No space left on device")

    with open_store(tmp_path, data=labelled(1), create=True) as store:
        monkeypatch.setattr(Changes, "apply", full)
        with pytest.raises(StoreError, match="No space left"):
            store.load([labelled(2)])
    with open_store(tmp_path) as store:
        assert subjects_with(store, "word1") == set()


def test_a_restart_keeps_the_ids_that_saved_ranks_go_by(tmp_path):
    steps = [Quad(NamedNode(f"ex:{name}"), NamedNode("ex:p"), Literal(name)) for name in "cab"]
    with open_store(tmp_path, create=True) as store:
        for quad in steps:
            store.apply(Changes([quad], [steps[0]]))
        with store.snapshot() as index:
            before = [index.nodes[node] for node in range(index.node_count)]
    with open_store(tmp_path) as store, store.snapshot() as index:
        assert [index.nodes[node] for node in range(index.node_count)] == before


@pytest.mark.slow
def test_an_outgrown_index_is_rebuilt_while_writes_go_on(tmp_path, monkeypatch):
    monkeypatch.setattr(snapshot, "_MOST_PENDING", 10)
    with open_store(tmp_path, data=labelled(1), create=True) as store:
        for count in range(1, 5000):
            store.load([labelled(1, count)])
            with store.snapshot() as index:
                if index.built > 1:
                    break
        assert index.built > 10
        assert_index_is_fresh(store, [f"word{count}"])
    with open_store(tmp_path) as store:
        assert_index_is_fresh(store, [f"word{count}"])
    assert len(list(tmp_path.glob("*-*"))) == 2


@pytest.mark.slow
def test_searches_and_queries_see_the_state_before_a_write_or_after(either_way):
    done = threading.Event()

    def read():
        seen = set()
        while not done.is_set():
            with store.snapshot() as index:
                indexed = sorted(index.value(row[1]).text for row in index.values.rows(index.find("ex:a")))
                stored = sorted(row["o"].value for row in store.select("SELECT ?o { <ex:a> ?p ?o }"))
            assert indexed == stored == [stored[0]] * 2
            first, second = rows(store, "SELECT ?o { <ex:a> ?p ?o }")
            assert first == second
            assert int(first) >= int(stored[0])
            seen.add(first)
        return seen

    with open_store(writable=True) as store, ThreadPoolExecutor() as threads:
        store.update("INSERT DATA { <ex:a> <ex:p> 0 ; <ex:q> 0 }")
        readers = [threads.submit(read) for _ in range(2)]
        try:
            for step in range(1, 4 if either_way == "new folders" else 25):
                store.update(
                    f"DELETE WHERE {{ ?s ?p ?o }} ; INSERT DATA {{ <ex:a> <ex:p> {step} ; <ex:q> {step} }}"
                )
        finally:
            done.set()
        assert all(reader.result() for reader in readers)
        with store.snapshot(), pytest.raises(StoreError, match="holds a snapshot"):
            store.update("CLEAR ALL")


def test_a_slow_reader_holds_up_a_writer_but_not_other_readers():
    gate, events = Gate(), []

    def enter(side):
        with getattr(gate, side)():
            events.append(side)

    with ThreadPoolExecutor() as threads, gate.reading():
        threads.submit(enter, "writing")
        for _ in range(3):
            threads.submit(enter, "reading").result(timeout=20)
            enter("reading")
    assert events == ["reading"] * 6 + ["writing"]
