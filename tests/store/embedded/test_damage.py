"""Whatever happens to one of its files, a store opens whole, or is refused and left as it is."""

import shutil

import pytest

from tests.store.embedded.helpers import labelled, quads, subjects_with
from xreconrank.store import StoreError, open_store


def cut(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 9 // 10])


def alter(path):
    data = bytearray(path.read_bytes() or b"x")
    data[len(data) // 2] ^= 0x21
    path.write_bytes(data)


DAMAGE = {"cut": cut, "missing": lambda path: path.unlink(), "altered": alter}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def stores(tmp_path_factory):
    """A store as it is closed and as a kill leaves it, and their quads."""
    folder = tmp_path_factory.mktemp("stores")
    with open_store(folder / "closed", data=labelled(50), create=True) as store:
        # The number of quads stays the same, so a count cannot show that these are lost.
        for number in range(3):
            store.update(f'DELETE WHERE {{ <ex:r{number}> ?p ?o }} ; INSERT DATA {{ [] <ex:label> "new" }}')
        shutil.copytree(folder / "closed", folder / "killed", ignore=shutil.ignore_patterns("scratch-*"))
        held = quads(store)
    return folder, held


def opens_whole(path, held):
    before = contents(path)
    try:
        store = open_store(path, writable=True)
    except StoreError as error:
        assert "damaged" in str(error) or "missing" in str(error)
        assert contents(path) == before
        with pytest.raises(StoreError):
            open_store(path)
        return False
    with store:
        assert quads(store) == held
        assert len(subjects_with(store, "new")) == 3
    return True


@pytest.mark.parametrize(
    ("state", "pattern"),
    [("closed", "MANIFEST-*"), ("closed", "*.sst"), ("killed", "*.log")],
)
def test_a_cut_database_is_refused(stores, tmp_path, state, pattern):
    path = shutil.copytree(stores[0] / state, tmp_path / "store")
    cut(max(path.glob(f"oxigraph-*/{pattern}"), key=lambda file: file.stat().st_size))
    assert not opens_whole(path, stores[1])


def test_a_cut_database_is_refused_without_its_index_too(stores, tmp_path):
    path = shutil.copytree(stores[0] / "closed", tmp_path / "store", ignore=shutil.ignore_patterns("index-*"))
    cut(next(path.glob("oxigraph-*/MANIFEST-*")))
    assert not opens_whole(path, stores[1])


def test_a_store_from_before_seals_is_refused_wherever_its_manifest_is_cut(tmp_path):
    open_store(tmp_path, data=labelled(50), create=True).close()
    next(tmp_path.glob("*/*.seal")).unlink()
    (manifest,) = tmp_path.glob("*/MANIFEST-*")
    whole = manifest.read_bytes()
    for size in range(len(whole) - 1, len(whole) // 2, -97):
        manifest.write_bytes(whole[:size])
        with pytest.raises(StoreError, match="damaged"):
            open_store(tmp_path, writable=True)
    manifest.write_bytes(whole)
    with open_store(tmp_path) as store:
        assert len(quads(store)) == 50


@pytest.mark.slow
@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("state", ["closed", "killed"])
def test_each_file(stores, tmp_path, state, damage):
    original, outcomes = stores[0] / state, set()
    for number, file in enumerate(contents(original)):
        path = shutil.copytree(original, tmp_path / str(number))
        if file.name == "xreconrank.lock" and damage == "missing":
            continue  # It is made again, and holds nothing.
        DAMAGE[damage](path / file.relative_to(original))
        outcomes.add(opens_whole(path, stores[1]))
    assert outcomes == {True, False}
