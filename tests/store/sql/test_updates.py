"""Writes reach the database first, and leave it and the local copy equal."""

import random
from concurrent.futures import ThreadPoolExecutor
from io import BytesIO

import pyoxigraph
import pytest

from tests.store.sql.helpers import EX, PREFIXES, dumped, held, load, objects, quads, sql, transaction
from xreconrank.store import InputError, Limits, NotAllowedError, ReadOptions, StoreError, open_store
from xreconrank.store.embedded.contents import Contents
from xreconrank.store.sql import mirror

pytestmark = pytest.mark.slow

TERM_TABLES = ("namespaces", "resources", "predicates", "literals")


def test_an_update_is_in_the_database_when_it_returns(url):
    load(url, ':a :p "old" .')
    with open_store(url, writable=True) as store:
        store.update(
            PREFIXES + 'DELETE { ?s :p ?o } INSERT { GRAPH :g { ?s :q "new"@en } } WHERE { ?s :p ?o }'
        )
        assert held(url) == quads(':g { :a :q "new"@en }')
        with pytest.raises(InputError):
            store.update(PREFIXES + "INSERT DATA { :a :p 1 } ; CREATE GRAPH :g")
        assert held(url) == quads(':g { :a :q "new"@en }')


def test_deleting_a_value_deletes_each_of_its_spellings_and_no_other(url):
    kept = ':a :p "02"^^xsd:int, "01", "a\\u0000c" . :b :p "01"^^xsd:int . :g { :a :p "01"^^xsd:int }'
    load(url, ':a :p "01"^^xsd:int, "+1"^^xsd:integer, 1, "a\\u0000b", <<( _:x :p "01"^^xsd:int )>> .' + kept)
    with open_store(url, writable=True) as store:
        store.update(PREFIXES + 'DELETE DATA { :a :p 1, "a\\u0000b" }')
        store.update("DELETE { ?s ?p ?o } WHERE { ?s ?p ?o FILTER isTRIPLE(?o) }")
    assert held(url) == quads(kept)


@pytest.mark.slow
def test_deleted_terms_do_not_stay_behind(url):
    load(url, '_:a :p [ :q "secret"^^:type ], :b . :g { :b :g <urn:x:y> } _:g { :b :p 1 }')
    with open_store(url, writable=True) as store:
        store.update("DROP ALL")
    assert [sql(url, f"SELECT * FROM {table}") for table in TERM_TABLES] == [[]] * 4
    assert sql(url, "SELECT * FROM contexts") == [(0, None)]


@pytest.mark.slow
def test_empty_graphs_are_kept_and_dropped(url, tmp_path):
    load(url, ":cleared { :a :p 1 } :dropped { :a :p 2 }")
    with open_store(url, writable=True) as store:
        store.update(PREFIXES + "CREATE GRAPH :new ; CLEAR GRAPH :cleared")
        assert store.drop_graph(f"{EX}dropped")
    with open_store(url, index=tmp_path / "elsewhere") as store:
        assert [store.has_graph(EX + name) for name in ("new", "cleared", "dropped")] == [True, True, False]


@pytest.mark.parametrize("size", [2, pytest.param(3000, marks=pytest.mark.slow)])
def test_a_graph_is_replaced(url, size):
    load(url, ':g { :a :p "old" } :h { :a :p "other" }')
    triples = "".join(f":a :p {number} .\n" for number in range(size))
    with open_store(url, writable=True) as store:
        upload = BytesIO((PREFIXES + triples).encode())
        assert not store.write_graph(f"{EX}g", [upload], ReadOptions(format="turtle"), replace=True)
        assert len(objects(store)) == size + 1
    assert held(url) == quads(f':g {{ {triples} }} :h {{ :a :p "other" }}')


def test_a_load_beside_an_open_copy_loses_nothing_and_is_seen(url, tmp_path):
    load(url, "")
    with open_store(url, writable=True) as store:
        assert objects(store) == []
        for text in (':a :p "01"^^xsd:int .', "PREFIX new: <urn:new:> new:a :p 2 ."):
            store.load([BytesIO((PREFIXES + text).encode())], ReadOptions(format="turtle"))
        assert objects(store) == ["1", "2"]
        with store.snapshot() as index:
            assert index.prefixes["new"] == "urn:new:"
    assert held(url) == quads(':a :p "01"^^xsd:int . <urn:new:a> :p 2 .')


