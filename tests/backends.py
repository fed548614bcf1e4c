"""Every back end behind one fixture's worth of interface, with the real servers on loopback."""

import gzip
import shutil
import subprocess
import sys
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

import pyoxigraph
import pytest
import requests
from pyoxigraph import BlankNode, RdfFormat

from tests.jena import jena
from tests.postgres import shared_postgres
from tests.virtuoso import PASSWORD, USER, absent, free_ports, virtuoso, wait_for_port
from xreconrank.store.index.layout import DEFAULT_GRAPH

BACKENDS = [
    "embedded",
    "oxigraph-server",
    "sqlite",
    pytest.param("virtuoso", marks=pytest.mark.slow),
    pytest.param("jena", marks=pytest.mark.slow),
    pytest.param("jena-union", marks=pytest.mark.slow),
    pytest.param("postgresql", marks=pytest.mark.slow),
]


class Server:
    """An endpoint at `url` that takes N-Quads beside it, at /store."""

    def __init__(self, url):
        self.url = url

    def load(self, path):
        data = pyoxigraph.serialize(read(path), format=RdfFormat.N_QUADS)
        url = self.url.replace("/query", "/store")
        requests.post(
            url, data, headers={"Content-Type": "application/n-quads"}, timeout=600
        ).raise_for_status()


class OxigraphServer(Server):
    def __init__(self, program, directory, flags):
        (self.port,) = free_ports(1)
        super().__init__(f"http://127.0.0.1:{self.port}/query")
        place = ["--location", str(directory)] if directory else []
        self._command = [program, "serve", "--bind", f"127.0.0.1:{self.port}", *place, *flags]
        self.process = None

    def start(self):
        self.process = subprocess.Popen(self._command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        wait_for_port(self.process, self.port)

    def stop(self):
        if self.process:
            self.process.kill()
            self.process.wait()


@contextmanager
def oxigraph_server(*flags, directory=None):
    """Oxigraph's own server; in memory without a `directory`."""
    program = shutil.which("oxigraph", path=Path(sys.executable).parent) or shutil.which("oxigraph")
    if not program:
        absent("Oxigraph's server is absent (pip install oxigraph)")
    server = OxigraphServer(program, directory, flags)
    try:
        server.start()
        yield server
    finally:
        server.stop()


@contextmanager
def backend(name, directory, data=None):
    """A new store of this kind that holds the file `data`. Yields a function that opens it."""
    from xreconrank.store import open_store

    with _located(name, directory) as (location, settings, server):

        def opened(**more):
            return open_store(location, **settings | more)

        if server is None:
            with opened(create=True, writable=True) as store:
                if data:
                    store.load([data])
        elif data:
            server.load(data)
        yield opened


@contextmanager
def _located(name, directory):
    index = {"index": directory / "index"}
    if name == "embedded":
        yield directory / "store", {}, None
    elif name == "sqlite":
        yield f"sqlite:///{directory / 'store.db'}", index, None
    elif name == "postgresql":
        yield shared_postgres().new_database(), index, None
    elif name == "oxigraph-server":
        with oxigraph_server() as server:
            yield server.url, index, server
    elif name.startswith("jena"):
        with jena(union=name == "jena-union") as url:
            yield url, index, Server(url)
    else:
        with virtuoso() as server:
            yield (
                server.url,
                {**index, "update_url": server.auth_url, "user": USER, "password": PASSWORD},
                server,
            )


def read(path):
    """The quads of a file, by Oxigraph's parser alone."""
    path = Path(path)
    suffix = Path(path.name.removesuffix(".gz")).suffix[1:]
    with (gzip.open if path.suffix == ".gz" else open)(path, "rb") as file:
        return list(pyoxigraph.parse(file, RdfFormat.from_extension("ttl" if suffix == "n3" else suffix)))


def indexed_quads(store):
    """What the store's index holds, read from its tables."""
    with store.snapshot() as index:

        def term(node):
            if node < 0:
                return index.literals[~node]
            return index.nodes[node] if index.nodes[node].startswith("_:") else f"<{index.nodes[node]}>"

        quads = []
        for s in index.resources().tolist():
            quads += [(s, p, ~literal, g) for p, literal, g in index.values.rows(s)]
            quads += [(s, p, o, g) for o, p, g in index.types.rows(s)]
            quads += [(s, code >> 1, o, g) for o, code, g in index.links.rows(s) if not code & 1]
        lines = [
            " ".join(map(term, quad[:3] if quad[3] == DEFAULT_GRAPH else quad)) + " .\n" for quad in quads
        ]
    return list(pyoxigraph.parse("".join(lines), RdfFormat.N_QUADS))


def shape(quads):
    """The quads with each blank node named after its surroundings: equal for isomorphic data."""
    quads = [tuple(quad) for quad in quads]
    names = {term: 0 for quad in quads for term in quad if isinstance(term, BlankNode)}
    with_blanks = [quad for quad in quads if any(term in names for term in quad)]
    for _ in range(4):
        around = {node: [] for node in names}
        for quad in with_blanks:
            seen = tuple(names.get(term, term) for term in quad)
            for place, term in enumerate(quad):
                if term in around:
                    around[term].append(hash((place, seen)))
        names = {node: hash(tuple(sorted(seen))) for node, seen in around.items()}
    return Counter(tuple(str(names.get(term, term)) for term in quad) for quad in quads)
