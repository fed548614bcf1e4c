"""A search's result as a standard SPARQL result set, one row an answer."""

import re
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
# XML 1.0 cannot hold these even as references, and a parser refuses the whole document over one.
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def serialize_rows(result: Findings, format: str = "json") -> bytes:
    """`?rank ?size ?score ?summary ?node1… ?match1… ?sparql ?answer ?answerLabel`, in one of `FORMATS`."""
    document = orjson.dumps(_result_set(result))
    if format == "json":
        return document
    rows = parse_query_results(document, QueryResultsFormat.JSON).serialize(format=FORMATS[format]) or b""
    return _NOT_XML.sub("\ufffd", rows.decode()).encode() if format == "xml" else rows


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
