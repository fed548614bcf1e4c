"""A pyoxigraph store or an rdflib graph that the user already has."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyoxigraph
from pyoxigraph import BlankNode, DefaultGraph, Literal, NamedNode, Quad, RdfFormat

from xreconrank.store.embedded import EmbeddedStore
from xreconrank.store.errors import InputError
from xreconrank.store.files import Staged
from xreconrank.store.files.disk import scratch_folder
from xreconrank.store.files.nquads import read_quads
from xreconrank.store.limits import Limits
from xreconrank.store.progress import Progress
from xreconrank.store.sparql.changes import Changes, Draft

if TYPE_CHECKING:
    import rdflib


def open_memory(
    source: pyoxigraph.Store | rdflib.Graph,
    *,
    writable: bool,
    union: bool,
    limits: Limits,
    progress: Progress | None,
) -> EmbeddedStore:
    """A temporary store with what `source` holds now. Writes to the store reach `source` too."""
    mirror = _Oxigraph(source) if isinstance(source, pyoxigraph.Store) else _Rdflib(source)
    with scratch_folder() as scratch:
        path = scratch / "source.nq"
        pyoxigraph.serialize(mirror.quads(), path, RdfFormat.N_QUADS)
        initial = Staged(path, 0, mirror.prefixes(), 0, ())
        return EmbeddedStore(
            writable=writable, union=union, limits=limits, progress=progress, mirror=mirror, initial=initial
        )


class _Oxigraph:
    def __init__(self, source: pyoxigraph.Store) -> None:
        self._source = source

    def quads(self) -> Iterable[Quad]:
        return self._source

    def prefixes(self) -> Mapping[str, str]:
        return {}

    def commit(self, changes: Changes) -> None:
        changes.apply(self._source)

    def load(self, nquads: Path, cleared: Sequence[NamedNode | DefaultGraph]) -> None:
        draft = Draft(self._source)
        for graph in cleared:
            draft.clear(graph)
        draft.add(read_quads(nquads))
        self.commit(draft.changes())


class _Rdflib:
    """A Graph is the default graph, whatever its name. A Dataset keeps its named graphs."""

    def __init__(self, source: rdflib.Graph) -> None:
        import rdflib

        self._rdflib, self._source = rdflib, source
        self._has_graphs = isinstance(source, rdflib.ConjunctiveGraph)
        if isinstance(source, rdflib.Dataset):
            self._default: Any = rdflib.graph.DATASET_DEFAULT_GRAPH_ID
        else:
            self._default = getattr(source, "default_context", source).identifier
        self._odd_labels: dict[str, str] = {}

    def quads(self) -> Iterator[Quad]:
        source: Any = self._source
        everything = (None, None, None)
        for s, p, o, *rest in source.quads(everything) if self._has_graphs else source.triples(everything):
            name = getattr(rest[0], "identifier", rest[0]) if rest else None
            try:
                graph = DefaultGraph() if name in (None, self._default) else self._ours(name)
                yield Quad(self._ours(s), self._ours(p), self._ours(o), graph)
            except (ValueError, TypeError) as error:
                raise InputError(f"the rdflib statement {(s, p, o)!r} is not valid RDF: {error}") from None

    def prefixes(self) -> Mapping[str, str]:
        return {prefix: str(namespace) for prefix, namespace in self._source.namespaces()}

    def commit(self, changes: Changes) -> None:
        added = [self._statement(quad) for quad in changes.added]
        for quad in changes.removed:
            graph, (s, p, o) = self._statement(quad)
            graph.remove((s, p, o))
            if isinstance(quad.object, Literal) and (written := list(graph.objects(s, p))):
                # rdflib may hold as "01"^^xsd:int what the store knows as "1"^^xsd:integer.
                doomed = pyoxigraph.Store()
                doomed.add(quad)
                for other in written:
                    if Quad(quad.subject, quad.predicate, self._ours(other), quad.graph_name) in doomed:
                        graph.remove((s, p, other))
        for graph, triple in added:
            graph.add(triple)

    def load(self, nquads: Path, cleared: Sequence[NamedNode | DefaultGraph]) -> None:
        added = [self._statement(quad) for quad in read_quads(nquads)]
        for graph in [self._graph(name) for name in cleared]:
            graph.remove((None, None, None))
        for graph, triple in added:
            graph.add(triple)

    def _statement(self, quad: Quad) -> tuple[Any, tuple[Any, ...]]:
        return self._graph(quad.graph_name), tuple(map(self._theirs, quad.triple))

    def _graph(self, name: NamedNode | BlankNode | DefaultGraph) -> Any:
        is_default = isinstance(name, DefaultGraph)
        if self._has_graphs:
            return self._rdflib.Graph(self._source.store, self._default if is_default else self._theirs(name))
        if not is_default:
            raise InputError(f"an rdflib Graph cannot hold the named graph {name}; use a Dataset")
        return self._source

    def _ours(self, term: Any) -> Any:
        if isinstance(term, self._rdflib.URIRef):
            return NamedNode(term)
        if isinstance(term, self._rdflib.Literal):
            datatype = NamedNode(term.datatype) if term.datatype else None
            return Literal(str(term), language=term.language, datatype=datatype)
        if not isinstance(term, self._rdflib.BNode):
            raise TypeError(f"{term!r} is no IRI, literal or blank node")
        try:
            return BlankNode(term)
        except ValueError:  # rdflib takes any text as a label.
            label = f"x{term.encode().hex()}"
            self._odd_labels[label] = str(term)
            return BlankNode(label)

    def _theirs(self, term: Any) -> Any:
        if isinstance(term, NamedNode):
            return self._rdflib.URIRef(term.value)
        if isinstance(term, BlankNode):
            return self._rdflib.BNode(self._odd_labels.get(term.value, term.value))
        if not isinstance(term, Literal) or term.direction:
            raise InputError(f"rdflib cannot hold {term}")
        datatype = None if term.language or term == Literal(term.value) else term.datatype.value
        return self._rdflib.Literal(term.value, term.language, datatype, normalize=False)
