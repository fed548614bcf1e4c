"""What the JSON-LD parser does not do: fetch remote contexts, and report the data that it drops."""

import json
from contextlib import suppress
from typing import Any
from urllib.parse import urljoin

from pyoxigraph import RdfFormat

from xreconrank.store.errors import NotAllowedError
from xreconrank.store.files.lenient import flaw
from xreconrank.store.files.model import FileError, Report
from xreconrank.store.files.text import Text
from xreconrank.store.limits import Limits

REMOTE_CONTEXT_ERROR = "to load remote contexts"
MAX_FETCHES = 20
MAX_CONTEXT_BYTES = 1 << 23
TIMEOUT_SECONDS = 30


def report_dropped(text: Text, kept: int, report: Report) -> None:
    """JSON-LD drops invalid IRIs and undefined keys silently. A parse without checks shows them."""
    keys: dict[str, None] = {}
    with suppress(SyntaxError):
        if sum(1 for _ in text.parse(RdfFormat.JSON_LD, lenient=True)) == kept:
            return
        with text.parse_by_line(RdfFormat.JSON_LD, lenient=True) as (quads, reached):
            for quad in quads:
                if ":" not in quad.predicate.value or quad.predicate.value.startswith("_:"):
                    keys[quad.predicate.value] = None
                elif cause := flaw(quad):
                    report.skip(text.fault_on(reached(), cause))
    if keys:
        fault = FileError(text.name, None, f"no @context defines the keys {', '.join(list(keys)[:10])}")
        if not kept:
            raise fault
        report.note(f"{fault}, so their values were passed over")


def inline_contexts(text: Text, limits: Limits) -> Text:
    """A copy that refers to no remote context. The document is held in memory, as the parser holds it."""
    try:
        document = _Contexts(text, limits).inline(json.loads(text.path.read_bytes()), text.base or "")
    except json.JSONDecodeError as error:
        raise FileError(text.name, error.lineno, f"{error.msg} (read as JSON-LD)") from None
    except RecursionError:
        raise FileError(text.name, None, "its remote contexts refer to each other without end") from None
    copy = text.path.with_suffix(".json")
    with copy.open("w", encoding="ascii") as file:
        for piece in json.JSONEncoder().iterencode(document):
            file.write(piece)
    return Text(text.name, copy, text.base, has_lines=False)


class _Contexts:
    def __init__(self, text: Text, limits: Limits) -> None:
        self._text, self._limits = text, limits
        self._fetched: dict[str, tuple[Any, str, int]] = {}
        self._fetches = self._inlined = 0

    def inline(self, value: Any, base: str) -> Any:
        if isinstance(value, list):
            return [self.inline(item, base) for item in value]
        if not isinstance(value, dict) or "@value" in value:
            return value
        return {
            key: self._context(item, base) if key == "@context" else self.inline(item, base)
            for key, item in value.items()
        }

    def _context(self, context: Any, base: str) -> list[Any]:
        if isinstance(context, list):
            return [part for item in context for part in self._context(item, base)]
        if isinstance(context, str):
            return self._context(*self._remote(context, base))
        context = self.inline(context, base)
        if isinstance(context, dict) and isinstance(context.get("@import"), str):
            imported = self._context(context.pop("@import"), base)
            if len(imported) != 1 or not isinstance(imported[0], dict):
                raise FileError(self._text.name, None, "@import must name a single context")
            context = imported[0] | context
        return [context]

    def _remote(self, reference: str, base: str) -> tuple[Any, str]:
        """A remote context and its address."""
        try:
            url = urljoin(base, reference)
            if url not in self._fetched:
                body, address = self._fetch(url, reference)
                self._fetched[url] = json.loads(body)["@context"], address, len(body)
        except (OSError, ValueError, KeyError, TypeError) as error:
            cause = f"the JSON-LD context {reference} cannot be read: {error!r}"
            raise self._fault(reference, cause) from error
        context, address, size = self._fetched[url]
        self._inlined += size
        if self._inlined > (limit := self._limits.max_unpacked_bytes):
            cause = f"its contexts add more than {limit:,} bytes, the limit max_unpacked_bytes"
            raise self._fault(reference, cause)
        return context, address

    def _fetch(self, url: str, reference: str) -> tuple[bytes, str]:
        import requests

        while self._fetches < MAX_FETCHES:
            self._fetches += 1
            # Redirects are followed here, so that every host on the way is checked.
            try:
                self._limits.check_host(url, "the context")
            except NotAllowedError:
                cause = f"the JSON-LD context {url} is remote: put it in the file, or use --allow-host"
                raise NotAllowedError(str(self._fault(reference, cause))) from None
            accept = {"Accept": "application/ld+json, application/json"}
            with requests.get(
                url, headers=accept, timeout=TIMEOUT_SECONDS, allow_redirects=False, stream=True
            ) as reply:
                reply.raise_for_status()
                alternate = reply.links.get("alternate", {})
                if reply.is_redirect:
                    url = urljoin(url, reply.headers["Location"])
                elif "json" not in reply.headers.get("Content-Type", "") and "json" in alternate.get(
                    "type", ""
                ):
                    url = urljoin(url, alternate["url"])
                else:
                    body = b""
                    for piece in reply.iter_content(1 << 16):
                        if len(body := body + piece) > MAX_CONTEXT_BYTES:
                            raise ValueError(f"it is larger than {MAX_CONTEXT_BYTES:,} bytes")
                    return body, url
        raise ValueError(f"it takes more than {MAX_FETCHES} requests")

    def _fault(self, reference: str, cause: str) -> FileError:
        with self._text.mapped() as content:
            offset = content.find(json.dumps(reference).encode())
        return self._text.fault_at(offset, cause)
