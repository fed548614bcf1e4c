"""The net effect of a write, and how to apply it to Oxigraph in one transaction."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Protocol

import pyoxigraph
from pyoxigraph import BlankNode, DefaultGraph, Literal, NamedNode, Quad, RdfFormat, Triple

Graph = NamedNode | BlankNode
Term = NamedNode | BlankNode | Literal | Triple

_TERM = NamedNode("urn:xreconrank:term")


@dataclass(frozen=True)
class Changes:
    """Quads and named graphs that come and go. The quads of a dropped graph are among `removed`."""

    added: Sequence[Quad] = ()
    removed: Sequence[Quad] = ()
    created: Sequence[Graph] = ()
    dropped: Sequence[Graph] = ()

    def __len__(self) -> int:
        return len(self.added) + len(self.removed) + len(self.created) + len(self.dropped)

    def __reduce__(self) -> tuple[Callable[[bytes], Changes], tuple[bytes]]:
        return Changes.decode, (self.encode(),)

    def encode(self) -> bytes:
        """A line of JSON, then the added and the removed quads as N-Quads."""
        head = [len(self.added), list(map(str, self.created)), list(map(str, self.dropped))]
        quads = pyoxigraph.serialize([*self.added, *self.removed], format=RdfFormat.N_QUADS)
        return json.dumps(head).encode() + b"\n" + (quads or b"")

    @staticmethod
    def decode(data: bytes) -> Changes:
        head, _, body = data.partition(b"\n")
        added, created, dropped = json.loads(head)
        quads = tuple(pyoxigraph.parse(body, RdfFormat.N_QUADS, lenient=True))
        return Changes(quads[:added], quads[added:], tuple(map(_graph, created)), tuple(map(_graph, dropped)))

    def inverse(self) -> Changes:
        return Changes(self.removed, self.added, self.dropped, self.created)

    def hold_in(self, database: pyoxigraph.Store) -> bool:
        """Whether the database is as these changes leave it."""
        return (
            all(quad in database for quad in self.added)
            and not any(quad in database for quad in self.removed)
            and all(map(database.contains_named_graph, self.created))
            and not any(database.contains_named_graph(g) for g in self.dropped if isinstance(g, NamedNode))
        )

    def apply(self, database: pyoxigraph.Store) -> None:
        """Change the database, whole or not at all."""
        filled = {quad.graph_name for quad in self.added} if self.created else set()
        empty = [graph for graph in self.created if graph not in filled]
        if not (self.removed or self.dropped or empty):
            database.extend(self.added)
            return
        terms: list[Term] = []
        operations = [*_operations("DELETE", self.removed, terms), *_operations("INSERT", self.added, terms)]
        operations += [f"CREATE SILENT GRAPH {graph}" for graph in empty if isinstance(graph, NamedNode)]
        operations += [f"DROP SILENT GRAPH {graph}" for graph in self.dropped if isinstance(graph, NamedNode)]
        database.update(";".join(operations), custom_functions={_TERM: lambda at: terms[int(at.value)]})
        # SPARQL cannot name these. They are empty, so no quad is at stake.
        for change, graphs in ((database.add_graph, empty), (database.remove_graph, self.dropped)):
            for graph in graphs:
                if isinstance(graph, BlankNode):
                    change(graph)


@dataclass(frozen=True)
class Wipe:
    """A CLEAR or DROP of more quads than are worth listing."""

    graphs: Sequence[Graph | DefaultGraph]
    drop: bool

    def apply(self, database: pyoxigraph.Store) -> None:
        for graph in self.graphs:
            (database.remove_graph if self.drop else database.clear_graph)(graph)


def count_quads(database: pyoxigraph.Store, graphs: Iterable[Graph | DefaultGraph], most: int) -> int:
    """The quads in these graphs, counted no further than `most`."""
    quads = (database.quads_for_pattern(None, None, None, graph) for graph in graphs)
    return sum(1 for _ in islice(chain.from_iterable(quads), most))


class Mirror(Protocol):
    """Something that takes each write just before the store does, and refuses it by raising.

    What it returns is saved with the write, as the store's `mark`.
    """

    def commit(self, changes: Changes) -> str | None: ...

    def load(self, nquads: Path, cleared: Sequence[NamedNode | DefaultGraph]) -> str | None:
        """A bulk load: empty the `cleared` graphs, then add the file."""


class Draft:
    """Edits on top of a database, which are collected as `Changes`. The database is only read."""

    def __init__(self, database: pyoxigraph.Store) -> None:
        self._database = database
        self._quads: dict[Quad, bool] = {}
        self._graphs: dict[Graph, bool] = {}

    def add(self, quads: Iterable[Quad]) -> None:
        for quad in _as_stored(quads):
            self._quads[quad] = True
            if not isinstance(quad.graph_name, DefaultGraph):
                self._graphs[quad.graph_name] = True

    def remove(self, quads: Iterable[Quad]) -> None:
        self._quads.update(dict.fromkeys(_as_stored(quads), False))

    def create(self, graph: Graph) -> None:
        self._graphs[graph] = True

    def clear(self, graph: Graph | DefaultGraph) -> None:
        self._quads.update({quad: False for quad in self._quads if quad.graph_name == graph})
        self._quads.update(dict.fromkeys(self._database.quads_for_pattern(None, None, None, graph), False))

    def drop(self, graph: Graph | DefaultGraph) -> None:
        self.clear(graph)
        if not isinstance(graph, DefaultGraph):
            self._graphs[graph] = False

    def include(self, changes: Changes) -> None:
        self.remove(changes.removed)
        for graph in changes.dropped:
            self.drop(graph)
        for graph in changes.created:
            self.create(graph)
        self.add(changes.added)

    def changes(self) -> Changes:
        """The edits that make a difference."""
        return _sorted_out(
            {q: wanted for q, wanted in self._quads.items() if wanted != (q in self._database)},
            {
                g: wanted
                for g, wanted in self._graphs.items()
                if wanted != self._database.contains_named_graph(g)
            },
        )


def combined(steps: Sequence[Changes]) -> Changes:
    """The net effect of changes that were made one after another, each of which made a difference."""
    if len(steps) == 1:
        return steps[0]
    quads: dict[Quad, bool] = {}
    graphs: dict[Graph, bool] = {}
    for step in steps:
        for present, some, names in ((True, step.added, step.created), (False, step.removed, step.dropped)):
            for quad in some:
                if quads.pop(quad, None) is None:
                    quads[quad] = present
            for graph in names:
                if graphs.pop(graph, None) is None:
                    graphs[graph] = present
    return _sorted_out(quads, graphs)


def _sorted_out(quads: dict[Quad, bool], graphs: dict[Graph, bool]) -> Changes:
    return Changes(
        tuple(quad for quad, present in quads.items() if present),
        tuple(quad for quad, present in quads.items() if not present),
        tuple(graph for graph, present in graphs.items() if present),
        tuple(graph for graph, present in graphs.items() if not present),
    )


def _as_stored(quads: Iterable[Quad]) -> Iterable[Quad]:
    """The quads as Oxigraph gives them back: `"01"^^xsd:int` becomes `"1"^^xsd:integer`."""
    scratch = pyoxigraph.Store()
    scratch.extend(quads)
    return scratch


def _graph(written: str) -> Graph:
    return BlankNode(written[2:]) if written.startswith("_:") else NamedNode(written[1:-1])


def _operations(verb: str, quads: Iterable[Quad], terms: list[Term]) -> list[str]:
    """SPARQL for exactly these quads. It cannot spell blank nodes: a function fetches them from `terms`."""
    data = []
    rows: dict[bool, list[str]] = {False: [], True: []}
    for quad in quads:
        named = not isinstance(quad.graph_name, DefaultGraph)
        if "_:" not in (written := str(quad)) and not isinstance(quad.object, Triple):
            data.append(f"GRAPH {quad.graph_name} {{ {quad.triple} }}" if named else f"{written} .")
        else:
            rows[named].append(str(len(terms)))
            terms += [term for term in quad if not isinstance(term, DefaultGraph)]
    operations = [f"{verb} DATA {{ {' '.join(data)} }}"] if data else []
    for named, template in ((False, "?s ?p ?o"), (True, "GRAPH ?g { ?s ?p ?o }")):
        if rows[named]:
            binds = " ".join(f"BIND({_TERM}(?at + {i}) AS ?{v})" for i, v in enumerate("spog"[: 3 + named]))
            operations.append(
                f"{verb} {{ {template} }} WHERE {{ VALUES ?at {{ {' '.join(rows[named])} }} {binds} }}"
            )
    return operations
