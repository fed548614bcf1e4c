"""The life of the `serve` process: starting, logging, load, lost workers and stopping."""

import os
import random
import re
import signal
import socket
import subprocess
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from statistics import median

import psutil
import pytest
import requests

from tests.middleware.endpoint import EX, PREFIXES, RIVERS, cause, rows
from tests.servers import COMMAND, serving

pytestmark = pytest.mark.slow


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGKILL])
def test_a_signal_leaves_no_process_and_no_file(number):
    with serving("--data", RIVERS, "--workers", 2) as server, requests.Session() as kept_open:
        assert kept_open.get(server.url + "/sparql?query=ASK{}").json()["boolean"]
        processes = server.processes()
        assert any(server.temporary.iterdir())
        server.process.send_signal(number)
        assert server.process.wait(30) == (-number if number == signal.SIGKILL else 0)
        eventually(lambda: all(map(gone, processes)))
        assert not any(server.temporary.iterdir())
        assert "Traceback" not in server.log()


def test_under_nohup_a_hang_up_of_the_whole_group_changes_nothing():
    def nohup():
        signal.signal(signal.SIGHUP, signal.SIG_IGN)

    with serving("--data", RIVERS, "--writable", preexec_fn=nohup, start_new_session=True) as server:
        workers = psutil.Process(server.process.pid).children()
        os.killpg(server.process.pid, signal.SIGHUP)
        assert rows(requests.get(server.url + "/sparql?query=vienna"))
        assert psutil.Process(server.process.pid).children() == workers


def test_sigterm_closes_the_port_and_lets_a_running_request_finish():
    def is_refused():
        with socket.socket() as other:
            return other.connect_ex(address) != 0

    with serving("--data", RIVERS, "--workers", 1) as server:
        address = "127.0.0.1", int(server.url.rpartition(":")[2])
        with socket.create_connection(address, timeout=60) as client, client.makefile("rb") as reply:
            client.sendall(
                b"POST /sparql HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/sparql-query\r\n"
                b"Content-Length: 6\r\nExpect: 100-continue\r\n\r\n"
            )
            assert b" 100 " in reply.readline()
            server.process.terminate()
            eventually(is_refused)
            client.sendall(b"ASK {}")
            assert b'"boolean":true' in reply.read()
        assert server.process.wait(30) == 0
        assert "starting another" not in server.log()


def test_flags_log_and_a_lost_worker():
    flags = "--writable", "--guard-reads", "--no-union", "--prefix", "/rdf", "--cors", "*"
    with serving("--data", RIVERS, *flags, env={"XRECONRANK_TOKEN": "s3cret"}) as server:
        assert re.fullmatch(r"http://127\.0\.0\.1:\d+/rdf", server.url)
        send = {"headers": {"Authorization": "Bearer s3cret"}, "timeout": 120}
        assert requests.get(server.url + "/sparql?query=vienna&access_token=s3cret").status_code == 401
        requests.post(server.url + "/update", {"update": 'INSERT DATA { <a:ulm> <a:name> "Ulm" }'}, **send)
        requests.get(server.url + "/line%0Abreak", **send)
        eventually(lambda: server.log().count(" ms\n") == 3)
        logged = re.findall(
            r"^\S+ 127\.0\.0\.1 (\S+ \S+ \d+) \d+ bytes [\d.]+ ms$", server.log(), re.MULTILINE
        )
        assert sorted(logged) == ["GET /rdf/line%0Abreak 404", "GET /rdf/sparql 401", "POST /rdf/update 204"]
        assert "s3cret" not in server.log()

        (worker,) = psutil.Process(server.process.pid).children()
        worker.kill()
        eventually(lambda: gone(worker))
        assert rows(requests.get(server.url + "/sparql?query=ulm", **send))[0][4] == "a:ulm"
        response = requests.post(
            server.url + "/sparql", {"query": "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"}, **send
        )
        assert rows(response) == [("4",)]
        assert response.headers["Access-Control-Allow-Origin"] == "*"


