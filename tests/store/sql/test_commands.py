"""The real commands on a database, and processes that are killed."""

import signal
import subprocess
import sys

import pytest
import requests
from sqlalchemy import make_url

from tests.servers import COMMAND, serving
from tests.store.sql.helpers import EX, PREFIXES, held, load, objects, quads, sql
from xreconrank.store import open_store

pytestmark = pytest.mark.slow

# Ends the process between the database's commit and the copy's, or in the middle of a load.
KILLED = """
import os, signal, sys
from xreconrank.store import open_store
from xreconrank.store.sql import adding, mirror

owner, name = (mirror.SqlMirror, "commit") if sys.argv[2] == "update" else (adding, "add_quads")
step = getattr(owner, name)
setattr(owner, name, lambda *arguments: (step(*arguments), os.kill(os.getpid(), signal.SIGKILL)))
store = open_store(sys.argv[1], writable=True)
store.update(sys.argv[3]) if sys.argv[2] == "update" else store.load([sys.argv[3]])
"""


def run(*arguments):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, check=True)


def found(server, words):
    answers = requests.get(f"{server.url}/translate", params={"q": words}).json()["answers"]
    return [answer["resources"] for answer in answers]


def test_load_serve_update_and_dump(url, tmp_path):
    (tmp_path / "data.ttl").write_text(PREFIXES + ':a rdfs:label "aardvark" .')
    output = run("load", "--store", url, tmp_path / "data.ttl").stderr
    with serving("--store", url, "--writable") as server:
        assert found(server, "aardvark") == [[f"{EX}a"]]
        update = PREFIXES + 'INSERT DATA { :z rdfs:label "zebra" }'
        assert requests.post(f"{server.url}/sparql", data={"update": update}).ok
        assert sql(url, "SELECT subject FROM quads WHERE object = 'zebra'") == [(f"{EX}z",)]
        assert found(server, "zebra") == [[f"{EX}z"]]
        output += server.log() + requests.get(f"{server.url}/health").text
    sql(url, "UPDATE literals SET value = 'okapi' WHERE value = 'zebra'")
    with serving("--store", url) as server:
        assert (found(server, "okapi"), found(server, "zebra")) == ([[f"{EX}z"]], [])
    lines = run("dump", "--store", url).stdout.splitlines()
    assert lines == [f"{quad} ." for quad in quads(':a rdfs:label "aardvark" . :z rdfs:label "okapi" .')]
    assert (make_url(url).password or "no password") not in output


def test_a_kill_between_the_two_commits_leaves_a_copy_that_is_known_to_be_stale(url):
    load(url, ":a :p 1 .")
    killed = subprocess.run(
        [sys.executable, "-c", KILLED, url, "update", PREFIXES + "INSERT DATA { :a :p 2 }"]
    )
    assert killed.returncode == -signal.SIGKILL
    with open_store(url) as store:
        assert objects(store) == ["1", "2"]


def test_a_kill_during_the_first_load_leaves_an_empty_database_with_its_triggers(url, tmp_path, caplog):
    (tmp_path / "data.ttl").write_text(PREFIXES + ":a :p 1 .")
    killed = subprocess.run([sys.executable, "-c", KILLED, url, "load", tmp_path / "data.ttl"])
    assert killed.returncode == -signal.SIGKILL
    assert held(url) == []
    with open_store(url) as store:
        assert objects(store) == []
    assert "triggers" not in caplog.text
