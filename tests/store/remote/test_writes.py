"""After a write the index is the endpoint's data again, in every process, at a cost in proportion."""

import io
import threading

import pytest

from tests.backends import indexed_quads, shape
from tests.store.remote.conftest import PREFIX
from xreconrank.store import InputError, Limits, ReadOptions
from xreconrank.store.index import snapshot
from xreconrank.store.remote import EndpointError, RemoteStore, indexer
from xreconrank.store.remote.directory import IndexDirectory

pytestmark = pytest.mark.slow

DATA = """:a :name "a" ; :knows :b .
:g { :a :age 1 ; :had [ :year 1950 ] . :b :name "b" ; :age -2 ; a :C }
:h { :c :name "c" ; :knows :a . :far :name "far" }"""

# Each update, and how much is read back after it.
UPDATES = {
    'INSERT DATA { :n :name "n" . GRAPH :new { :n :age 01 ; a :C } }': "subjects",
    "DELETE DATA { GRAPH :g { :b :age -2 } GRAPH :h { :b :absent 1 } }": "subjects",
    "DELETE WHERE { GRAPH ?g { :b ?p ?o } } ; DELETE WHERE { :a :name ?o }": "subjects",
    "WITH :g DELETE { ?s :age ?n } INSERT { ?s :age ?m } WHERE { ?s :age ?n BIND(?n-1 AS ?m) }": "subjects",
    "INSERT { GRAPH :g { ?o :knownBy ?s } } USING :h WHERE { ?s :knows ?o } # :far": "subjects",
    "CREATE GRAPH :empty": "subjects",
    "DELETEWHERE { :a :name ?o }": "subjects",
    'INSERT DATA { GRAPH :g { :b :had [ :name "new" ] } }': "graphs",
    "DELETE WHERE { GRAPH :g { :a :had ?count . ?count :year ?year } }": "graphs",
    "WITH :g INSERT { ?s :age 5 } WHERE { ?s :year 1950 }": "graphs",
    "INSERT DATA { :n :age 9 } ; INSERT { ?s :seen 1 } WHERE { ?s :age 9 }": "graphs",
    "INSERT DATA { GRAPH :g {:a :k 1} }; WITH :g DELETE { :a :had ?o } WHERE { :a :k 1; :had ?o }": "graphs",
    "INSERT { ?new :age 1 } WHERE { BIND(UUID() AS ?new) }": "graphs",
    "DROP GRAPH :g": "graphs",
    "CLEAR DEFAULT": "graphs",
    "MOVE :g TO DEFAULT": "graphs",
    "COPY DEFAULT TO GRAPH :new": "graphs",
    "DELETE WHERE { GRAPH ?g { ?s :year ?o } }": "all",
    "DROP NAMED": "all",
}


@pytest.mark.parametrize(("update", "extent"), UPDATES.items())
def test_an_update_reaches_the_index_of_every_process(remote, update, extent):
    mock, store = remote(DATA, relabel=True)
    with RemoteStore(mock.url, index=store.index_directory) as other, other.snapshot() as before:
        mock.requests.clear()
        store.update(PREFIX + update)
        assert shape(indexed_quads(other)) == shape(mock.store)
        with other.snapshot() as after:
            assert (after.directory != before.directory) == (extent == "all")
    assert any(
        "FILTER(?g IN" in query or ("?s ?p ?o ." in query and "VALUES" not in query)
        for query in mock.requests
    ) == (extent != "subjects")


def test_a_blank_node_in_two_graphs_stays_one(remote):
    mock, store = remote(":g { :a :had _:x } :h { _:x :year 1 }", relabel=True)
    store.refresh()
    store.update(PREFIX + "INSERT DATA { GRAPH :g { :b :had [] } }")
    assert shape(indexed_quads(store)) == shape(mock.store)


def test_the_first_named_graph_of_a_union_endpoint_is_not_indexed_twice(remote):
    mock, store = remote(union=True)
    assert store.refresh() == 0
    store.update(PREFIX + "INSERT DATA { GRAPH :g { :a :age 1 } }")
    assert indexed_quads(store) == list(mock.store)


