"""
What serving costs: eight clients against one, and 100,000 rows against Oxigraph's own server.

    python -m benchmarks.serving [FILE]

Both servers run on loopback, on the same statements. FILE is WordNet unless given.
"""

import argparse
import json
import random
import re
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path
from statistics import median
from urllib.parse import urlencode

from benchmarks.datasets import WORDNET

PROGRAMS = Path(sys.executable).parent
ROWS = "SELECT ?s ?p ?o WHERE { ?s ?p ?o } LIMIT 100000"
FORMATS = {"JSON": "application/sparql-results+json", "TSV": "text/tab-separated-values"}
NEIGHBOURS = """
SELECT ?a ?b WHERE {
  ?s ?p ?o . ?s ?name ?a . ?o ?name ?b .
  FILTER(?p != <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> && isLiteral(?a) && isLiteral(?b))
  FILTER(STRLEN(?a) < 30 && STRLEN(?b) < 30 && ?a != ?b)
} LIMIT 5000
"""
ROUNDS = 5


def get(connection: HTTPConnection, path: str, accept: str = "*/*") -> bytes:
    connection.request("GET", path, headers={"Accept": accept})
    response = connection.getresponse()
    body = response.read()
    if response.status != 200:
        raise RuntimeError(f"{path} gave {response.status}: {body[:300]!r}")
    return body


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


@contextmanager
def running(port: int, *command: str | Path) -> Iterator[None]:
    server = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        deadline = time.monotonic() + 600
        while True:
            with suppress(ConnectionError):
                get(HTTPConnection("127.0.0.1", port), "/query?query=ASK%7B%7D")
                break
            if server.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"{command[0]} did not start")
            time.sleep(0.1)
        yield
    finally:
        server.terminate()
        server.wait()


def requests_from(port: int) -> list[str]:
    """Pairs of names of linked resources."""
    body = get(
        HTTPConnection("127.0.0.1", port), "/query?" + urlencode({"query": NEIGHBOURS}), FORMATS["JSON"]
    )
    pairs = {f"{row['a']['value']} {row['b']['value']}" for row in json.loads(body)["results"]["bindings"]}
    usable = sorted(pair for pair in pairs if re.fullmatch(r"\w+( \w+){1,3}", pair))
    return random.Random(0).sample(usable, min(200, len(usable)))


def throughput(port: int, paths: Sequence[str], clients: int) -> float:
    """Requests a second, when the clients share one pass over `paths`."""
    pending = iter(paths)

    def client(_: int) -> None:
        connection = HTTPConnection("127.0.0.1", port)
        for path in pending:
            get(connection, path)
        connection.close()

    began = time.perf_counter()
    with ThreadPoolExecutor(clients) as pool:
        list(pool.map(client, range(clients)))
    return len(paths) / (time.perf_counter() - began)


def seconds_for_rows(port: int, accept: str) -> float:
    began = time.perf_counter()
    get(HTTPConnection("127.0.0.1", port), "/query?" + urlencode({"query": ROWS}), accept)
    return time.perf_counter() - began


def report(ours: int, theirs: int) -> None:
    words = requests_from(theirs)
    print("| requests a second | 1 client | 8 clients | ratio |\n|---|--:|--:|--:|")
    for route in ("/translate", "/sparql"):
        paths = [f"{route}?{urlencode({'q': text})}" for text in words]
        throughput(ours, paths, 8)
        rounds = [(throughput(ours, paths, 1), throughput(ours, paths, 8)) for _ in range(ROUNDS)]
        one, eight = map(median, zip(*rounds, strict=True))
        print(f"| `{route}` | {one:.0f} | {eight:.0f} | {eight / one:.2f} |", flush=True)
    print("\n| 100,000 rows | XReconRank | Oxigraph's server | ratio |\n|---|--:|--:|--:|")
    for name, accept in FORMATS.items():
        rounds = [
            (seconds_for_rows(ours, accept), seconds_for_rows(theirs, accept)) for _ in range(ROUNDS + 2)
        ]
        own, peer = map(median, zip(*rounds, strict=True))
        print(f"| {name} | {1e3 * own:.0f} ms | {1e3 * peer:.0f} ms | {own / peer:.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("file", nargs="?", type=Path, default=WORDNET)
    file = parser.parse_args().file
    xreconrank, oxigraph = PROGRAMS / "xreconrank", PROGRAMS / "oxigraph"
    with tempfile.TemporaryDirectory() as folder:
        own, peer = Path(folder, "xreconrank"), Path(folder, "oxigraph")
        subprocess.run([xreconrank, "load", "--store", own, file], check=True)
        for step in (["load", "--file", file], ["optimize"]):
            subprocess.run([oxigraph, *step, "--location", peer], check=True, capture_output=True)
        with running(ours := free_port(), xreconrank, "serve", "--store", own, "--port", str(ours)):
            flags = (
                "--location",
                peer,
                "--bind",
                f"127.0.0.1:{(theirs := free_port())}",
                "--union-default-graph",
            )
            with running(theirs, oxigraph, "serve-read-only", *flags):
                report(ours, theirs)


if __name__ == "__main__":
    main()
