"""The profile in the Vocabulary of Interlinked Datasets (VoID)."""

from collections.abc import Iterator, Mapping
from typing import Any

from pyoxigraph import BlankNode, Literal, NamedNode, Triple

from xreconrank.store.index.vocabulary import RDF_TYPE

VOID = "http://rdfs.org/ns/void#"
_LABEL = "http://www.w3.org/2000/01/rdf-schema#label"
_TOPIC = "http://xmlns.com/foaf/0.1/primaryTopic"


def void_description(profile: Mapping[str, Any], document: str, endpoint: str) -> Iterator[Triple]:
    """`profile` is a `report`, and `document` the address at which the description is served."""
    dataset = NamedNode(f"{document}#dataset")
    yield _triple(NamedNode(document), RDF_TYPE, NamedNode(VOID + "DatasetDescription"))
    yield _triple(NamedNode(document), _TOPIC, dataset)
    yield _triple(dataset, RDF_TYPE, NamedNode(VOID + "Dataset"))
    yield _triple(dataset, VOID + "sparqlEndpoint", NamedNode(endpoint))
    classes = [(kind, kind["members"]) for kind in profile["classes"] if kind["members"]]
    properties = [(used, used["statements"]) for used in profile["properties"]]
    # The profile does not list rdf:type as a property, but counts its statements.
    if typed := profile["statements"] - sum(count for _, count in properties):
        properties.append(({"iri": RDF_TYPE, "label": "type"}, typed))
    counts = {"triples": profile["statements"], "entities": profile["resources"]}
    for name, count in (counts | {"classes": len(classes), "properties": len(properties)}).items():
        yield _triple(dataset, VOID + name, Literal(count))
    for part, counted, elements in (("class", "entities", classes), ("property", "triples", properties)):
        nodes = [BlankNode(f"{part}{number}") for number in range(len(elements))]
        yield from (_triple(dataset, f"{VOID}{part}Partition", node) for node in nodes)
        for node, (element, count) in zip(nodes, elements, strict=True):
            yield _triple(node, VOID + part, _term(element["iri"]))
            yield _triple(node, _LABEL, Literal(element["label"]))
            yield _triple(node, VOID + counted, Literal(count))


def _triple(subject: NamedNode | BlankNode, predicate: str, value: NamedNode | BlankNode | Literal) -> Triple:
    return Triple(subject, NamedNode(predicate), value)


def _term(iri: str) -> NamedNode | BlankNode:
    """An endpoint may hold names that are no valid IRIs. Those get a blank node, as a blank class does."""
    try:
        return NamedNode(iri)
    except ValueError:
        return BlankNode()
