"""An endpoint on loopback that runs real SPARQL, with the habits of others to be switched on."""

import json
import random
import re
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import pyoxigraph
from pyoxigraph import NamedNode, QueryResultsFormat, QuerySolutions, QueryTriples, RdfFormat

JSON = "application/sparql-results+json"


@dataclass
class Mock:
    """`before` is called with each request's handler and text. If it returns true, it has answered."""

    store: pyoxigraph.Store
    max_rows: int | None = None  # cut without a sign
    max_offset: int | None = None
    shuffle: bool = False
    relabel: bool = False
    union: bool = False
    before: object = None
    rewrite: object = None  # of a reply's bytes
    url: str = ""
    requests: list = field(default_factory=list)

    def answer(self, form, accept):
        if "update" in form:
            self.store.update(form["update"][0])
            return 204, "text/plain", b""
        query = form["query"][0]
        window = re.search(r" LIMIT (\d+)(?: OFFSET (\d+))?$", query)
        limit, offset = (int(window[1]), int(window[2] or 0)) if window else (None, 0)
        if self.max_offset is not None and offset > self.max_offset:
            return 500, "text/plain", b"SR353: too deep"
        shuffled = self.shuffle and window
        result = self.store.query(
            query[: window.start()] if shuffled else query, **self._dataset(form, query)
        )
        if isinstance(result, QueryTriples):
            return 200, accept, result.serialize(format=RdfFormat.from_media_type(accept))
        if accept != JSON or not isinstance(result, QuerySolutions):
            return 200, accept, result.serialize(format=QueryResultsFormat.from_media_type(accept))
        body = json.loads(result.serialize(format=QueryResultsFormat.JSON))
        rows = body["results"]["bindings"]
        if shuffled:
            random.Random(len(self.requests)).shuffle(rows)
            rows = rows[offset : offset + limit]
        body["results"]["bindings"] = rows = rows[: self.max_rows]
        labels = {}
        for term in (term for row in rows for term in row.values()):
            if self.relabel and term["type"] == "bnode":
                term["value"] = labels.setdefault(term["value"], f"b{len(labels)}")
        return 200, JSON, (self.rewrite or bytes)(json.dumps(body).encode())

    def _dataset(self, form, query):
        if "default-graph-uri" in form or "named-graph-uri" in form:
            return {
                "default_graph": [NamedNode(iri) for iri in form.get("default-graph-uri", ())],
                "named_graphs": [NamedNode(iri) for iri in form.get("named-graph-uri", ())],
            }
        return {"use_default_graph_as_union": self.union and "FROM" not in query}


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_POST(self):
        mock = self.server.mock
        body = self.rfile.read(int(self.headers["Content-Length"])).decode()
        direct = re.match(r"application/sparql-(\w+)", self.headers["Content-Type"])
        self.form = form = parse_qs(urlsplit(self.path).query) | (
            {direct[1]: [body]} if direct else parse_qs(body)
        )
        text = form.get("query", form.get("update"))[0]
        mock.requests.append(text)
        with suppress(ConnectionError):
            if not (mock.before and mock.before(self, text)):
                try:
                    self.reply(*mock.answer(form, self.headers["Accept"]))
                except SyntaxError as error:
                    self.reply(400, "text/plain", str(error).encode())

    def reply(self, status, media_type="text/plain", body=b"", headers=(), length=None):
        self.send_response(status)
        for name, value in {
            "Content-Type": media_type,
            "Content-Length": length or len(body),
            **dict(headers),
        }.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)
        return True

    def log_message(self, *_):
        pass


@contextmanager
def mock_endpoint(trig="", **habits):
    mock = Mock(pyoxigraph.Store(), **habits)
    mock.store.load(trig, RdfFormat.TRIG, lenient=True)
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.mock, mock.url = mock, f"http://127.0.0.1:{server.server_port}/sparql"
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        try:
            yield mock
        finally:
            server.shutdown()
