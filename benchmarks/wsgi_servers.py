"""
`xreconrank serve` against stock gunicorn, waitress and Granian, each set as near to our limits as it goes.

    pip install waitress granian
    python benchmarks/wsgi_servers.py

All serve the example data on loopback, with two workers if they can. It takes about two minutes.
"""

import os
import socket
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from statistics import median

import psutil
from serving import free_port, running, throughput

from xreconrank.examples import DATASETS

MIB = 2**20
OURS = "xreconrank.middleware.cli"
APP = "from xreconrank import create_app\ndef make(): return create_app({store!r})"
COMMANDS = {
    "`serve`": OURS + " serve --store {store} --port {port} --workers 2",
    "gunicorn": "gunicorn -b 127.0.0.1:{port} -w 2 --threads 128 --worker-connections 256 --keep-alive 30"
    " --limit-request-line 0 --limit-request-field_size 32768 --no-control-socket app:make()",
    "waitress": "waitress --listen 127.0.0.1:{port} --threads 32 --connection-limit 256 --channel-timeout 30"
    f" --cleanup-interval 1 --max-request-header-size {MIB + 32768} --call app:make",
    "Granian": "granian --interface wsgi --port {port} --workers 2 --blocking-threads 32 --backpressure 256"
    f" --http1-buffer-size {2 * MIB} --http1-header-read-timeout 30000 --factory app:make",
}
PATHS = ["/translate?q=bandung+diponegoro", "/translate?q=gabriel+rudi"] * 200
ROUNDS = 5


def outcome(port: int, padding: int = 0, method: str = "GET", headers: dict[str, str] | None = None) -> str:
    connection = HTTPConnection("127.0.0.1", port, timeout=10)
    try:
        connection.request(method, "/sparql?query=ASK%7B%7D" + "+" * padding, headers=headers or {})
        response = connection.getresponse()
    except (OSError, HTTPException) as error:
        return "waits" if isinstance(error, TimeoutError) else "reset"
    finally:
        connection.close()
    return f"{response.status}{'' if 'json' in response.getheader('Content-Type', '') else ', not JSON'}"


def stalled(port: int, start: bytes) -> str:
    with socket.create_connection(("127.0.0.1", port), timeout=36) as client:
        client.sendall(start)
        try:
            with suppress(ConnectionError):
                client.recv(1)
        except TimeoutError:
            return "stays open"
    return "ended"


def limits(port: int) -> dict[str, str]:
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    post = b"POST /sparql HTTP/1.1\r\nHost: a\r\nContent-Type: application/sparql-query\r\n"
    with ThreadPoolExecutor() as pool:
        head, body = (pool.submit(stalled, port, post + rest) for rest in (b"", b"Content-Length: 9\r\n\r\n"))
        found = {
            "A URL just under 1 MiB": outcome(port, MIB - 100),
            "A URL of 2 MiB": outcome(port, 2 * MIB),
            "A header of 64 KiB": outcome(port, headers={"Cookie": "x" * 2**16}),
            "A form that announces 100 MiB": outcome(
                port, 0, "POST", form | {"Content-Length": str(100 * MIB)}
            ),
            "Headers that stall for 30 s": head.result(),
            "A body that stalls for 30 s": body.result(),
        }
    with ExitStack() as idle:
        for _ in range(600):
            idle.enter_context(socket.create_connection(("127.0.0.1", port)))
        return found | {"A request behind 600 idle connections": outcome(port)}


def speed(port: int) -> tuple[float, float, float]:
    (server,) = (child for child in psutil.Process().children() if str(port) in " ".join(child.cmdline()))
    processes = [server, *server.children(recursive=True)]
    before = [sum(process.cpu_times()[:2]) for process in processes]
    rate = throughput(port, PATHS, 8)
    used = [sum(process.cpu_times()[:2]) - start for process, start in zip(processes, before, strict=True)]
    return rate, 1e3 * sum(used) / len(PATHS), 100 * max(used) / sum(used)


def main() -> None:
    ports = [free_port() for _ in COMMANDS]
    with tempfile.TemporaryDirectory() as folder, ExitStack() as servers:
        os.chdir(folder)
        subprocess.run([sys.executable, "-m", OURS, "load", "--store", "store", *DATASETS], check=True)
        Path("app.py").write_text(APP.format(store="store"))
        for command, port in zip(COMMANDS.values(), ports, strict=True):
            words = command.format(store="store", port=port).split()
            servers.enter_context(running(port, sys.executable, "-m", *words))
        time.sleep(10)  # The second workers start.
        rounds = [[speed(port) for port in ports] for _ in range(ROUNDS)]
        with ThreadPoolExecutor() as pool:
            columns = list(pool.map(limits, ports))
    print(f"| | {' | '.join(COMMANDS)} |\n|---{'|---' * len(COMMANDS)}|")
    for name in columns[0]:
        print(f"| {name} | {' | '.join(column[name] for column in columns)} |")
    names = "Searches a second, 8 clients", "Processor time a search, ms", "Busiest process's part of it, %"
    for place, name in enumerate(names):
        medians = (median(figures[place] for figures in server) for server in zip(*rounds, strict=True))
        print(f"| {name} | {' | '.join(f'{value:.3g}' for value in medians)} |")


if __name__ == "__main__":
    main()
