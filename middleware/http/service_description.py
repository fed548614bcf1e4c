"""The SPARQL 1.1 Service Description, which a GET without a query receives."""

from collections.abc import Collection

from pyoxigraph import BlankNode, NamedNode, RdfFormat, Triple, serialize

from xreconrank.middleware.http.context import base_iri, engine
from xreconrank.rewriter.inline import PREDICATES
from xreconrank.store.base import Reply

_SD = "http://www.w3.org/ns/sparql-service-description#"
_FORMATS = "http://www.w3.org/ns/formats/"
_TYPE = NamedNode("http://www.w3.org/1999/02/22-rdf-syntax-ns#type")
_RESULT_FORMATS = (
    *(f"SPARQL_Results_{name}" for name in ("JSON", "XML", "CSV", "TSV")),
    *("Turtle", "N-Triples", "RDF_XML", "N-Quads", "TriG", "JSON-LD", "N3"),
)


def service_description(media_type: str, operations: Collection[str]) -> Reply:
    store = engine().store
    facts = [("endpoint", endpoint)] if (endpoint := base_iri()) else []
    if "query" in operations:
        facts += [("supportedLanguage", f"{_SD}SPARQL{version}Query") for version in (10, 11)]
        facts += [("resultFormat", _FORMATS + name) for name in _RESULT_FORMATS]
        facts += [("propertyFeature", predicate) for predicate in PREDICATES]
    if "update" in operations and store.writable:
        facts.append(("supportedLanguage", f"{_SD}SPARQL11Update"))
    if store.union:
        facts.append(("feature", f"{_SD}UnionDefaultGraph"))
    service = BlankNode("service")
    triples = [Triple(service, _TYPE, NamedNode(f"{_SD}Service"))]
    triples += [Triple(service, NamedNode(_SD + name), NamedNode(value)) for name, value in facts]
    format = RdfFormat.from_media_type(media_type)
    body = serialize(triples, format=format, prefixes={"sd": _SD, "formats": _FORMATS})
    return Reply(media_type, iter([body or b""]))
