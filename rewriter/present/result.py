"""A search's findings with their conversions: a table, graphs, and HTML for a notebook."""

from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from xreconrank.rewriter.model import Findings
from xreconrank.rewriter.present.columns import as_table
from xreconrank.rewriter.present.libraries import library
from xreconrank.rewriter.present.notebook import to_html


@dataclass(frozen=True)
class Result(Findings):
    __doc__ = Findings.__doc__

    def to_pandas(self) -> Any:
        """One row an answer, with the columns of a searched SPARQL query."""
        value = attrgetter("value")
        columns, rows = as_table(self, plain=lambda v: v, resource=str, matched=value, focus=value)
        return library("pandas").DataFrame(rows, columns=columns)

    def to_rdflib(self) -> Any:
        """An `rdflib.Graph` of the answers' links and matched statements, each of which is in the data."""
        rdflib = library("rdflib")

        def node(name: str) -> Any:
            return rdflib.BNode(name[2:]) if name.startswith("_:") else rdflib.URIRef(name)

        graph = rdflib.Graph()
        for answer in self.answers:
            for link in answer.links:
                graph.add((node(link.subject), node(link.predicate), node(link.object)))
            for match in answer.matches:
                if match.kind in ("literal", "attribute") and match.predicate:
                    value = rdflib.Literal(match.value, match.language, match.datatype, normalize=False)
                    holder = match.through[1] if match.through else match.resource
                    graph.add((node(holder), node(match.predicate), value))
                    if match.through:
                        graph.add((node(match.resource), node(match.through[0]), node(holder)))
        return graph

    def to_networkx(self) -> Any:
        """A `MultiDiGraph` of the answers' resources and links, with the predicates as keys."""
        graph = library("networkx").MultiDiGraph()
        for answer in self.answers:
            for resource in answer.resources:
                if resource not in graph:
                    label, kind = self.labels.get(resource, resource), self.types.get(resource)
                    graph.add_node(resource, label=label, type=kind, rank=answer.rank, terms=[])
            for match in answer.matches:
                if match.term not in (terms := graph.nodes[match.resource]["terms"]):
                    terms.append(match.term)
            for subject, predicate, target, name in answer.links:
                if not graph.has_edge(subject, target, predicate):
                    label = self.labels.get(predicate, predicate)
                    graph.add_edge(subject, target, predicate, label=label, graph=name)
        return graph

    def _repr_html_(self) -> str:
        return to_html(self)
