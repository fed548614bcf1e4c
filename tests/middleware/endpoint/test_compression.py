"""Large replies are compressed for a client that asks, and mean the same."""

import gzip
import zlib

import pytest
import requests
from flask import Flask, Response

from tests.middleware.endpoint import RIVERS
from tests.servers import serving
from xreconrank.middleware.http.compression import SMALLEST_BYTES, compress
from xreconrank.middleware.http.routes.page import _STATIC

GZIP = {"Accept-Encoding": "gzip"}
NUMBERS = " ".join(map(str, range(200)))
ROWS = f"SELECT * {{ VALUES ?a {{ {NUMBERS} }} VALUES ?b {{ {NUMBERS} }} }} LIMIT "
LARGEST_FILE = "/static/" + max(_STATIC.glob("*.js"), key=lambda path: path.stat().st_size).name


@pytest.mark.parametrize(
    ("url", "is_streamed"),
    [(f"/sparql?query={ROWS}200", False), (f"/sparql?query={ROWS}40000", True), ("/openapi.json", False),
     (LARGEST_FILE, False)],
    ids=["held", "streamed", "json", "file"],
)  # fmt: skip
def test_a_large_reply_is_the_same_when_unpacked(client, url, is_streamed):
    with client.get(url) as plain, client.get(url, headers=GZIP) as packed:
        assert (plain.content_encoding, packed.content_encoding) == (None, "gzip")
        assert packed.headers.get("Content-Length", type=int) == (None if is_streamed else len(packed.data))
        assert gzip.decompress(packed.data) == plain.data and len(packed.data) < len(plain.data) / 2
        assert "Accept-Encoding" in plain.vary and plain.vary == packed.vary
        assert ("Accept" in packed.vary) == url.startswith("/sparql")
    with client.head(url, headers=GZIP) as head:
        assert (head.content_encoding, head.data) == ("gzip", b"")


@pytest.mark.parametrize(
    ("asked", "encoding"),
    [("br, GZIP;q=0.5", "gzip"), ("*", "gzip"), ("gzip;q=0", None), ("*, gzip;q=0", None), ("br", None),
     ("", None), ("identity, gzip;q=0.1", None), (";;q=,", None)],
)  # fmt: skip
def test_the_client_chooses(client, asked, encoding):
    assert client.get("/openapi.json", headers={"Accept-Encoding": asked}).content_encoding == encoding


def test_a_small_reply_is_left_alone(client):
    reply = client.get("/sparql?query=ASK{}", headers=GZIP)
    assert (reply.content_encoding, reply.headers["Vary"], reply.json["boolean"]) == (None, "Accept", True)


def test_a_file_can_still_be_revalidated_and_read_in_ranges(client):
    tag = client.get(LARGEST_FILE, headers=GZIP).headers["ETag"]
    again = client.get(LARGEST_FILE, headers=GZIP | {"If-None-Match": tag})
    assert tag.startswith("W/") and (again.status_code, again.headers["ETag"]) == (304, tag)
    assert "Accept-Encoding" in again.vary
    part = client.get(LARGEST_FILE, headers=GZIP | {"Range": "bytes=1-"})
    assert (part.status_code, part.data) == (206, client.get(LARGEST_FILE).data[1:])


def test_a_stream_is_passed_on_as_it_comes_and_a_broken_one_has_no_end():
    def breaking():
        yield b"first"
        raise OSError

    with Flask(__name__).test_request_context(headers=GZIP):
        chunks, reader = iter(compress(Response(breaking())).response), zlib.decompressobj(wbits=31)
        assert reader.decompress(next(chunks)) == b"first"
        with pytest.raises(OSError):
            next(chunks)
        assert not reader.eof
        compress(Response(unread := breaking())).close()
        assert unread.gi_frame is None
        packed = Response(b"x" * SMALLEST_BYTES, headers={"Content-Encoding": "br"})
        assert compress(packed).data == b"x" * SMALLEST_BYTES


@pytest.mark.slow
def test_what_an_endpoint_sent_compressed_is_compressed_once(tmp_path):
    with serving(RIVERS, "--workers", 1) as behind:
        asked = {"query": f"{ROWS}40000"}
        direct = requests.get(f"{behind.url}/sparql", asked)
        with serving(f"{behind.url}/sparql", "--index", tmp_path) as proxy:
            packed = requests.get(f"{proxy.url}/sparql", asked, stream=True).raw.read()
            plain = requests.get(f"{proxy.url}/sparql", asked, headers={"Accept-Encoding": None})
    assert direct.headers["Content-Encoding"] == "gzip" and "Content-Encoding" not in plain.headers
    assert gzip.decompress(packed) == plain.content == direct.content
