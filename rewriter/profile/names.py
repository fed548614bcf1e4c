"""What to call a resource, predicate or class in front of people."""

from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

from xreconrank.rewriter.profile.evidence import is_code, spoken_local_name
from xreconrank.rewriter.profile.memo import memoized, shared
from xreconrank.rewriter.profile.model import THING, VALUE_NODE, Profile, is_connector
from xreconrank.rewriter.profile.naming import ALTERNATIVE, FAMILY, GIVEN, NO_NAME, PLAIN
from xreconrank.rewriter.profile.paths import is_backward, predicate_of
from xreconrank.rewriter.profile.prefixes import expand, prefixes_of
from xreconrank.store.index import Index
from xreconrank.store.index.kernels import rows_of
from xreconrank.store.index.literals import Value
from xreconrank.store.index.markup import readable
from xreconrank.store.index.text import primary_language
from xreconrank.store.index.vocabulary import local_name

_MOST_VALUES, _MOST_LINKS, _FEW_LINKS = 3000, 3000, 50
_LONGEST_STAND_IN, _LONGEST_ATTRIBUTE = 40, 60
_ASKED, _RELATED, _UNTAGGED, _ENGLISH, _ENGLISH_VARIANT, _FOREIGN = range(6)


class Element(NamedTuple):
    """A predicate, class or graph."""

    iri: str
    label: str


class HeldText(NamedTuple):
    """A literal of a resource: its own, or that of the value node `holder`, to which `link` leads."""

    rank: int
    predicate: int
    literal: int
    holder: int
    link: int | None = None

    @property
    def predicates(self) -> tuple[int, ...]:
        return (self.predicate,) if self.link is None else (self.link, self.predicate)


