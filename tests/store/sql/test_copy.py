"""The local copy is reused while it is current, and never once it is stale."""

import shutil
import stat

import pytest

from tests.store.sql.helpers import EX, PREFIXES, held, load, objects, quads, sql
from xreconrank.store import StoreError, open_store

pytestmark = pytest.mark.slow


def started(url, **options):
    """What a new store holds, and whether it had to read the database for that."""
    stages = set()
    with open_store(url, progress=lambda stage, *_: stages.add(stage), **options) as store:
        return objects(store), "Reading the database" in stages


def test_a_current_copy_is_reused_also_after_an_update(url, cache):
    load(url, ':a :p "one" .')
    assert started(url) == (["one"], True)
    assert started(url) == (["one"], False)
    with open_store(url, writable=True) as store:
        store.update(PREFIXES + 'INSERT DATA { :a :p "two" }')
    assert started(url) == (["one", "two"], False)
    load(url, ':a :p "three" .')
    assert started(url, writable=True) == (["one", "three", "two"], True)
    [folder] = cache.glob("xreconrank/sql/*")
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700


def test_changes_in_plain_sql_are_noticed(url):
    load(url, ':a :p "one", :b .')
    started(url)
    sql(url, "UPDATE literals SET value = 'uno'")
    assert started(url) == ([f"{EX}b", "uno"], True)
    sql(url, "UPDATE namespaces SET iri = 'urn:x:'")
    assert started(url) == (["uno", "urn:x:b"], True)
    sql(url, "INSERT INTO literals (value, language) VALUES ('due', 'IT')")
    sql(
        url,
        "INSERT INTO statements (subject_id, predicate_id, literal_id) "
        "SELECT subject_id, predicate_id, (SELECT max(id) FROM literals) FROM statements LIMIT 1",
    )
    assert started(url) == (["due", "uno", "urn:x:b"], True)
    sql(url, "DELETE FROM statements" if url.startswith("sqlite") else "TRUNCATE statements")
    assert started(url) == ([], True)


def test_an_update_sees_what_others_wrote_since_the_start(url):
    load(url, ':a :p "one" .')
    with open_store(url, writable=True) as store:
        assert objects(store) == ["one"]
        sql(url, "UPDATE literals SET value = 'uno', language = 'IT'")
        store.update(PREFIXES + "DELETE { ?s :p ?o } INSERT { ?s :q ?o } WHERE { ?s :p ?o }")
        assert objects(store) == ["uno"]
    assert held(url) == quads(':a :q "uno"@it .')


@pytest.mark.slow
def test_a_database_restored_from_a_backup_is_noticed(tmp_path):
    url = f"sqlite:///{tmp_path}/data.db"
    load(url, ':a :p "one" .')
    shutil.copy(tmp_path / "data.db", tmp_path / "backup.db")
    sql(url, "UPDATE literals SET value = 'two'")
    assert started(url) == (["two"], True)
    shutil.copy(tmp_path / "backup.db", tmp_path / "data.db")
    sql(url, "UPDATE literals SET value = 'three'")
    assert started(url) == (["three"], True)


@pytest.mark.slow
def test_without_its_triggers_the_revision_is_not_trusted(url, caplog):
    load(url, ':a :p "one" .')
    started(url)
    sqlite = url.startswith("sqlite")
    sql(
        url, "DROP TRIGGER literals_update_revises" if sqlite else "ALTER TABLE literals DISABLE TRIGGER USER"
    )
    sql(url, "UPDATE literals SET value = 'two'")
    assert started(url) == (["two"], True)
    assert "triggers" in caplog.text


@pytest.mark.slow
def test_a_deletion_that_the_tables_cannot_follow_is_refused(url):
    load(url, ':a :p "one" .')
    with open_store(url, writable=True) as store:
        assert objects(store) == ["one"]
        [(revision,)] = sql(url, "SELECT revision FROM xreconrank")
        sql(url, "UPDATE literals SET value = 'two'")
        sql(url, f"UPDATE xreconrank SET revision = '{revision}'")
        with pytest.raises(StoreError, match="triggers off"):
            store.update("CLEAR ALL")
        sql(url, "UPDATE xreconrank SET revision = 'new'")
        store.update("CLEAR ALL")
    assert held(url) == []


def test_a_damaged_copy_is_replaced(url, tmp_path):
    load(url, ':a :p "one" .')
    started(url, index=tmp_path / "copy")
    for path in (tmp_path / "copy").glob("*/**/*"):
        if path.is_file():
            path.write_bytes(b"damaged")
    assert started(url, index=tmp_path / "copy") == (["one"], True)


@pytest.mark.slow
def test_readers_share_a_copy_and_a_writer_gets_its_own(url, tmp_path):
    load(url, ':a :p "one" .')
    index = tmp_path / "copy"
    with open_store(url, index=index) as reader, open_store(url, index=index, writable=True) as writer:
        assert objects(reader) == ["one"]
        assert started(url, index=index) == (["one"], False)
        writer.update(PREFIXES + 'INSERT DATA { :a :p "two" }')
        assert started(url, index=index) == (["one", "two"], True)
        with open_store(reader.directory) as worker:
            assert objects(worker) == ["one"]
    assert started(url, index=index) == (["one", "two"], False)
    assert sum(path.is_dir() for path in index.iterdir()) == 1


def test_a_folder_that_cannot_be_made_is_named(url, tmp_path):
    load(url, "")
    (tmp_path / "file").touch()
    with pytest.raises(StoreError, match=r"local copy in .*file.*--index"):
        started(url, index=tmp_path / "file" / "copy")
