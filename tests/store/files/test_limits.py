"""Each limit just below and far above, and the rule that a file opens no connection."""

import gzip
import json
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from tests.store.files.samples import TRIPLE, quads, rdfxml, trig
from xreconrank.store import InputError, Limits, NotAllowedError

S, P = "<http://e/s> ", "<http://e/p> "
# A document whose brackets or elements are `n` deep.
NESTED = {
    "blank.ttl": lambda n: S + P + f"[ {P}" * n + "1" + " ]" * n + " .",
    "list.ttl": lambda n: S + P + "(" * n + ")" * n + " .",
    "reified.ttl": lambda n: S + P + f"<< {S}{P}" * n + "1" + " >>" * n + " .",
    "terms.nq": lambda n: S + P + f"<<( {S}{P}" * (n // 2) + '"1"' + " )>>" * (n // 2) + " .",
    "formula.n3": lambda n: S + P + f"{{ {S}{P}" * n + "1" + " }" * n + " .",
    "objects.jsonld": lambda n: '{"http://e/p":' * n + "1" + "}" * n,
    "arrays.jsonld": lambda n: '{"http://e/p":' + "[" * (n - 1) + "1" + "]" * (n - 1) + "}",
    "elements.rdf": lambda n: rdfxml("<e:A><e:p>" * (n // 2 - 1) + "<e:A/>" + "</e:p></e:A>" * (n // 2 - 1)),
}
# Runs in a process of its own, so that a crash fails one test and the memory is capped.
CAPPED = """
import resource, sys
from pathlib import Path
from xreconrank.store import InputError, Limits
from xreconrank.store.files import ReadOptions, stage
resource.setrlimit(resource.RLIMIT_DATA, (400 << 20, 400 << 20))
options = ReadOptions(limits=Limits(max_unpacked_bytes=1 << 24))
for name in sys.argv[1:]:
    try:
        print(stage([name], Path(name + ".staged"), options).quads)
    except InputError as error:
        print(error)
"""


def capped(*paths):
    done = subprocess.run([sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


@pytest.mark.parametrize("name", NESTED)
def test_nesting_up_to_the_limit_is_read_and_no_deeper(read, name):
    assert read(NESTED[name](Limits.max_nesting), name).quads > 0
    with pytest.raises(InputError, match=r"line \d: .*max_nesting"):
        read(NESTED[name](Limits.max_nesting + 2), name)


def test_brackets_in_text_are_not_nesting(read):
    many = "[({<<" * 300
    assert read(f'# {many}\n{S}{P} "\\"{many}", """a"\n{many}""", <http://e/{"(" * 300}> .').quads == 3


def test_far_above_the_limits_under_a_cap_on_memory(tmp_path):
    entities = "".join(f'<!ENTITY a{n + 1} "{f"&a{n};" * 10}">' for n in range(12))
    files = {name: (nested(200_000).encode(), "max_nesting") for name, nested in NESTED.items()}
    files["bomb.gz"] = gzip.compress(gzip.compress(b" " * (1 << 20)) * 50_000), "max_unpacked_bytes"
    laughs = rdfxml("<e:A><e:p>&a12;</e:p></e:A>", f'<!DOCTYPE r [<!ENTITY a0 "hahahaha">{entities}]>')
    files["laughs.rdf"] = laughs.encode(), "limit"
    for name, (content, _) in files.items():
        (tmp_path / name).write_bytes(content)
    errors = capped(*(tmp_path / name for name in files))
    for (name, (_, cause)), error in zip(files.items(), errors, strict=True):
        assert name in error and cause in error


def test_the_unpacked_size_may_reach_the_limit(read):
    content = TRIPLE.encode() * 1000
    assert read(gzip.compress(content), limits=Limits(max_unpacked_bytes=len(content))).quads == 1000
    assert read(content, limits=Limits(max_unpacked_bytes=1)).quads == 1000
    with pytest.raises(InputError, match="max_unpacked_bytes"):
        read(gzip.compress(content), limits=Limits(max_unpacked_bytes=len(content) - 1))


@pytest.mark.slow
def test_a_file_larger_than_memory_is_streamed(tmp_path):
    with (path := tmp_path / "large.nq").open("w") as file:
        for number in range(2_000_000):
            file.write(f'_:b{number} {P}"{number:0200}" <http://e/g> .\n')
    try:
        assert capped(path) == ["2000000"]
    finally:
        for large in tmp_path.iterdir():
            large.unlink()


@pytest.fixture
def site():
    """A loopback server with a context at /context, which counts its visits."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.visits.append(self.path)
            moved = {"/moved": "/context", "/away": f"http://localhost:{server.server_port}/context"}
            self.send_response(302 if self.path in moved else 404 if self.path == "/absent" else 200)
            self.send_header("Location", moved.get(self.path, ""))
            self.send_header("Content-Type", "application/ld+json")
            self.end_headers()
            context = "/loop" if self.path == "/loop" else {"p": {"@id": "http://e/p", "@type": "@id"}}
            self.wfile.write(json.dumps({"@context": context}).encode())

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.visits, server.host = [], f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def using(context):
    return json.dumps({"@context": context, "@id": "http://e/s", "p": "http://e/o"})


@pytest.mark.parametrize("lenient", [False, True])
def test_a_remote_context_opens_no_connection(read, site, lenient):
    url = f"http://{site.host}/context"
    for context in (url, [{}, url], {"@import": url}, {"p": {"@id": "http://e/p", "@context": url}}):
        with pytest.raises(NotAllowedError, match=r"a.jsonld, line 1: .*--allow-host"):
            read(using(context), "a.jsonld", lenient=lenient)
    assert site.visits == []


def test_a_context_on_an_allowed_host_is_fetched(read, site):
    limits = Limits(allowed_hosts=[site.host])
    for context in (f"http://{site.host}/moved", {"@import": f"http://{site.host}/context"}):
        assert quads(read(using(context), "a.jsonld", limits=limits)) == trig(TRIPLE)
    for path, error in (("absent", "404"), ("loop", "without end")):
        with pytest.raises(InputError, match=error):
            read(using(f"http://{site.host}/{path}"), "a.jsonld", limits=limits)


def test_a_redirect_does_not_leave_the_allowed_hosts(read, site):
    with pytest.raises(NotAllowedError):
        read(using(f"http://{site.host}/away"), "a.jsonld", limits=Limits(allowed_hosts=[site.host]))
    assert site.visits == ["/away"]


def test_external_xml_entities_are_not_read(read, site, tmp_path):
    (tmp_path / "other.txt").write_text("private")
    for address in (f"http://{site.host}/context", (tmp_path / "other.txt").as_uri()):
        with pytest.raises(InputError, match="external XML entities"):
            read(
                rdfxml("<e:A><e:p>&x;</e:p></e:A>", f'<!DOCTYPE r [<!ENTITY x SYSTEM "{address}">]>'), "a.rdf"
            )
    assert site.visits == []