class Names:
    """Labels and classes by node id, remembered for one request. `graphs` confines what is read."""

    def __init__(self, index: Index, lang: str | None = None, graphs: Collection[int] = ()) -> None:
        self.index, self.profile = index, Profile.of(index)
        self.lang = lang.lower() if lang else None
        self._graphs, self._naming, self._roles = graphs, self.profile.naming, self.profile.roles(index).data
        self.has_connectors = self.profile.has_connectors(index)
        self._is_typed_by_link = self.profile.typed_by_links(index).data
        # The schema is the same for all requests, unless they ask for a language.
        self._elements: dict[int, Element] = {} if lang else shared(index, "elements")
        self._graph_names: dict[int, Element] = {} if lang or graphs else shared(index, "graph names")
        self._most_specific: dict[tuple[int, ...], int | None] = shared(index, "most specific")
        self._standings: dict[object, tuple[object, ...]] = {} if lang else shared(index, "standings")
        self.iri, self.value = memoized(index.nodes.__getitem__), memoized(index.value)
        self.element, self.values = memoized(self._element), memoized(self._values)
        self.name, self.label = memoized(self._name), memoized(self._label)
        self.type_of, self.type_label = memoized(self._type_of), memoized(self._type_label)
        self.classes = memoized(self._classes)
        self._plainest: dict[tuple[int, int, int], HeldText] = {}

    @cached_property
    def prefixes(self) -> Mapping[str, str]:
        return prefixes_of(self.index)

    def in_language(self, lang: str | None) -> "Names":
        """These names, unless they are in no chosen language yet and `lang` is not the usual one."""
        return (
            self
            if self.lang or not lang or primary_language(lang) == "en"
            else Names(self.index, lang, self._graphs)
        )

    def expand(self, prefixed: str) -> str | None:
        """The IRI of a prefixed name, by the data's own prefixes or customary ones."""
        return expand(prefixed, self.prefixes)

    def find(self, name: str) -> int | None:
        """The node of an IRI or `_:id`, or failing that, of a prefixed name."""
        node = self.index.find(name)
        return self.index.find(iri) if node is None and (iri := self.expand(name)) else node

    def role(self, node: int) -> int:
        return self._roles[node] if node < len(self._roles) else THING

    def graph(self, node: int) -> Element:
        if node not in self._graph_names:
            self._graph_names[node] = Element(self.iri(node), self.label(node))
        return self._graph_names[node]

    def links(self, node: int, limit: int = _MOST_LINKS) -> list[list[int]]:
        """The node's rows of neighbour, code and graph."""
        return self._within(self.index.links.rows(node, limit))

    def reified(self, node: int) -> tuple[int, int] | None:
        """For a node such as an OWL restriction: the predicate that names its link, and that link."""
        keys = self.profile.reifying
        linked = self.links(node, 20) if keys else []
        return next(
            ((predicate_of(c), o) for o, c, _ in linked if not is_backward(c) and predicate_of(c) in keys),
            None,
        )

    def attributes(self, node: int) -> list[HeldText]:
        """A resource's short, single values: numbers, dates and durations first."""
        found: dict[int, int | None] = {}
        names = self._naming.names
        for predicate, value, _ in self.values(node):
            if predicate not in names:
                found[predicate] = value if found.get(predicate, value) == value else None
        short = []
        for predicate, single in found.items():
            if single is not None and len(self.value(single).text) <= _LONGEST_ATTRIBUTE:
                short.append(HeldText(NO_NAME, predicate, single, node))
        if len(short) > 1:
            short.sort(key=lambda text: (self.value(text.literal).datatype is None, self.iri(text.predicate)))
        return short

    def texts(self, node: int) -> list[HeldText]:
        """The node's literals, with those that its value nodes hold."""
        ranks = self._naming.ranks
        own = [HeldText(ranks.get(p, NO_NAME), p, literal, node) for p, literal, _ in self.values(node)]
        return own + self._held_texts(node)

    def text_of(self, node: int, predicate: int, literal: int) -> HeldText:
        """How a resource holds a literal that matched."""
        own = HeldText(self._naming.ranks.get(predicate, NO_NAME), predicate, literal, node)
        if predicate not in self._naming.held_by_value_nodes:
            return own
        held = self._held_texts(node)
        fitting = (text for text in held if (text.predicate, text.literal) == (predicate, literal))
        return min(fitting, default=own)

    def plainest(self, node: int, predicate: int, literal: int) -> HeldText:
        """Of a resource's names that are spelt as the one that matched, the preferred."""
        if (key := (node, predicate, literal)) not in self._plainest:
            self._plainest[key] = self._preferred_spelling(node, self.text_of(*key))
        return self._plainest[key]

    def asked_name(self, node: int, predicate: int, literal: int) -> str | None:
        """A matched text, if it is as good a name as the resource's label, which it then replaces."""
        text, name = self.plainest(node, predicate, literal), self.name(node)
        if self.lang or name is None or name.rank in (FAMILY, GIVEN):
            return None
        is_alike = (name.rank, name.link, name.predicate) == (text.rank, text.link, text.predicate)
        return readable(self.value(text.literal)) if is_alike else None

    def _preferred_spelling(self, node: int, text: HeldText) -> HeldText:
        value = self.value(text.literal)
        if text.rank == NO_NAME or (text.rank <= PLAIN and self.language_rank(value) <= _ENGLISH):
            return text
        spelt = value.text.casefold()
        alike = [
            t for t in self.texts(node) if t.rank < NO_NAME and self.value(t.literal).text.casefold() == spelt
        ]
        return min(alike, key=self.preference, default=text)

    def language_of(self, matched: Iterable[tuple[int, int, int]]) -> str | None:
        """The language of the matched names, if they agree. Each is a resource, predicate and literal."""
        if not self.profile.is_multilingual:
            return None
        texts = (self.plainest(*match) for match in matched)
        languages = {self.value(text.literal).language for text in texts if text.rank < NO_NAME} - {None}
        return languages.pop() if len(languages) == 1 else None

    def language_rank(self, value: Value) -> int:
        """0 for the language that was asked for; then no language, then English."""
        if value.language is None:
            return _UNTAGGED
        language = primary_language(value.language)
        if self.lang and language == primary_language(self.lang):
            return _ASKED if value.language == self.lang else _RELATED
        return _FOREIGN if language != "en" else _ENGLISH if value.language == "en" else _ENGLISH_VARIANT

    def preference(self, text: HeldText) -> tuple[object, ...]:
        """The better name sorts first."""
        rank, predicate, literal, _, link = text
        written, tag, _ = value = self.value(literal)
        if (standing := self._standings.get(key := (rank, predicate, link, tag))) is None:
            language = self.language_rank(value)
            is_foreign = language == _FOREIGN and (self.lang is not None or rank < FAMILY)
            first = rank >= FAMILY, rank >= ALTERNATIVE, is_foreign, link is not None
            standing = self._standings[key] = *first, rank, language, self.iri(predicate)
        return standing, written, tag or ""

    def given_name(self, name: HeldText) -> HeldText | None:
        """The given name that goes before a family name."""
        if name.rank != FAMILY:
            return None
        return min((t for t in self.texts(name.holder) if t.rank == GIVEN), key=self.preference, default=None)

    def owner(self, holder: int) -> tuple[int, bool] | None:
        """The resource that a value node belongs to, and whether the node holds a name of it."""
        naming = self._naming
        for other, code, _ in self.links(holder, 50):
            if is_backward(code) and predicate_of(code) in naming.value_links:
                return other, naming.rank_of_node(self.index, predicate_of(code), holder) < NO_NAME
        return None

    def has_name(self, node: int) -> bool:
        return self.name(node) is not None

    def _within(self, rows: list[list[int]]) -> list[list[int]]:
        return [row for row in rows if row[2] in self._graphs] if self._graphs else rows

    def _element(self, node: int) -> Element:
        if node not in self._elements:
            # A schema often has a graph of its own, which still names what the chosen graphs use.
            names = Names(self.index, self.lang) if self._graphs else self
            self._elements[node] = Element(
                self.iri(node), names.label(self.profile.definitions.get(node, node))
            )
        return self._elements[node]

    def _values(self, node: int) -> list[list[int]]:
        """The node's rows of predicate, literal and graph."""
        rows = self.index.values.rows(node, _MOST_VALUES)
        return self._within(rows) if self._graphs else rows

    def _classes(self, node: int) -> tuple[int, ...]:
        profile, found = self.profile, []
        if profile.type_id in profile.classes.typing:
            for kind, _, graph in self.index.types.rows(node):
                if not self._graphs or graph in self._graphs:
                    found.append(kind)
        if node < len(self._is_typed_by_link) and self._is_typed_by_link[node]:
            found += [kind for kind, _ in self._objects(node, profile.classes.typing)]
        return tuple(found)

    def _held_texts(self, node: int) -> list[HeldText]:
        naming, found = self._naming, []
        for holder, link in self._objects(node, naming.value_links) if naming.value_links else ():
            rank, rows = naming.rank_of_node(self.index, link, holder), self.values(holder)
            held = [r for r in rows if r[0] in naming.contents] or [r for r in rows if r[0] in naming.names]
            found += [HeldText(rank, predicate, literal, holder, link) for predicate, literal, _ in held]
        return found

    def _objects(self, node: int, predicates: Collection[int]) -> list[tuple[int, int]]:
        """The objects and predicates of the node's links by one of the predicates."""
        links, codes = self.index.links, [2 * predicate for predicate in predicates]
        if links.count(node) <= _FEW_LINKS:
            rows = [row for row in links.rows(node) if row[1] in codes]
        else:
            every = rows_of(links.arrays, node)
            rows = every[(every[:, 1, None] == codes).any(axis=1)][:_MOST_LINKS].tolist()
        return [(other, predicate_of(code)) for other, code, _ in self._within(rows)]

    def _name(self, node: int) -> HeldText | None:
        """The text that names the node best."""
        ranks = self._naming.ranks
        named = [HeldText(ranks[p], p, literal, node) for p, literal, _ in self.values(node) if p in ranks]
        if self._naming.value_links and (self.lang or all(text.rank >= FAMILY for text in named)):
            named += [text for text in self._held_texts(node) if text.rank < NO_NAME]
        return named[0] if len(named) == 1 else min(named, key=self.preference, default=None)

    def _label(self, node: int) -> str:
        name = self.name(node)
        if name is None or not (text := self.value(name.literal).text).strip():
            return self._stand_in(node)
        given = name.rank == FAMILY and self.given_name(name)
        return f"{self.value(given.literal).text} {text}" if given else text

    def _type_of(self, node: int) -> int | None:
        """The node's most specific class, taken to be the one with the fewest members."""
        if (classes := self.classes(node)) not in self._most_specific:
            top = self.profile.classes.top
            telling = [kind for kind in classes if kind not in top and not self.iri(kind).startswith("_:")]
            self._most_specific[classes] = min(telling, key=self._specificity, default=None)
        return self._most_specific[classes]

    def _type_label(self, node: int) -> str | None:
        found = self.type_of(node)
        return None if found is None else self.element(found).label

    def _specificity(self, kind: int) -> tuple[object, ...]:
        index, iri = self.index, self.iri(kind)
        is_unreadable = is_code(local_name(iri)) and not index.has_name(kind)
        members = index.members.count(kind) or index.links.count(kind)
        return is_unreadable, members, -len(self.profile.classes.superclasses.get(kind, ())), iri

    def _stand_in(self, node: int) -> str:
        """For a node without a name: its local name, or if that is a key, a short value or its class."""
        iri, role = self.iri(node), self.role(node)
        local = "" if iri.startswith("_:") else local_name(iri)
        if local and self.index.uses.count(node):
            first, *others = spoken_local_name(iri).split()
            return " ".join([first, *(word.lower() if word.istitle() else word for word in others)])
        if local and self.index.members.count(node):
            return spoken_local_name(iri)
        if local and role < VALUE_NODE and not any(map(str.isdigit, local)):
            return local
        if text := self._short_text(node, role):
            return text
        if local and role < VALUE_NODE and not local.isdigit():
            return local
        kind = self.type_of(node)
        described = spoken_local_name(self.iri(kind)) if kind is not None else ""
        if is_connector(role):
            return described or (local if local.isalpha() else "(unnamed)")
        return f"{described} {local}".strip() or ("(unnamed)" if iri.startswith("_:") else iri)

    def _short_text(self, node: int, role: int) -> str | None:
        said = [(p, self.value(literal)) for p, literal, _ in self.values(node)]
        if role == VALUE_NODE:
            said = [(p, value) for p, value in said if p in self._naming.contents]
        else:
            said = [(p, v) for p, v in said if v.language and 0 < len(v.text.strip()) <= _LONGEST_STAND_IN]
        return min((self.iri(p), value.text) for p, value in said)[1] if said else None