def test_sigterm_while_loading_leaves_nothing(tmp_path):
    command, environment = [*COMMAND, "serve", "--port", "0", "--data", "-"], {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(command, stdin=subprocess.PIPE, env=os.environ | environment) as process:
        eventually(lambda: any(tmp_path.glob("*/store")))
        (loader,) = psutil.Process(process.pid).children()
        process.terminate()
        assert process.wait(30) == 128 + signal.SIGTERM
    assert gone(loader) and not any(tmp_path.iterdir())


def test_a_listed_host_and_a_remote_store_that_goes_down(tmp_path):
    (tmp_path / "token").write_bytes("s3cret\r\n".encode("utf-16"))
    with serving("--data", RIVERS, "--workers", 1) as behind:
        endpoint = behind.url + "/sparql"
        flags = (
            "--writable",
            "--token-file",
            tmp_path / "token",
            "--allow-host",
            behind.url.partition("//")[2],
        )
        with serving("--demo", *flags) as server:
            query = f"SELECT ?n {{ SERVICE <{endpoint}> {{ <{EX}vienna> <{EX}people> ?n }} }}"
            assert rows(requests.post(server.url + "/sparql", {"query": query})) == [("2000000",)]
            load = {"update": f"LOAD <{behind.url}/store?graph={EX}cities>"}
            assert requests.post(server.url + "/update", load).status_code == 401
            assert requests.post(server.url + "/update", load, headers={"Authorization": "Bearer s3cret"}).ok
            assert rows(requests.get(server.url + "/sparql?query=budapest"))[0][4] == "budapest"

        with serving("--store", endpoint, "--index", tmp_path / "index") as proxy:
            assert rows(requests.get(proxy.url + "/sparql?query=budapest"))[0][4] == "budapest"
            assert behind.stop() == 0
            assert endpoint in cause(requests.get(proxy.url + "/sparql?query=ASK{}"), 502)
            assert requests.get(proxy.url + "/translate?q=budapest").json()["answers"]


def test_what_cannot_start_says_why(tmp_path):
    (tmp_path / "bad.ttl").write_text("<a:s> <a:p> 1 .\n<a:s> <a:p> .")
    (temporary := tmp_path / "tmp").mkdir()
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        cases = {
            "needs a token": ["--demo", "--writable", "--host", "0.0.0.0", "--port", port],
            "in use": ["--demo", "--port", port],
            "bad.ttl, line 2": ["--data", tmp_path / "bad.ttl"],
            "absent": ["--store", tmp_path / "absent"],
            "--workers": ["--demo", "--writable", "--workers", "2"],
            "query_seconds": ["--demo", "--query-seconds", "0"],
        }
        for named, arguments in cases.items():
            done = subprocess.run(
                [*COMMAND, "serve", "--port", "0", *arguments],
                capture_output=True,
                text=True,
                timeout=120,
                env={**os.environ, "TMPDIR": str(temporary)},
            )
            assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr
            assert named in done.stderr
    assert not any(temporary.iterdir())


def test_eight_clients_that_search_and_write_for_a_minute():
    words = ["danube vienna", "water", "blue budapest basel", "chain rhine", "marker danube"]

    def work(url, client, deadline):
        chance, statuses = random.Random(client), Counter()
        session = requests.Session()

        def send(**form):
            response = session.post(url + "/sparql", form, timeout=60)
            statuses[response.status_code] += 1
            return response

        for step in count():
            if time.monotonic() > deadline:
                return statuses
            name = f"m{client}x{step}"
            data = f'{{ GRAPH :markers {{ :{name} rdfs:label "marker {name}" ; :near :danube }} }}'
            send(update=f"{PREFIXES} INSERT DATA {data}")
            assert name in rows(send(query=f"{name} vienna", method="paper"))[0]
            send(query=chance.choice(words))
            send(query=PREFIXES + 'SELECT * { ?s text:query "marker" ; ?p ?o }')
            send(update=f"{PREFIXES} DELETE DATA {data}")
            assert rows(send(query=name, method="paper")) == []
            response = session.put(
                f"{url}/store?graph={EX}g{client}", f'<{EX}c{client}> <{EX}step> "{step}" .'
            )
            statuses[response.status_code] += 1

    with serving("--data", RIVERS, "--writable") as server, ThreadPoolExecutor(8) as pool:
        deadline = time.monotonic() + 60
        clients = [pool.submit(work, server.url, client, deadline) for client in range(8)]
        memory = []
        while time.monotonic() < deadline:
            memory.append(server.memory())
            time.sleep(1)
        statuses = sum((client.result() for client in clients), Counter())
        third = len(memory) // 3
        middle, last = median(memory[third : 2 * third]), median(memory[2 * third :])
        print(f"{dict(statuses)}; memory {middle / 1e6:.0f} MB, then {last / 1e6:.0f} MB")
        assert statuses.keys() == {200, 201, 204}
        # The store starts a query process, of some 25 MB, whenever more queries overlap than before.
        assert last < 1.2 * middle and last < 500e6
        assert "Traceback" not in server.log()
