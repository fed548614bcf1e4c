"""Large replies are compressed with gzip for a client that asks."""

import zlib
from collections.abc import Iterable, Iterator

from flask import Response, request

# Below this a reply fits in a connection's first few packets, and compressing it would only cost time.
SMALLEST_BYTES = 4096
_LEVEL = 1
_GZIP_BITS = 16 + zlib.MAX_WBITS
_TEXT = ("text/", "application/", "image/svg")


def compress(response: Response) -> Response:
    """After every request."""
    headers, size = response.headers, response.content_length
    is_stream = size is None and response.is_streamed
    if not is_stream and (size or 0) < SMALLEST_BYTES:
        return response
    if response.status_code not in (200, 304) or "Content-Encoding" in headers:
        return response
    if not headers.get("Content-Type", "").startswith(_TEXT):
        return response
    response.vary.add("Accept-Encoding")
    if request.accept_encodings.best_match(("gzip", "identity")) != "gzip":
        return response
    # The tag and the ranges are those of the plain bytes.
    if tag := response.get_etag()[0]:
        response.set_etag(tag, weak=True)
    headers.remove("Accept-Ranges")
    if response.status_code == 304:
        return response
    headers["Content-Encoding"] = "gzip"
    response.direct_passthrough = False
    if is_stream:
        response.call_on_close(getattr(response.response, "close", lambda: None))
        response.response = _compressed(response.iter_encoded())
    else:
        response.set_data(zlib.compress(response.get_data(), _LEVEL, _GZIP_BITS))
    return response


def _compressed(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Each chunk is sent as it comes. A stream that fails gets no trailer, so it cannot pass for whole."""
    compressor = zlib.compressobj(_LEVEL, wbits=_GZIP_BITS)
    for chunk in filter(None, chunks):
        yield compressor.compress(chunk) + compressor.flush(zlib.Z_SYNC_FLUSH)
    yield compressor.flush()
