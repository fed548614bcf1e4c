"""The document of a LOAD operation, fetched from allowed hosts only."""

from pathlib import Path
from urllib.parse import urljoin

import requests
from pyoxigraph import Quad

from xreconrank.store.errors import InputError
from xreconrank.store.files import ReadOptions, stage
from xreconrank.store.files.disk import scratch_folder
from xreconrank.store.files.nquads import read_quads
from xreconrank.store.limits import Limits

_MOST_REDIRECTS = 10
_ACCEPT = (
    "application/n-triples, text/turtle, application/rdf+xml;q=0.9, application/ld+json;q=0.8, */*;q=0.1"
)


def fetch_quads(url: str, graph: str | None, limits: Limits) -> list[Quad]:
    """The document's statements, with blank nodes of their own. Its triples go into `graph`."""
    with scratch_folder() as folder:
        document = folder / "document"
        try:
            address = _download(url, document, limits)
            with document.open("rb") as stream:
                options = ReadOptions(graph=graph, base=address, limits=limits)
                staged = stage([stream], folder / "staged.nq", options)
        except (requests.RequestException, InputError) as error:
            raise InputError(
                f"LOAD <{url}> failed: {str(error).replace(str(document), 'the document')}"
            ) from None
        return list(read_quads(staged.path))


def _download(url: str, target: Path, limits: Limits) -> str:
    """Save the document, and return the address at which it was found."""
    # Redirects are followed here, so that every host on the way is checked.
    for _ in range(_MOST_REDIRECTS):
        limits.check_host(url, "LOAD")
        with requests.get(
            url, headers={"Accept": _ACCEPT}, timeout=limits.query_seconds, allow_redirects=False, stream=True
        ) as reply:
            if reply.is_redirect:
                url = urljoin(url, reply.headers["Location"])
                continue
            reply.raise_for_status()
            with target.open("wb") as file:
                for piece in reply.iter_content(1 << 16):
                    file.write(piece)
                    if file.tell() > limits.max_upload_bytes:
                        raise InputError(f"it is larger than max_upload_bytes, {limits.max_upload_bytes:,}")
            return url
    raise InputError(f"it is redirected more than {_MOST_REDIRECTS} times")
