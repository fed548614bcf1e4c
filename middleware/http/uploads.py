"""The RDF files in a request's body, received whole before the store reads them."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO, cast

from flask import request
from pyoxigraph import RdfFormat
from werkzeug.exceptions import RequestEntityTooLarge, UnsupportedMediaType

from xreconrank.middleware.http.context import engine
from xreconrank.middleware.http.negotiation import GRAPHS
from xreconrank.middleware.http.parameters import FORM, body_chunks
from xreconrank.store.errors import InputError

MULTIPART = "multipart/form-data"
# These say nothing of the syntax (the form is what curl sends unless told), so the content decides.
_VAGUE = {
    "", FORM, MULTIPART, "text/plain", "application/octet-stream", "application/gzip", "application/x-gzip",
    "application/zip", "application/x-bzip2", "application/x-xz", "application/x-tar",
}  # fmt: skip


def declared_format() -> RdfFormat | None:
    """The syntax that the request's Content-Type names."""
    if request.mimetype in _VAGUE:
        return None
    for format in GRAPHS:
        if "/" in request.mimetype and request.mimetype in (format.media_type, *format.aliases):
            return RdfFormat.from_media_type(format.media_type)
    known = ", ".join(format.media_type for format in GRAPHS)
    raise UnsupportedMediaType(f"cannot read {request.mimetype}; the formats are {known}")


@contextmanager
def uploaded() -> Iterator[list[BinaryIO]]:
    """The body, or each file of a form. A slow sender must not hold the store's write lock."""
    if request.mimetype == MULTIPART:
        yield _form_files()
        return
    with tempfile.TemporaryFile() as file:
        file.writelines(body_chunks("max_upload_bytes"))
        file.seek(0)
        yield [cast(BinaryIO, file)]


def _form_files() -> list[BinaryIO]:
    request.max_content_length = limit = engine().store.limits.max_upload_bytes
    try:
        files = [file for _, file in request.files.items(multi=True)]
    except RequestEntityTooLarge:
        raise RequestEntityTooLarge(
            f"the form is longer than {limit:,} bytes, the limit max_upload_bytes, or has too many parts"
        ) from None
    if request.form or not files:
        raise InputError("a multipart form must be complete and hold only files, each with a filename")
    for file in files:
        file.name = file.filename or file.name
    return cast(list[BinaryIO], files)
