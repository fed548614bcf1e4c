"""SELECT results as real endpoints write them: read row by row, with labels and IRIs that no parser takes."""

import codecs
import hashlib
import json
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain
from typing import Any

import pyoxigraph
from pyoxigraph import Literal, NamedNode, QuerySolution, QuerySolutions

MEDIA_TYPE = "application/sparql-results+json"
# A term and a row as the JSON has them.
Term = dict[str, Any]
Row = dict[str, Term]

_ROWS_START = re.compile(r'"bindings"\s*:\s*\[')
_BETWEEN_ROWS = re.compile(r"[\s,]*")
_LONGEST_HEAD = 1 << 20
_ROW = json.JSONDecoder(strict=False)


def read_rows(chunks: Iterable[bytes]) -> Iterator[Row]:
    """The rows, without holding the whole reply. Raises ValueError if it is no result, or ends early."""
    decoder = codecs.getincrementaldecoder("utf-8")("replace")
    text, started, ended, wanted = "", False, False, 0
    for chunk in chain(chunks, [b""]):
        text += decoder.decode(chunk)
        if ended or (chunk and len(text) < wanted):
            continue
        position = 0
        if not started:
            if not (start := _ROWS_START.search(text)):
                if len(text) > _LONGEST_HEAD:
                    break
                continue
            started, position = True, start.end()
        while True:
            position = _BETWEEN_ROWS.match(text, position).end()  # type: ignore[union-attr]
            if ended := text.startswith("]", position):
                break
            try:
                row, position = _ROW.raw_decode(text, position)
            except json.JSONDecodeError:
                break
            yield row
        text = text[position:]
        wanted = 2 * len(text)  # A very long row is not parsed anew for each chunk.
    if not ended:
        raise ValueError("its result ends early" if started else "its reply is not SPARQL results in JSON")


def blank_label(label: str, scope: str = "") -> str:
    """A valid label for an endpoint's own, such as `nodeID://b7`. `scope` keeps replies apart."""
    return "b" + hashlib.blake2b(f"{scope} {label}".encode(errors="replace"), digest_size=12).hexdigest()


def written(term: Term, scope: str = "") -> str:
    """The term in N-Triples. Raises ValueError if RDF does not allow it."""
    kind, value = term["type"], term["value"]
    if kind == "uri":
        return _written_iri(value)
    if kind == "bnode":
        return "_:" + blank_label(value, scope)
    if kind == "triple":
        return (
            f"<<( {' '.join(written(value[part], scope) for part in ('subject', 'predicate', 'object'))} )>>"
        )
    if language := term.get("xml:lang"):
        direction = f"--{term['its:dir']}" if term.get("its:dir") in ("ltr", "rtl") else ""
        return f"{Literal(value, language=language)}{direction}"
    return str(Literal(value, datatype=NamedNode(term["datatype"]) if "datatype" in term else None))


@lru_cache(1 << 14)
def _written_iri(iri: str) -> str:
    return str(NamedNode(iri))


def solutions(found: Iterable[Row]) -> list[QuerySolution]:
    """The rows as Oxigraph's. A term that RDF does not allow is left unbound."""
    rows = list(found)
    names = list(dict.fromkeys(name for row in rows for name in row))
    lines = ["\t".join(f"?{name}" for name in names)]
    lines += ["\t".join(_cell(row.get(name)) for name in names) for row in rows]
    parsed = pyoxigraph.parse_query_results("\n".join(lines) + "\n", pyoxigraph.QueryResultsFormat.TSV)
    assert isinstance(parsed, QuerySolutions)
    return list(parsed)


def _cell(term: Term | None) -> str:
    try:
        return written(term) if term else ""
    except ValueError:
        return ""
