"""A search's answers as a table and as graphs."""

from collections.abc import Iterator
from typing import Any

from xreconrank.rewriter.model import Link, Match, Result
from xreconrank.rewriter.present.columns import as_table
from xreconrank.rewriter.present.libraries import library


def to_pandas(result: Result) -> Any:
    """One row an answer, with the columns of a searched SPARQL query: rank … node1… match1… sparql."""
    columns, rows = as_table(
        result, plain=lambda value: value, resource=str, matched=lambda match: match.value
    )
    return library("pandas").DataFrame(rows, columns=columns)


def to_rdflib(result: Result) -> Any:
    """An `rdflib.Graph` of the answers' links and matched statements, each of which is in the data."""
    rdflib = library("rdflib")

    def node(name: str) -> Any:
        return rdflib.BNode(name[2:]) if name.startswith("_:") else rdflib.URIRef(name)

    graph = rdflib.Graph()
    for link in _links(result):
        graph.add((node(link.subject), node(link.predicate), node(link.object)))
    for match in _matches(result):
        if match.kind in ("literal", "attribute") and match.predicate:
            value = rdflib.Literal(match.value, match.language, match.datatype, normalize=False)
            graph.add((node(match.resource), node(match.predicate), value))
    return graph


def to_networkx(result: Result) -> Any:
    """A `MultiDiGraph` of the answers' resources and links, with the predicates as keys."""
    graph = library("networkx").MultiDiGraph()
    for answer in result.answers:
        for resource in answer.resources:
            if resource not in graph:
                label, kind = result.labels.get(resource, resource), result.types.get(resource)
                graph.add_node(resource, label=label, type=kind, rank=answer.rank, terms=[])
    for match in _matches(result):
        if match.term not in (terms := graph.nodes[match.resource]["terms"]):
            terms.append(match.term)
    for subject, predicate, target, name in _links(result):
        if not graph.has_edge(subject, target, predicate):
            graph.add_edge(
                subject, target, predicate, label=result.labels.get(predicate, predicate), graph=name
            )
    return graph


def _links(result: Result) -> Iterator[Link]:
    return (link for answer in result.answers for link in answer.links)


def _matches(result: Result) -> Iterator[Match]:
    return (match for answer in result.answers for match in answer.matches)
