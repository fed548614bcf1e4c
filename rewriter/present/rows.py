"""A search's result as a standard SPARQL result set, one row an answer."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import orjson
from pyoxigraph import QueryResultsFormat, parse_query_results

from xreconrank.rewriter.model import Findings, Focus, Match
from xreconrank.rewriter.present.columns import as_table

FORMATS = {
    "json": QueryResultsFormat.JSON,
    "xml": QueryResultsFormat.XML,
    "csv": QueryResultsFormat.CSV,
    "tsv": QueryResultsFormat.TSV,
}
_XSD = "http://www.w3.org/2001/XMLSchema#"
_CONTROLS = bytes(code for code in range(32) if chr(code) not in "\t\n\r")
_NOT_XML = re.compile(rb"[%b]|\xef\xbf[\xbe\xbf]" % _CONTROLS)


def serialize_rows(result: Findings, format: str = "json") -> bytes:
    """`?rank ?size ?score ?summary ?node1… ?match1… ?sparql ?answer ?answerLabel`, in one of `FORMATS`."""
    document = orjson.dumps(_result_set(result))
    if format == "json":
        return document
    rows = parse_query_results(document, QueryResultsFormat.JSON).serialize(format=FORMATS[format]) or b""
    return b"".join(well_formed([rows])) if format == "xml" else rows


def well_formed(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """XML in UTF-8, with U+FFFD for each character that XML 1.0 cannot hold even as a reference.

    A parser refuses the whole document over one of them.
    """
    held = b""
    for chunk in chunks:
        data = held + chunk
        end = len(data) - data.endswith(b"\xef") - 2 * data.endswith(b"\xef\xbf")
        data, held = data[:end], data[end:]
        # These two scans are many times faster than the pattern.
        is_clean = len(data.translate(None, _CONTROLS)) == end and b"\xef\xbf" not in data
        yield data if is_clean else _NOT_XML.sub("\ufffd".encode(), data)
    yield held


def _result_set(result: Findings) -> dict[str, Any]:
    variables, bindings = as_table(result, plain=_plain, resource=_resource, matched=_matched, focus=_matched)
    return {"head": {"vars": variables}, "results": {"bindings": bindings}}


def _plain(value: int | float | str) -> dict[str, str]:
    if isinstance(value, str):
        return {"type": "literal", "value": value}
    datatype = "double" if isinstance(value, float) else "integer"
    return {"type": "literal", "value": str(value), "datatype": _XSD + datatype}


def _resource(resource: str) -> dict[str, str]:
    if resource.startswith("_:"):
        return {"type": "bnode", "value": resource[2:]}
    return {"type": "uri", "value": resource}


def _matched(match: Match | Focus) -> dict[str, str]:
    if match.kind in ("class", "link", "resource"):
        return _resource(match.value)
    literal = {"type": "literal", "value": match.value}
    if match.language:
        literal["xml:lang"] = match.language
    elif match.datatype and match.datatype != _XSD + "string":
        literal["datatype"] = match.datatype
    return literal
