"""What to call a resource, predicate or class in front of people."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from xreconrank.rewriter.generate.syntax import known_prefixes
from xreconrank.rewriter.profile.memo import memoized
from xreconrank.store.index import Index
from xreconrank.store.index.literals import Value
from xreconrank.store.index.text import primary_language
from xreconrank.store.index.vocabulary import NOT_A_NAME, local_name, name_rank

_MOST_VALUES = 1000
_LONGEST_STAND_IN = 40
_ASKED, _RELATED, _UNTAGGED, _ENGLISH, _FOREIGN = range(5)


class Element(NamedTuple):
    """A predicate or class. `rank` is its `name_rank`."""

    rank: int
    iri: str
    label: str


class Names:
    """Labels and classes by node id, remembered for one request. `graphs` confines what is read."""

    def __init__(self, index: Index, lang: str | None = None, graphs: Collection[int] = ()) -> None:
        self.index = index
        self.lang = lang.lower() if lang else None
        self._graphs = graphs
        # The schema is the same for all requests, unless they ask for a language.
        self._elements: dict[int, Element] = {} if lang else index.schema_cache.setdefault(Element, {})
        self._ranks: dict[int, tuple[int, str]] = index.schema_cache.setdefault(name_rank, {})
        self.iri = memoized(index.nodes.__getitem__)
        self.value = memoized(index.value)
        self.element = memoized(self._element)
        self.predicate = memoized(self._predicate)
        self.values = memoized(self._values)
        self.name = memoized(self._name)
        self.label = memoized(self._label)
        self.type_of = memoized(self._type_of)

    @property
    def prefixes(self) -> Mapping[str, str]:
        return known_prefixes(self.index.prefixes)

    def expand(self, prefixed: str) -> str | None:
        """The IRI of a prefixed name, by the data's own prefixes or well-known ones."""
        prefix, colon, local = prefixed.partition(":")
        namespace = self.prefixes.get(prefix) if colon else None
        return None if namespace is None else namespace + local

    def find(self, name: str) -> int | None:
        """The node of an IRI or `_:id`, or failing that, of a prefixed name."""
        node = self.index.find(name)
        return self.index.find(iri) if node is None and (iri := self.expand(name)) else node

    def type_label(self, node: int) -> str | None:
        found = self.type_of(node)
        return None if found is None else self.element(found).label

    def _element(self, node: int) -> Element:
        if node not in self._elements:
            # A schema often has a graph of its own, which still names what the chosen graphs use.
            names = Names(self.index, self.lang) if self._graphs else self
            self._elements[node] = Element(*self.predicate(node), names.label(node))
        return self._elements[node]

    def _predicate(self, node: int) -> tuple[int, str]:
        """The `name_rank` and IRI of a predicate."""
        if node not in self._ranks:
            self._ranks[node] = name_rank(self.iri(node)), self.iri(node)
        return self._ranks[node]

    def _values(self, node: int) -> list[list[int]]:
        """The node's rows of predicate, literal and graph."""
        rows = self.index.values.rows(node, _MOST_VALUES)
        return [row for row in rows if row[2] in self._graphs] if self._graphs else rows

    def _name(self, node: int) -> tuple[int, Value] | None:
        """The predicate and literal that name the node best."""
        named = [row for row in self.values(node) if self.predicate(row[0])[0] < NOT_A_NAME]
        if not named:
            return None
        predicate, literal, _ = min(named, key=self._preference) if len(named) > 1 else named[0]
        return predicate, self.value(literal)

    def _preference(self, row: list[int]) -> tuple[object, ...]:
        (rank, iri), (text, tag, _) = self.predicate(row[0]), self.value(row[1])
        if tag is None:
            return False, rank, _UNTAGGED, iri, text, ""
        language = primary_language(tag)
        if self.lang and language == primary_language(self.lang):
            return False, rank, _ASKED if tag == self.lang else _RELATED, iri, text, tag
        return bool(self.lang), rank, _ENGLISH if language == "en" else _FOREIGN, iri, text, tag

    def _label(self, node: int) -> str:
        name = self.name(node)
        return name[1].text if name and name[1].text.strip() else self._stand_in(node)

    def _type_of(self, node: int) -> int | None:
        """The node's most specific class, taken to be the one with the fewest members."""
        classes = [
            kind
            for kind, _, graph in self.index.types.rows(node)
            if (not self._graphs or graph in self._graphs) and not self.iri(kind).startswith("_:")
        ]
        if len(classes) > 1:
            classes.sort(key=lambda kind: (self.index.members.count(kind), self.iri(kind)))
        return classes[0] if classes else None

    def _stand_in(self, node: int) -> str:
        """For a node without a name: its local name, or where that is only a key, a short value."""
        iri = self.iri(node)
        local = "" if iri.startswith("_:") else local_name(iri)
        if local and self.index.uses.count(node):
            first, *others = local.split()
            return " ".join([first, *(word.lower() if word.istitle() else word for word in others)])
        if local and not any(map(str.isdigit, local)):
            return local
        said = [(self.predicate(row[0])[1], self.value(row[1])) for row in self.values(node)]
        tagged = [(p, v.text) for p, v in said if v.language and 0 < len(v.text.strip()) <= _LONGEST_STAND_IN]
        if tagged:
            return min(tagged)[1]
        if local and not local.isdigit():
            return local
        kind = self.type_of(node)
        described = local_name(self.iri(kind)) if kind is not None else ""
        return f"{described} {local}".strip() or ("(unnamed)" if iri.startswith("_:") else iri)
