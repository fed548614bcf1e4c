"""Ways to look at a store that do not depend on its ids."""

import io
import tempfile
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pyoxigraph

from xreconrank.store.index import Index, build_index
from xreconrank.store.index.layout import TABLES
from xreconrank.store.index.text import phrase

CSV = {"results_type": "text/csv", "graph_type": "application/n-triples"}
# It yields nothing until it has counted far more rows than any time limit allows.
ENDLESS = "{ " + " ".join(f"VALUES ?v{i} {{ 0 1 2 3 4 5 6 7 8 9 }}" for i in range(4)) + " }"
ENDLESS = "{ SELECT (COUNT(*) AS ?n) { " + " ".join(ENDLESS.replace("?v", f"?{c}") for c in "abc") + " } }"


def rows(store, query, **arguments):
    """The lines of a query's result, without the header."""
    return b"".join(store.query(query, **CSV, **arguments).body).decode().splitlines()[1:]


def dumped(store):
    stream = io.BytesIO()
    store.dump(stream)
    return stream.getvalue()


def quads(store):
    return set(store.quads())


def labelled(count, start=0):
    """A stream of Turtle with `count` triples."""
    return io.BytesIO(
        b"".join(b'<ex:r%d> <ex:label> "word%d" .\n' % (i, i) for i in range(start, start + count))
    )


def subjects_with(store, word):
    with store.snapshot() as index:
        return _subjects_with(index, word)


def _subjects_with(index, word):
    documents = [hit & 0xFFFFFFFF for hit in index.text.hits(phrase([word]), 100_000)]
    literals = [document // 2 for document in documents if document % 2 == 0]
    return {index.nodes[row[0]] for literal in literals for row in index.holders.rows(literal)}


def spelled_out(index, words=()):
    """Every table with terms in place of ids, and who holds each of `words`."""

    def node(number):
        return None if number == -1 else index.nodes[number]

    def link(code):
        return node(code // 2), code % 2

    def either(number):
        return index.literals[~number] if number < 0 else node(number)

    literal = index.literals.__getitem__
    columns = {
        "links": (node, node, link, node),
        "values": (node, node, literal, node),
        "holders": (literal, node, node, node),
        "uses": (node, node, either, node),
    }
    found = {word: _subjects_with(index, word) for word in words}
    for name in TABLES:
        keys, entries = getattr(index, name).entries()
        spellers = columns.get(name, (node,) * 4)
        found[name] = sorted(
            repr([spell(number) for spell, number in zip(spellers, (key, *row), strict=True)])
            for key, row in zip(keys.tolist(), entries.tolist(), strict=True)
        )
    return found


def assert_index_is_fresh(store, words=()):
    """The store's index equals one that is built anew from its dump."""
    with tempfile.TemporaryDirectory() as folder, store.snapshot() as index:
        nquads = Path(folder) / "dump.nq"
        pyoxigraph.serialize(store.quads(), nquads)
        build_index(nquads, Path(folder) / "index")
        assert spelled_out(index, words) == spelled_out(Index.open(Path(folder) / "index"), words)


@contextmanager
def web_server(pages):
    """A loopback server of `pages`, {path: (status, headers, body)}. It counts `connections`."""

    class Handler(BaseHTTPRequestHandler):
        def setup(self):
            server.connections += 1
            super().setup()

        def do_GET(self):
            self.rfile.read(int(self.headers.get("Content-Length", 0)))
            status, headers, body = pages.get(self.path.partition("?")[0], (404, {}, b""))
            self.send_response(status)
            for name, value in {**headers, "Content-Length": len(body)}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

        do_POST = do_GET

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.connections = 0
        server.host = f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
