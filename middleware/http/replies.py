"""A store's reply as an HTTP response: whole if it is short, else streamed."""

from collections.abc import Iterator
from itertools import chain

from flask import Response

from xreconrank.middleware.http.negotiation import GRAPHS, RESULTS
from xreconrank.middleware.http.parameters import Parameters, flag
from xreconrank.rewriter.present.rows import well_formed
from xreconrank.rewriter.present.spreadsheet import for_spreadsheet
from xreconrank.store.base import Reply

# A query that fails before it has given this much still gets an error's status.
HELD_BYTES = 1 << 18
_EXTENSIONS = {format.media_type: format.extension for format in RESULTS + GRAPHS}


def respond(reply: Reply, given: Parameters) -> Response:
    close = getattr(reply.body, "close", lambda: None)
    try:
        response = _response(reply, download=flag(given, "download"))
    except BaseException:
        close()
        raise
    response.call_on_close(close)
    return response


def _response(reply: Reply, *, download: bool) -> Response:
    media_type = reply.media_type.partition(";")[0].strip()
    chunks = for_spreadsheet(reply.body) if download and media_type == "text/csv" else reply.body
    if media_type.endswith("xml") and "utf-16" not in reply.media_type.lower():
        chunks = well_formed(chunks)
    content_type = reply.media_type
    if content_type == media_type and media_type.startswith("text/"):
        content_type += "; charset=utf-8"
    headers = {**reply.headers, "Vary": "Accept"}
    if download and reply.status == 200:
        name = f"results.{_EXTENSIONS.get(media_type, 'txt')}"
        headers["Content-Disposition"] = f'attachment; filename="{name}"'
    return Response(_held(chunks), reply.status, headers, content_type=content_type)


def _held(chunks: Iterator[bytes]) -> bytes | Iterator[bytes]:
    head, size = [], 0
    for chunk in chunks:
        head.append(chunk)
        size += len(chunk)
        if size >= HELD_BYTES:
            return chain(head, chunks)
    return b"".join(head)
