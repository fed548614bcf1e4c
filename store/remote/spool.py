"""The replies of a crawl, one file each. A crawl that is run again finds them, and so resumes."""

import hashlib
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from xreconrank.store.index.vocabulary import XSD
from xreconrank.store.remote.reader import Reader
from xreconrank.store.remote.results import Row, written

_FORMAT = 1
_KEPT_SECONDS = 24 * 3600  # Older replies may tell of data that has changed since.
# A line is a hash of the row as it was sent, then its quad if RDF allows it.
_HASH_DIGITS = 16
_ROUNDED = (XSD + "double", XSD + "float")


@dataclass(frozen=True)
class SpooledPage:
    path: Path
    rows: int

    def lines(self) -> Iterator[bytes]:
        """A line of N-Quads for each row; an empty line for an invalid one."""
        with self.path.open("rb") as file:
            for line in file:
                yield line[_HASH_DIGITS:]


class Spool:
    def __init__(self, directory: Path, reader: Reader, keep_case: bool) -> None:
        directory.mkdir(exist_ok=True)
        self._directory, self._reader, self._keep_case = directory, reader, keep_case
        for path in directory.iterdir():
            if path.stat().st_mtime < time.time() - _KEPT_SECONDS:
                path.unlink()

    def fetch(self, query: str, expected: int, *, own_labels: bool = False) -> SpooledPage:
        """The reply to a query for ?s ?p ?o ?g, asked when its part of the data had `expected` quads.

        With `own_labels`, its blank nodes are kept apart from those of all other replies.
        """
        key = f"{_FORMAT} {self._reader.endpoint.address.url} {expected} {query}"
        path = self._directory / hashlib.sha256(key.encode()).hexdigest()
        if not path.exists():
            scope = f"{path.name} {time.time_ns()}" if own_labels else ""
            partial = path.with_suffix(".partial")
            self._reader.stream(query, lambda rows: _write(rows, partial, scope, self._keep_case))
            partial.replace(path)
        with path.open("rb") as file:
            return SpooledPage(path, sum(1 for _ in file))


def distinct_rows(pages: Sequence[SpooledPage]) -> int:
    hashes = [np.empty(0, np.uint64)]
    for page in pages:
        with page.path.open("rb") as file:
            hashes.append(np.fromiter((int(line[:_HASH_DIGITS], 16) for line in file), np.uint64))
    return len(np.unique(np.concatenate(hashes)))


def quad_line(row: Row, scope: str, keep_case: bool) -> str:
    """The row's quad as Oxigraph writes it. Raises ValueError if RDF does not allow it."""
    s, p, o = row["s"], row["p"], row["o"]
    if s["type"] not in ("uri", "bnode") or p["type"] != "uri":
        raise ValueError("a subject or predicate of the wrong kind")
    if o.get("datatype") in _ROUNDED and row.get("exact", {}).get("value"):
        o = {**o, "value": _unrounded(row["exact"]["value"], o["datatype"]) or o["value"]}
    value = written(o, scope)
    if keep_case and (tag := o.get("xml:lang")):
        text, _, suffix = value.rpartition("@")
        value = f"{text}@{tag}{suffix[len(tag) :]}"
    graph = f" {written(row['g'], scope)}" if "g" in row else ""
    return f"{written(s, scope)} {written(p)} {value}{graph} .\n"


def _unrounded(parts: str, datatype: str) -> str | None:
    """The shortest spelling of the sum of `parts` that gives the same number; None if that is not finite."""
    number = sum(map(float, parts.split()))
    if not math.isfinite(number):
        return None
    return repr(float(str(np.float32(number))) if datatype == XSD + "float" else number).removesuffix(".0")


def _write(rows: Iterator[Row], path: Path, scope: str, keep_case: bool) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        for row in rows:
            try:
                line = quad_line(row, scope, keep_case)
                # Terms that RDF counts as one may be two to the endpoint, and so to its counts.
                identity = f"{line}{row['o'].get('datatype')}{row['o'].get('xml:lang')}"
            except ValueError:
                line, identity = "\n", ascii(row)
            file.write(hashlib.blake2b(identity.encode(), digest_size=_HASH_DIGITS // 2).hexdigest() + line)
