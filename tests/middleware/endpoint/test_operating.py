"""What befalls a served store: a backup, a full disk, a kill, and searches that take too long."""

import itertools
import os
import resource
import signal
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
import requests

from tests.middleware.endpoint import RIVERS, cause, rows
from tests.servers import COMMAND, serving
from tests.store.embedded.helpers import labelled, quads, subjects_with
from xreconrank.store import open_store

pytestmark = pytest.mark.slow


def insert(url, number, padding=""):
    update = f'INSERT DATA {{ <ex:n{number}> <ex:label> "entry{number}" ; <ex:note> "{padding}" }}'
    return requests.post(f"{url}/update", {"update": update})


def numbers(store):
    return sorted(
        {int(quad.subject.value[4:]) for quad in quads(store) if quad.subject.value.startswith("ex:n")}
    )


def test_a_backup_during_writes_is_restored(tmp_path):
    open_store(tmp_path / "store", data=labelled(100), create=True).close()
    done, stop = [], threading.Event()

    def write(url):
        for number in itertools.takewhile(lambda _: not stop.is_set(), itertools.count()):
            assert insert(url, number).ok
            done.append(number)

    with serving("--store", tmp_path / "store", "--writable") as server, ThreadPoolExecutor(1) as threads:
        requests.post(f"{server.url}/update", {"update": "CREATE GRAPH <ex:empty>"}).raise_for_status()
        writing = threads.submit(write, server.url)
        try:
            for name in ("first", "second", "third"):
                acknowledged = len(done)
                subprocess.run(
                    [*COMMAND, "backup", "--store", tmp_path / "store", tmp_path / name], check=True
                )
                with open_store(tmp_path / name) as copy:
                    held = numbers(copy)
                    assert held == list(range(len(held))) and len(held) >= acknowledged
                    assert len(quads(copy)) == 100 + 2 * len(held) and copy.has_graph("ex:empty")
        finally:
            stop.set()
        writing.result()
    assert held
    again = subprocess.run(
        [*COMMAND, "backup", "--store", tmp_path / "store", tmp_path / "third"], check=False
    )
    assert again.returncode == 2
    with serving("--store", tmp_path / "third", "--writable") as restored:
        assert insert(restored.url, 10**6).ok
        for number in (held[-1], 10**6):
            assert rows(requests.get(f"{restored.url}/sparql", {"q": f"entry{number}"}))
        assert "rebuilding" not in restored.log()


def test_writes_resume_when_the_disk_has_room_again(tmp_path):
    open_store(tmp_path, data=labelled(1), create=True).close()
    with serving("--store", tmp_path, "--writable") as server:
        worker = psutil.Process(server.process.pid).children()[0]
        assert insert(server.url, 0).ok
        # The database's log grows fastest, so it is the file that meets the limit.
        worker.rlimit(resource.RLIMIT_FSIZE, (100_000, resource.RLIM_INFINITY))
        failed = next(number for number in range(1, 2000) if not insert(server.url, number).ok)
        worker.rlimit(resource.RLIMIT_FSIZE, (1000, resource.RLIM_INFINITY))
        assert requests.get(f"{server.url}/health").json() == {"status": "ok", "writable": False}
        assert "too large" in cause(insert(server.url, failed), 500)
        assert rows(requests.get(f"{server.url}/sparql", {"q": "entry0"}))
        worker.rlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY, resource.RLIM_INFINITY))
        assert requests.get(f"{server.url}/health").json()["writable"]
        assert insert(server.url, failed + 1).ok
    with open_store(tmp_path) as store:
        assert numbers(store) == [*range(failed), failed + 1]
        assert subjects_with(store, f"entry{failed}") == set()


def test_the_next_run_removes_what_a_killed_server_left():
    with serving("--data", RIVERS, start_new_session=True) as server:
        environment = {**os.environ, "TMPDIR": str(server.temporary)}
        (server.temporary / "xreconrank-of-another-program").mkdir()
        before = set(server.temporary.iterdir())
        subprocess.run([*COMMAND, "info", "--data", RIVERS], env=environment, check=True, capture_output=True)
        assert set(server.temporary.iterdir()) == before
        processes = server.processes()
        os.killpg(server.process.pid, signal.SIGKILL)
        psutil.wait_procs(processes, timeout=3)
        subprocess.run([*COMMAND, "info", "--data", RIVERS], env=environment, check=True, capture_output=True)
        assert [path.name for path in server.temporary.iterdir()] == ["xreconrank-of-another-program"]


def test_long_searches_end_at_the_limit_and_hold_up_nothing(tmp_path):
    with (tmp_path / "dense.ttl").open("w") as file:
        for number in range(3000):
            links = ", ".join(f"<ex:r{(number * 7 + step**2) % 3000}>" for step in range(20))
            file.write(f'<ex:r{number}> <ex:label> "name{number % 5} of {number}" ; <ex:link> {links} .\n')
    # One such search may just finish on a fast machine, but thirty cannot.
    search = '[] <urn:xreconrank:search> "name0 name1 name2" ; <urn:xreconrank:limit> 10000 .'
    long = {"query": f"ASK {{ {search * 30} }}"}
    with (
        serving("--data", tmp_path / "dense.ttl", "--writable", "--query-seconds", 6) as server,
        ThreadPoolExecutor(8) as threads,
    ):
        assert insert(server.url, 0).ok
        searches = [threads.submit(requests.get, f"{server.url}/sparql", long) for _ in range(8)]
        time.sleep(0.3)
        assert requests.get(f"{server.url}/sparql", {"query": "ASK {}"}).ok
        assert insert(server.url, 1).ok
        assert not any(search.done() for search in searches)
        assert all("time limit" in cause(search.result(), 503) for search in searches)
