"""Opening a directory: its format, its lock, and the repair of its index."""

import json
import shutil

import pyoxigraph
import pytest
from pyoxigraph import Literal, NamedNode, Quad

from tests.store.embedded.helpers import assert_index_is_fresh, labelled, quads, rows, subjects_with
from xreconrank.store import InputError, NotAllowedError, StoreError, open_store
from xreconrank.store.sparql.changes import Changes


def labelling(name):
    return Quad(NamedNode(f"ex:{name}"), NamedNode("ex:label"), Literal(name))


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    path = tmp_path_factory.mktemp("original") / "store"
    with open_store(path, data=labelled(5), create=True) as store:
        store.apply(Changes([labelling("journaled")]))
    return path


@pytest.fixture
def path(original, tmp_path):
    return shutil.copytree(original, tmp_path / "store")


def folder(path, kind):
    (found,) = path.glob(f"{kind}-*")
    return found


def test_a_good_index_is_not_rebuilt(path):
    before = folder(path, "index")
    for writable in (False, True, True, False):
        with open_store(path, writable=writable) as store:
            assert subjects_with(store, "journaled") == {"ex:journaled"}
    assert folder(path, "index") == before


def flip_a_byte(file):
    data = bytearray(file.read_bytes())
    data[-3] ^= 1
    file.write_bytes(data)


DAMAGE = {
    "no index": shutil.rmtree,
    "altered array": lambda index: flip_a_byte(index / "values.rows.npy"),
    "no text index": lambda index: shutil.rmtree(index / "text"),
    "empty stamp": lambda index: (index / "index.json").write_text(""),
    "no journal": lambda index: (index / "journal").unlink(),
    "older journal": lambda index: (index / "journal").write_bytes(b""),
    "altered journal": lambda index: flip_a_byte(index / "journal"),
}


@pytest.mark.parametrize("writable", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_index_is_rebuilt_once(path, damage, writable, caplog):
    DAMAGE[damage](folder(path, "index"))
    for _ in range(2):
        with open_store(path, writable=writable) as store:
            assert subjects_with(store, "journaled") == {"ex:journaled"}
            assert subjects_with(store, "word1") == {"ex:r1"}
    assert caplog.text.count("rebuilding the index") == 1


@pytest.mark.parametrize("writable", [False, True])
def test_a_write_by_another_program_is_noticed(path, writable):
    other = pyoxigraph.Store(folder(path, "oxigraph"))
    other.remove(labelling("journaled"))
    other.add(labelling("foreign"))
    del other
    with open_store(path, writable=writable) as store:
        assert subjects_with(store, "foreign") == {"ex:foreign"}
        assert subjects_with(store, "journaled") == set()
        assert_index_is_fresh(store)


def test_one_writer_or_many_readers(path):
    with open_store(path, writable=True) as writer:
        assert writer.directory is None
        for writable, cause in [(True, "in use"), (False, "open for writing")]:
            with pytest.raises(StoreError, match=cause):
                open_store(path, writable=writable)
    with open_store(path) as first, open_store(first.directory) as second:
        assert quads(first) == quads(second)
        with pytest.raises(StoreError, match="in use"):
            open_store(path, writable=True)


def test_a_temporary_store_is_shared_and_then_removed():
    with open_store(data=labelled(2)) as store:
        with open_store(store.directory) as other:
            assert rows(other, "SELECT ?o { <ex:r1> ?p ?o }") == ["word1"]
        assert store.directory.exists()
        for write in (lambda: store.update("CLEAR ALL"), lambda: store.load([labelled(1)])):
            with pytest.raises(NotAllowedError, match="read-only"):
                write()
    assert not store.directory.exists()
    store.close()
    with pytest.raises(StoreError, match="closed"):
        store.select("SELECT * {}")


@pytest.mark.parametrize("writable", [False, True])
def test_what_is_not_our_store_is_named_and_left_alone(path, tmp_path, writable):
    def refused(location, cause):
        before = set(tmp_path.rglob("*"))
        with pytest.raises(StoreError, match=cause):
            open_store(location, writable=writable)
        assert set(tmp_path.rglob("*")) == before

    state = path / "xreconrank.json"
    refused(tmp_path, "other files")
    refused(state, "is a file")
    refused(folder(path, "oxigraph"), "plain Oxigraph")
    good = json.loads(state.read_text())
    for change, cause in [
        ({"format": 99}, "format 99"),
        ({"index": ".."}, "damaged"),
        ({"index": ""}, "damaged"),
    ]:
        state.write_text(json.dumps(good | change))
        refused(path, cause)
    state.write_text("{")
    refused(path, "damaged")
    state.unlink()
    refused(path, "is missing")
    state.write_text(json.dumps(good))
    shutil.rmtree(folder(path, "oxigraph"))
    refused(path, "database .* is missing")


def test_bad_locations_and_options(tmp_path, original):
    with pytest.raises(StoreError, match="no store"):
        open_store(tmp_path / "typo")
    assert not (tmp_path / "typo").exists()
    for location, arguments, cause in [
        (5, {}, "not int"),
        ("", {}, "empty"),
        (original, {"token": "x"}, "token is not an option"),
        (original, {"data": labelled(1)}, "writable"),
    ]:
        with pytest.raises(InputError, match=cause):
            open_store(location, **arguments)
