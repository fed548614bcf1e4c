"""What to call a resource, predicate or class in front of people."""

from collections.abc import Collection, Mapping

from xreconrank.rewriter.syntax import known_prefixes
from xreconrank.store.index import Index
from xreconrank.store.index.literals import Value
from xreconrank.store.index.text import primary_language
from xreconrank.store.index.vocabulary import NOT_A_NAME, local_name, name_rank

_MOST_VALUES = 1000
_LONGEST_STAND_IN = 40


class Names:
    """Labels and classes by node id, remembered for one request. `graphs` confines what is read."""

    def __init__(self, index: Index, lang: str | None = None, graphs: Collection[int] = ()) -> None:
        self.index = index
        self.lang = lang.lower() if lang else None
        self._graphs = graphs
        self._labels: dict[int, str] = {}
        self._names: dict[int, tuple[int, Value] | None] = {}
        self._types: dict[int, int | None] = {}
        self._predicates: dict[int, tuple[int, str]] = index.schema_cache.setdefault("predicates", {})

    @property
    def prefixes(self) -> Mapping[str, str]:
        return known_prefixes(self.index.prefixes)

    def expand(self, prefixed: str) -> str | None:
        """The IRI of a prefixed name, by the data's own prefixes or well-known ones."""
        prefix, colon, local = prefixed.partition(":")
        namespace = self.prefixes.get(prefix) if colon else None
        return None if namespace is None else namespace + local

    def predicate(self, predicate: int) -> tuple[int, str]:
        """The predicate's `name_rank`, and its IRI."""
        if predicate not in self._predicates:
            iri = self.index.nodes[predicate]
            self._predicates[predicate] = name_rank(iri), iri
        return self._predicates[predicate]

    def values(self, node: int) -> list[list[int]]:
        """The node's rows of predicate, literal and graph."""
        rows = self.index.values.rows(node, _MOST_VALUES)
        return [row for row in rows if row[2] in self._graphs] if self._graphs else rows

    def name(self, node: int) -> tuple[int, Value] | None:
        """The predicate and literal that name the node best."""
        if node not in self._names:
            best = None
            for predicate, literal, _ in self.values(node):
                rank, iri = self.predicate(predicate)
                if rank < NOT_A_NAME:
                    value = self.index.value(literal)
                    fit = self._language_fit(value)
                    key = (fit > 0, rank, fit, iri, value.text, value.language or ""), predicate, value
                    best = key if best is None or key[0] < best[0] else best
            self._names[node] = best and best[1:]
        return self._names[node]

    def label(self, node: int) -> str:
        if node not in self._labels:
            name = self.name(node)
            self._labels[node] = name[1].text if name and name[1].text.strip() else self._stand_in(node)
        return self._labels[node]

    def type_of(self, node: int) -> int | None:
        """The node's most specific class, taken to be the one with the fewest members."""
        if node not in self._types:
            rows, nodes = self.index.types.rows(node), self.index.nodes
            classes = [row[0] for row in rows if not self._graphs or row[2] in self._graphs]
            classes = [node for node in classes if not self.predicate(node)[1].startswith("_:")]
            if len(classes) > 1:
                classes.sort(key=lambda node: (self.index.members.count(node), nodes[node]))
            self._types[node] = classes[0] if classes else None
        return self._types[node]

    def type_label(self, node: int) -> str | None:
        found = self.type_of(node)
        return None if found is None else self.label(found)

    def _language_fit(self, value: Value) -> int:
        tag = value.language
        if self.lang and tag and primary_language(tag) == primary_language(self.lang):
            return 0 if tag == self.lang else 1
        return 2 if tag is None else 3 if primary_language(tag) == "en" else 4

    def _stand_in(self, node: int) -> str:
        """For a node without a name: its local name, or where that is only a key, a short value."""
        iri = self.index.nodes[node]
        local = "" if iri.startswith("_:") else local_name(iri)
        if local and not any(map(str.isdigit, local)):
            return local
        said = [(self.predicate(row[0])[1], self.index.value(row[1])) for row in self.values(node)]
        tagged = [(p, v.text) for p, v in said if v.language and 0 < len(v.text.strip()) <= _LONGEST_STAND_IN]
        if tagged:
            return min(tagged)[1]
        if local and not local.isdigit():
            return local
        kind = self.type_of(node)
        described = local_name(self.index.nodes[kind]) if kind is not None else ""
        return f"{described} {local}".strip() or ("(unnamed)" if iri.startswith("_:") else iri)
