"""SIGKILL at random moments, and at the moments that chance would seldom find."""

import contextlib
import random
import shutil
import subprocess
import sys
import time

import pyoxigraph
import pytest

from tests.store.embedded import steady_writer
from tests.store.embedded.helpers import ENDLESS, assert_index_is_fresh, labelled, quads, subjects_with
from xreconrank.store import StoreError, open_store

pytestmark = pytest.mark.slow


def test_fifty_kills_lose_no_acknowledged_write(tmp_path):
    generator = random.Random(1)
    open_store(tmp_path, create=True).close()
    count = 0
    for kill in range(50):
        command = [sys.executable, steady_writer.__file__, tmp_path, str(count)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
            try:
                assert child.stdout.readline() == "opening\n"
                # One kill in five falls into the start-up that follows the kill before.
                for _ in range(kill % 5 and generator.randint(1, 7)):
                    count = int(child.stdout.readline())
                time.sleep(generator.random() ** 2 * 0.15)
            finally:
                child.kill()
            count = max([count, *map(int, child.stdout)])
        # A reader leaves the files as the kill left them, for the next writer to recover too.
        with open_store(tmp_path) as store:
            objects = {quad.object.value for quad in quads(store)}
            count += objects != steady_writer.objects_after(count)
            assert objects == steady_writer.objects_after(count)
            assert_index_is_fresh(store, [f"kept{count - 1}", f"latest{count - 1}", f"latest{count}"])
    open_store(tmp_path, writable=True).close()
    assert len(list(tmp_path.glob("*-*"))) == 2


def killed_at(path, function, script):
    program = f"""
import io, os, signal
from xreconrank.store import open_store
from xreconrank.store.sparql.changes import Changes
from xreconrank.store.embedded import contents, directory, writer
def die(*_):
    os.kill(os.getpid(), signal.SIGKILL)
store = open_store({str(path)!r}, create=True) if os.path.exists({str(path)!r}) else None
{function} = die
{script}
"""
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == -9


UPDATE = "store.update('DELETE WHERE { ?s ?p ?o } ; INSERT DATA { <ex:a> <ex:label> \"new\" }')"
LOAD = "writer._ALWAYS_LARGE = 0; store.load([io.BytesIO(b'<ex:a> <ex:label> \"new\" .')])"


@pytest.mark.parametrize(
    ("function", "script", "expected"),
    [
        ("Changes.apply", UPDATE, {"word0"}),
        ("contents.sync_log", UPDATE, {"new"}),
        ("directory.Directory.write", LOAD, {"word0"}),
        ("contents.remove", LOAD, {"word0", "new"}),
    ],
)
def test_a_kill_between_two_steps_needs_no_rebuild(tmp_path, function, script, expected, caplog):
    open_store(tmp_path, data=labelled(1), create=True).close()
    killed_at(tmp_path, function, script)
    for writable in (False, True, False):
        with open_store(tmp_path, writable=writable) as store:
            assert {quad.object.value for quad in quads(store)} == expected
            assert_index_is_fresh(store, ["word0", "new"])
    assert "rebuilding" not in caplog.text


def test_a_store_whose_creation_was_killed_can_be_created_again(tmp_path):
    path = tmp_path / "new"
    killed_at(path, "directory.Directory.write", f"open_store({str(path)!r}, create=True)")
    with open_store(path, data=labelled(1), create=True) as store:
        assert subjects_with(store, "word0") == {"ex:r0"}
    assert len(list(path.glob("*-*"))) == 2


def test_another_programs_write_after_a_kill_is_noticed(tmp_path):
    open_store(tmp_path, data=labelled(1), create=True).close()
    killed_at(tmp_path, "contents.sync_log", UPDATE)
    pyoxigraph.Store(next(tmp_path.glob("oxigraph-*"))).update("INSERT DATA { <ex:b> <ex:label> 'new' }")
    with open_store(tmp_path) as store:
        assert subjects_with(store, "new") == {"ex:a", "ex:b"}


@pytest.mark.parametrize("kind", ["index", "oxigraph"])
def test_a_folder_from_an_earlier_moment_of_the_same_run_is_noticed(tmp_path, kind):
    with open_store(tmp_path / "store", data=labelled(1), create=True) as store:
        (folder,) = (tmp_path / "store").glob(f"{kind}-*")
        shutil.copytree(folder, tmp_path / "earlier")
        for start in (1, 2):
            store.load([labelled(1, start)])
    shutil.rmtree(folder)
    (tmp_path / "earlier").rename(folder)
    if kind == "oxigraph":
        with pytest.raises(StoreError, match="damaged: it holds 1 quads"):
            open_store(tmp_path / "store")
        return
    with open_store(tmp_path / "store") as store:
        assert len(quads(store)) == 3
        assert_index_is_fresh(store, ["word1", "word2"])


def test_query_processes_do_not_outlive_a_killed_store(tmp_path):
    import psutil

    program = f"""
from xreconrank.store import Limits, open_store
store = open_store({str(tmp_path)!r}, create=True, limits=Limits(query_seconds=3))
store.warm_up()
print(flush=True)
store.query("SELECT * {ENDLESS}", results_type="text/csv", graph_type="")
"""
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as child:
        child.stdout.readline()
        (worker,) = psutil.Process(child.pid).children()
        time.sleep(0.5)
        child.kill()
    deadline = time.monotonic() + 30
    with contextlib.suppress(psutil.NoSuchProcess):
        while worker.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.1)
