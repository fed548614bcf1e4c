"""Wrong locations and wrong rows get a message with the cause, and without the password."""

import logging
import socket
import traceback

import pytest
from sqlalchemy.exc import IntegrityError

from tests.postgres import postgres, shared_postgres
from tests.store.sql.helpers import PREFIXES, dumped, held, load, objects, quads, sql
from xreconrank.store import InputError, StoreError, XReconRankError, open_store

SECRET = "s3cret"


def refusal(url, **options):
    with pytest.raises(XReconRankError) as caught:
        open_store(url, **options)
    return "".join(traceback.format_exception(caught.value))


@pytest.fixture
def closed_port():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield reserved.getsockname()[1]


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        ("postgresql://me:{secret}@{server}/db", "cannot open postgresql://me@127.0.0.1"),
        ("postgres://me@{server}/db?password={secret}", "refused"),
        ("postgresql+psycopg2://me:a/b#{secret}@{server}/db", "refused"),
        ("postgresql://me:a@{secret}@{server}/db", "%40"),
        ("postgresql://me:{secret}@{server}/db?colour=red", "colour"),
        ("postgresql://me:{secret}/db", "malformed"),
        ("mysql://me:{secret}@{server}/db", "mysql databases are not supported"),
        ("sqlite://me:{secret}@data.db", "names a file"),
        ("sqlite://", "names a file"),
    ],
)
def test_a_wrong_url_is_explained_without_its_password(form, cause, closed_port, caplog):
    if form.startswith("postgres"):
        pytest.importorskip("psycopg")
    caplog.set_level(logging.DEBUG)
    message = refusal(form.format(secret=SECRET, server=f"127.0.0.1:{closed_port}"))
    assert cause in message
    assert SECRET not in message + caplog.text


def test_reading_creates_nothing(url, tmp_path):
    assert ("no such file" if url.startswith("sqlite") else "holds no RDF tables") in refusal(url)
    assert not list(tmp_path.iterdir())


def test_a_file_that_is_no_database_is_left_alone(tmp_path):
    (file := tmp_path / "notes.txt").write_text("my notes " * 100)
    assert "not a database" in refusal(f"sqlite:///{file}", create=True)
    assert file.read_text() == "my notes " * 100


def test_the_users_own_tables_are_left_alone(url):
    sql(url, "CREATE TABLE resources AS SELECT 7 AS mine")
    assert "already has tables or views named resources" in refusal(url, create=True)
    assert sql(url, "SELECT * FROM resources") == [(7,)]
    assert "holds no RDF tables" in refusal(url)


def test_another_schema_version_is_refused(url):
    load(url, "")
    sql(url, "UPDATE xreconrank SET version = 2")
    assert "schema version 2, and this release reads version 1" in refusal(url, create=True)


def test_options_of_endpoints_are_refused(url):
    with pytest.raises(InputError, match="token"):
        open_store(url, token=SECRET)


@pytest.mark.parametrize(
    "change",
    [
        "UPDATE resources SET name = 'a> <urn' WHERE name = 'a'",
        "UPDATE literals SET language = 'not a tag'",
        "UPDATE literals SET language = 'en--up'",
        "UPDATE literals SET kind = 'triple'",
        """UPDATE literals SET kind = 'escaped', value = 'a"b'""",
        "UPDATE namespaces SET iri = '_:'",
    ],
)
def test_a_row_that_is_not_rdf_is_named(url, change):
    load(url, ':a :p "x" .')
    sql(url, change)
    with pytest.raises(StoreError, match=r"not valid RDF.*WHERE id = 1"):
        dumped(url)


def test_an_iri_has_one_spelling_in_the_tables(url):
    load(url, ':a :p "x" .')
    for change in ("UPDATE resources SET name = name || '/b'", "UPDATE namespaces SET iri = iri || 'b'"):
        with pytest.raises(IntegrityError, match="slash_hash_or_colon"):
            sql(url, change)


def test_a_row_that_sqlite_let_dangle_is_named(tmp_path):
    load(url := f"sqlite:///{tmp_path}/data.db", ":g { :a :p 1 }")
    sql(url, "DELETE FROM resources WHERE name = 'g'")
    with pytest.raises(StoreError, match=r"row 1 of the table contexts .* missing from resources"):
        dumped(url)


@pytest.mark.slow
def test_postgresql_keeps_its_foreign_keys_through_a_load():
    load(url := shared_postgres().new_database(), ":a :p 1 .")
    with pytest.raises(IntegrityError, match="foreign key"):
        sql(url, "DELETE FROM literals")


@pytest.mark.slow
def test_a_wrong_password_is_not_repeated():
    server = shared_postgres()
    message = refusal(server.url().replace(server.password, SECRET))
    assert "password authentication failed" in message
    assert SECRET not in message


@pytest.mark.slow
def test_roles_that_own_nothing_can_read_and_write_as_granted():
    server = shared_postgres()
    load(url := server.new_database(), "")
    sql(url, f"CREATE ROLE guest LOGIN PASSWORD '{server.password}'")
    sql(url, "GRANT SELECT ON ALL TABLES IN SCHEMA public TO guest")
    guest = url.replace("tester", "guest")
    with open_store(guest, writable=True) as store:
        assert objects(store) == []
        with pytest.raises(StoreError, match="permission denied"):
            store.update(PREFIXES + "INSERT DATA { :a :p 1 }")
    sql(url, "GRANT INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO guest")
    sql(url, "GRANT UPDATE ON ALL SEQUENCES IN SCHEMA public TO guest")
    load(guest, ":a :p 2 .")
    assert held(guest) == quads(":a :p 2 .")


@pytest.mark.slow
def test_two_schemas_of_one_database_are_two_stores():
    url = shared_postgres().new_database()
    for name in ("one", "two"):
        sql(url, f"CREATE SCHEMA {name}")
        load(f"{url}?options=-csearch_path={name}", f':a :p "{name}" .')
    for name in ("one", "two"):
        sql(url, f"UPDATE {name}.literals SET value = upper(value)")
        with open_store(f"{url}?options=-csearch_path={name}") as store:
            assert objects(store) == [name.upper()]


@pytest.mark.slow
def test_reads_go_on_while_the_server_is_down_and_writes_recover():
    with postgres() as server:
        load(url := server.new_database(), ":a :p 1 .")
        with open_store(url, writable=True) as store:
            store.update(PREFIXES + "INSERT DATA { :a :p 2 }")
            server.stop()
            with pytest.raises(StoreError, match="refused") as caught:
                store.update(PREFIXES + "INSERT DATA { :a :p 3 }")
            assert server.password not in "".join(traceback.format_exception(caught.value))
            assert objects(store) == ["1", "2"]
            server.start()
            store.update(PREFIXES + "INSERT DATA { :a :p 4 }")
        assert held(url) == quads(":a :p 1, 2, 4 .")