def test_an_update_that_the_database_refuses_changes_nothing(url):
    load(url, ':a :p "old" .')
    sql(url, "CREATE UNIQUE INDEX one_value_each ON statements (subject_id)")
    with open_store(url, writable=True) as store:
        with pytest.raises(StoreError, match=r"cannot write to .*(?i:unique)"):
            store.update(PREFIXES + 'INSERT DATA { :b :p "fine" . :a :p "second" }')
        assert (objects(store), held(url)) == (["old"], quads(':a :p "old" .'))
        store.update(PREFIXES + 'INSERT DATA { :b :p "fine" }')
        assert objects(store) == ["fine", "old"]


@pytest.mark.slow
def test_a_copy_that_fails_after_the_commit_says_so_and_catches_up(url, monkeypatch):
    def full_disk(*_):
        raise OSError("No space left on device")

    load(url, "")
    with open_store(url, writable=True) as store:
        assert objects(store) == []
        with monkeypatch.context() as patch, pytest.raises(StoreError, match=r"has the change.*No space"):
            patch.setattr(Contents, "commit", full_disk)
            store.update(PREFIXES + "INSERT DATA { :a :p 1 }")
        store.update(PREFIXES + "INSERT DATA { :a :p 2 }")
        assert objects(store) == ["1", "2"]


def test_a_writer_waits_for_a_lock_only_so_long(url):
    load(url, ":a :p 1 .")
    with open_store(url, writable=True, limits=Limits(query_seconds=0.1)) as store, transaction(url) as other:
        other.exec_driver_sql("UPDATE literals SET value = '2'")
        with pytest.raises(StoreError, match="lock") as caught:
            store.update("CLEAR ALL")
        assert caught.value.status == 503
        assert objects(store) == ["1"]


def test_a_read_only_store_refuses_writes(url):
    load(url, ":a :p 1 .")
    with open_store(url) as store:
        for write in (
            lambda: store.update("CLEAR ALL"),
            lambda: store.load([]),
            lambda: store.drop_graph(None),
        ):
            with pytest.raises(NotAllowedError):
                write()
    assert held(url) == quads(":a :p 1 .")


@pytest.mark.slow
def test_two_writers_lose_no_update(url):
    load(url, ":counter :is 0 .")

    def count(_):
        with open_store(url, writable=True) as store:
            for _ in range(5):
                store.update("DELETE { ?s ?p ?n } INSERT { ?s ?p ?m } WHERE { ?s ?p ?n BIND(?n + 1 AS ?m) }")

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(count, range(2)))
    assert held(url) == quads(":counter :is 10 .")


@pytest.mark.slow
def test_random_updates_leave_what_they_leave_in_oxigraph(url, monkeypatch):
    monkeypatch.setattr(mirror, "_QUADS_AT_ONCE", 4)
    choose = random.Random(3).choice
    values = [":a", ":A", ":g", '"x"', '"x"@en', '"01"^^xsd:int', "1", '"\\u0000"', "<<( :a :p 01 )>>"]
    start = "".join(f":a :p {value} . :g {{ :A :q {value} }}" for value in values)
    load(url, start)
    oracle = pyoxigraph.Store()
    oracle.load(PREFIXES + start, pyoxigraph.RdfFormat.TRIG)
    with open_store(url, writable=True, union=False) as store:
        for _ in range(100):
            triple, graph = (
                f"{choose([':a', ':A'])} {choose([':p', ':q'])} {choose(values)}",
                choose([":g", ":h"]),
            )
            data = choose([triple, f"GRAPH {graph} {{ {triple} }}"])
            graph_operations = [
                f"DROP SILENT GRAPH {graph}",
                f"CLEAR SILENT GRAPH {graph}",
                f"COPY DEFAULT TO {graph} ; CREATE SILENT GRAPH {graph}",
                f"CREATE SILENT GRAPH {graph} ; MOVE {graph} TO DEFAULT",
            ]
            update = choose(
                [f"INSERT DATA {{ {data} }}"] * 3
                + [f"DELETE DATA {{ {data} }}"] * 3
                + [choose(graph_operations)]
            )
            for target in (store, oracle):
                target.update(PREFIXES + update)
            actual = pyoxigraph.Store()
            actual.load(dumped(url), pyoxigraph.RdfFormat.N_QUADS)
            assert set(actual) == set(oracle), update
            graphs = sql(url, "SELECT iri FROM contexts JOIN nodes ON nodes.id = resource_id")
            assert {iri for (iri,) in graphs} == {name.value for name in oracle.named_graphs()}, update