def test_writes_outside_the_chosen_graphs_are_not_indexed(remote):
    _, store = remote(DATA, {"graphs_to_index": ["urn:x:h"]})
    before = shape(indexed_quads(store))
    store.update(PREFIX + "INSERT DATA { :c :age 1 GRAPH :g { :c :age 1 } } ; COPY :h TO :other")
    assert shape(indexed_quads(store)) == before


def test_many_changes_are_folded_into_a_new_generation(remote, monkeypatch):
    monkeypatch.setattr(snapshot, "_FEWEST_PENDING", 1)
    monkeypatch.setattr(indexer, "_MOST_COMPARED", 1)
    mock, store = remote(DATA)
    store.refresh()
    for update in ("INSERT DATA { :n :age 1, 2, 3 }", "COPY :h TO :new", "DROP GRAPH :g"):
        store.update(PREFIX + update)
        assert shape(indexed_quads(store)) == shape(mock.store)
        with store.snapshot() as index:
            assert index.pending == 0
    assert len(list(store.index_directory.glob("generation-*"))) == 2


def test_a_rejected_update_keeps_its_status_and_message(remote):
    _, store = remote(DATA)
    store.refresh()
    with pytest.raises(InputError, match="status 400: error at"):
        store.update("INSERT DATA { oops }")
    assert IndexDirectory(store.index_directory).unread is None


def test_a_write_that_could_not_be_read_back_is_read_at_the_next_start(remote, pauses):
    mock, store = remote(DATA)
    store.refresh()
    mock.before = lambda handler, text: "SELECT" in text and handler.reply(503)
    with pytest.raises(EndpointError, match="the update was applied"):
        store.update(PREFIX + "INSERT DATA { :n :age 1 }")
    mock.before = None
    with RemoteStore(mock.url, index=store.index_directory, writable=True) as restarted:
        assert shape(indexed_quads(restarted)) == shape(mock.store)


def test_half_a_line_of_changes_is_passed_over(remote):
    mock, store = remote(DATA)
    store.refresh()
    next(store.index_directory.glob("generation-*/changes")).write_text('{"added": ["<urn:x')
    assert shape(indexed_quads(store)) == shape(mock.store)
    store.update(PREFIX + "INSERT DATA { :n :age 1 }")
    assert shape(indexed_quads(RemoteStore(mock.url, index=store.index_directory))) == shape(mock.store)


def test_a_write_during_a_refresh_is_refused_unsent(remote):
    mock, store = remote(DATA, {"limits": Limits(query_seconds=0.05)})
    with (
        IndexDirectory(store.index_directory).writing(),
        pytest.raises(EndpointError, match="not sent") as caught,
    ):
        store.update("CLEAR ALL")
    assert (caught.value.status, mock.requests) == (503, [])


def test_several_writers_lose_nothing(remote):
    mock, store = remote(DATA)

    def write(name):
        with RemoteStore(mock.url, index=store.index_directory, writable=True) as own:
            for number in range(4):
                indexed_quads(own)
                own.update(PREFIX + f"INSERT DATA {{ :shared :{name} {number} }}")

    threads = [threading.Thread(target=write, args=(name,)) for name in "xyz"]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(mock.store) == 11 + 12
    assert shape(indexed_quads(store)) == shape(mock.store)


def test_a_load_is_one_update(remote):
    mock, store = remote()
    triples = "".join(f"<urn:x:s{i}> <urn:x:p> {i} ." for i in range(1500)) + "_:a <urn:x:p> _:a ."
    assert store.load([io.BytesIO(triples.encode())], ReadOptions(format="ttl")).quads == 1501
    assert (len(mock.store), len(mock.requests)) == (1501, 1)


def test_a_build_removes_what_a_killed_one_spilled(remote):
    _, store = remote(DATA)
    store.refresh()
    (left := store.index_directory / "generation-killed/index/scratch-a").mkdir(parents=True)
    store.refresh()
    assert not left.exists()
