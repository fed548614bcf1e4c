"""What a search inside a query has to hand: the engine, the namespaces, and the graphs it may look in."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from xreconrank.rewriter.engine import Engine
from xreconrank.rewriter.inline import table
from xreconrank.rewriter.inline.tree import Bracket, Item, Namespaces, integer, string
from xreconrank.rewriter.lookup import TextHit, TextQuery
from xreconrank.store.base import Dataset
from xreconrank.store.errors import InputError
from xreconrank.store.index.vocabulary import JENA_UNION


@dataclass(frozen=True)
class GraphScope:
    """`graphs` is empty for all graphs, and None for none. `variable` is that of an enclosing GRAPH."""

    engine: Engine
    namespaces: Namespaces
    graphs: Sequence[str] | None
    variable: str | None = None
    named_only: bool = False

    @classmethod
    def of(
        cls, engine: Engine, namespaces: Namespaces, dataset: Dataset | None, graph: Item | None
    ) -> "GraphScope":
        if graph is None:
            return cls(engine, namespaces, (dataset.default or None) if dataset else ())
        name = namespaces.iri(graph)
        if graph.kind == "variable" or name == JENA_UNION:
            variable = None if name else "?" + graph.text[1:]
            return cls(engine, namespaces, (dataset.named or None) if dataset else (), variable, True)
        return cls(engine, namespaces, (name,) if name and (not dataset or name in dataset.named) else None)

    def within(self, graphs: Sequence[str]) -> Sequence[str] | None:
        """Those of `graphs` that are in scope.

        As in the field `graphs`, empty means all and None means none.
        """
        if self.graphs is None or not graphs:
            return self.graphs
        return [graph for graph in graphs if not self.graphs or graph in self.graphs] or None

    def hits(self, query: TextQuery, *, graphs: Sequence[str] = (), **narrowing: Any) -> list[TextHit]:
        """The literals that match. Without a `limit`, all of them or an error."""
        if (within := self.within(graphs)) is None:
            return []
        return self.engine.text_matches(query, graphs=within, named_only=self.named_only, **narrowing)

    def slot(self, term: Sequence[Item], role: str) -> str | None:
        """What the user wrote where a result goes, as a slot of `table.pattern`."""
        if len(term) == 1 and term[0].kind == "variable":
            return "?" + term[0].text[1:]
        if len(term) == 1 and isinstance(term[0], Bracket) and term[0].text == "[" and not term[0].items:
            return None
        if len(term) == 1 and (iri := self.namespaces.iri(term[0])):
            return table.resource(iri)
        if (text := string(term)) is not None:
            language = term[1].text[1:].lower() if len(term) == 2 else None
            return table.literal(text, language, self.namespaces.iri(term[2]) if len(term) == 3 else None)
        if (number := integer(term)) is not None:
            return table.literal(str(number), datatype=table.XSD + "integer")
        raise InputError(f"{role} must be a variable or a constant")
