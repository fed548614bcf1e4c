"""One state of the indexes, and the step to the next."""

import copy
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pyoxigraph import BlankNode, DefaultGraph, Literal, NamedNode, Quad, Triple

from xreconrank.store.errors import DamagedIndexError
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.documents import local_name_document
from xreconrank.store.index.layout import DEFAULT_GRAPH, Columns, table_columns
from xreconrank.store.index.literals import Value, normalised, read_literal
from xreconrank.store.index.stamp import read_stamp
from xreconrank.store.index.strings import Strings
from xreconrank.store.index.table import Table
from xreconrank.store.index.text import TextDocument
from xreconrank.store.index.upgrade import current_text
from xreconrank.store.index.vocabulary import NOT_A_NAME, RDF_TYPE, SUBCLASS_OF, name_rank

# Changes are kept in memory and replayed at each start, so beyond these numbers a rebuild is worthwhile.
_FEWEST_PENDING, _MOST_PENDING = 20_000, 200_000
_MOST_CLASS_LINKS = 200


class Index:
    """An immutable snapshot of both indexes. `layout` describes its tables."""

    def __init__(self, directory: Path) -> None:
        stamp = read_stamp(directory)
        self.directory = directory
        self.built: int = stamp["quads"]
        self.checksum: int = stamp["crc"]
        self.pending = 0
        self.version = object()  # shared by the views of one snapshot
        self.prefixes: Mapping[str, str] = stamp["prefixes"]
        self.nodes = Strings(directory, "nodes")
        self.literals = Strings(directory, "literals")
        self.node_count = len(self.nodes)
        self.links = Table.open(directory, "links")
        self.values = Table.open(directory, "values")
        self.holders = Table.open(directory, "holders")
        self.types = Table.open(directory, "types")
        self.members = Table.open(directory, "members")
        self.uses = Table.open(directory, "uses")
        self.text = current_text(directory, stamp)
        # What readers derive from the predicates and classes. It is replaced when those change.
        self.schema_cache: dict[Any, Any] = {}
        # What they derive from this snapshot alone.
        self.cache: dict[Any, Any] = {}
        self._blank_ids = self.nodes.position("_:"), self.nodes.position("_;")

    @classmethod
    def open(cls, directory: Path) -> "Index":
        try:
            return cls(directory)
        except (OSError, ValueError) as error:
            raise DamagedIndexError(f"the index in {directory} cannot be read: {error}") from error

    @property
    def size(self) -> int:
        """The number of quads, without those whose object is a triple term."""
        return self.uses.size + self.types.size

    @property
    def outgrown(self) -> bool:
        """Whether so much has changed that the index should be built anew."""
        return self.pending > min(max(self.built // 10, _FEWEST_PENDING), _MOST_PENDING)

    @property
    def is_in_order(self) -> bool:
        """Whether ids sort as `node_order` and `literal_order` do: with no blank nodes and no changes."""
        return not self.pending and self._blank_ids[0] == self._blank_ids[1]

    def find(self, node: str) -> int | None:
        """The id of an IRI or `_:id`, if this snapshot knows it."""
        identifier = self.nodes.find(node)
        return identifier if identifier is not None and identifier < self.node_count else None

    def value(self, literal: int) -> Value:
        return read_literal(self.literals[literal])

    def is_resource(self, node: int) -> bool:
        """Whether the node is a subject or the end of a link, and not only a predicate, class or graph."""
        return bool(self.links.count(node) or self.values.count(node) or self.types.count(node))

    def resources(self) -> Ints:
        """The ids of all resources."""
        return np.flatnonzero(sum(t.counts(self.node_count) for t in (self.links, self.values, self.types)))

    def blank_nodes(self) -> Ints:
        later = [
            node for node in range(self.nodes.built, self.node_count) if self.nodes[node].startswith("_:")
        ]
        return np.concatenate([np.arange(*self._blank_ids), np.array(later, np.int64)])

    def has_name(self, node: int) -> bool:
        return any(name_rank(self.nodes[row[0]]) < NOT_A_NAME for row in self.values.rows(node))

    def node_order(self, nodes: Ints) -> Ints:
        """Numbers that sort the nodes the same way however they were loaded. Negative ids stay."""
        low, high = self._blank_ids
        if self.node_count == self.nodes.built and (
            low == high or not ((nodes >= low) & (nodes < high)).any()
        ):
            return nodes
        return _order(nodes, self._stable_key)

    def literal_order(self, literals: Ints) -> Ints:
        """As `node_order`, for literals."""
        if literals.size == 0 or literals.max() < self.literals.built:
            return literals
        return _order(literals, self.literals.__getitem__)

    def _stable_key(self, node: int) -> tuple[str, list[tuple[str, str]]]:
        name = self.nodes[node]
        if not name.startswith("_:"):
            return name, []
        # A blank node's label changes from load to load; what is said of it does not.
        said = [(self.nodes[p], self.literals[literal]) for p, literal, _ in self.values.rows(node, 100)]
        for neighbour, code, _ in self.links.rows(node, 100):
            said.append((f"{self.nodes[code >> 1]} {code & 1}", self.nodes[neighbour].partition("_:")[0]))
        return "_:", sorted(said)

    def changed(self, added: Iterable[Quad], removed: Iterable[Quad], *, normalise: bool = True) -> "Index":
        """The snapshot without `removed` and then with `added`, at a cost in proportion to them.

        Call it on the newest snapshot only, one writer at a time.
        """
        plus, minus = self._encode(added, normalise), self._encode(removed, normalise)
        index = copy.copy(self)
        index.node_count, index.cache, index.version = len(self.nodes), {}, object()
        index.pending = self.pending + len(plus[0]) + len(minus[0])
        type_id = self.nodes.find(RDF_TYPE)
        for (name, new), (_, old) in zip(
            table_columns(plus, type_id), table_columns(minus, type_id), strict=True
        ):
            setattr(index, name, getattr(self, name).changed(_entries(new), _entries(old)))
        literals = {~o for o in plus[2].tolist() if o < 0 and ~o >= self.literals.built}
        nodes = {node for column in (*plus[:3], *minus[:3]) for node in column.tolist() if node >= 0}
        documents = [TextDocument(2 * i, self.value(i)) for i in literals if not self.holders.count(i)]
        for node in nodes:
            is_new = index.is_resource(node) and not self.is_resource(node)
            is_due = is_new or (index._goes_by_iri(node) and not self._goes_by_iri(node))
            if is_due and (document := local_name_document(node, self.nodes[node], index.has_name(node))):
                documents.append(document)
        index.text = self.text.extended(documents)
        subjects = {*plus[0].tolist(), *minus[0].tolist()}
        subclass_of = self.nodes.find(SUBCLASS_OF)
        for node in nodes:
            roles = index._roles(node, subclass_of)
            if roles != self._roles(node, subclass_of) or (node in subjects and any(roles)):
                index.schema_cache = {}
                break
        return index

    def _goes_by_iri(self, node: int) -> bool:
        return self.is_resource(node) and not self.has_name(node)

    def _roles(self, node: int, subclass_of: int | None) -> tuple[bool, bool, bool]:
        """Whether the node is a predicate, a class with members, and a class in a hierarchy."""
        links = [] if subclass_of is None else self.links.rows(node, _MOST_CLASS_LINKS)
        in_hierarchy = any(row[1] >> 1 == subclass_of for row in links)
        return self.uses.count(node) > 0, self.members.count(node) > 0, in_hierarchy

    def _encode(self, quads: Iterable[Quad], normalise: bool) -> Columns:
        kept = [quad for quad in quads if not isinstance(quad.object, Triple)]
        forms = [str(quad.object).encode() for quad in kept if isinstance(quad.object, Literal)]
        literals = iter(normalised(forms) if normalise else forms)
        known: dict[object, int] = {DefaultGraph(): DEFAULT_GRAPH}

        def encode(term: object) -> int:
            if isinstance(term, Literal):
                return ~self.literals.intern(next(literals).decode())
            if term not in known:
                assert isinstance(term, NamedNode | BlankNode)
                known[term] = self.nodes.intern(term.value if isinstance(term, NamedNode) else str(term))
            return known[term]

        s, p, o, g = np.array([[encode(term) for term in quad] for quad in kept], np.int32).reshape(-1, 4).T
        return s, p, o, g


def _entries(columns: Columns) -> Iterator[tuple[int, int, int, int]]:
    a, b, c, d = (column.tolist() for column in columns)
    return zip(a, b, c, d, strict=True)


def _order(ids: Ints, key: Any) -> Ints:
    distinct, inverse = np.unique(ids, return_inverse=True)
    present = distinct.tolist()
    ranks = {i: rank for rank, i in enumerate(sorted((i for i in present if i >= 0), key=key))}
    return np.array([ranks.get(i, i) for i in present], np.int64)[inverse].reshape(ids.shape)
