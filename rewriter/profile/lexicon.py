"""The classes and relations in use, found by their IRIs or the words of their labels and local names."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from xreconrank.rewriter.language.dictionary import (
    INFLECTED,
    forms,
    is_common,
    is_ordinary,
    related,
    singular,
)
from xreconrank.rewriter.language.grammar import GRAMMAR
from xreconrank.rewriter.profile.evidence import is_code, spoken_local_name, statements_of
from xreconrank.rewriter.profile.model import is_connector
from xreconrank.rewriter.profile.names import Names
from xreconrank.rewriter.profile.naming import ALTERNATIVE, NO_NAME
from xreconrank.rewriter.profile.paths import Path, forwards, is_backward, predicate_of
from xreconrank.rewriter.profile.relations import Relation
from xreconrank.rewriter.profile.survey import keys_in_use, spaced
from xreconrank.rewriter.profile.vocabularies import TERMS
from xreconrank.store.index import Index
from xreconrank.store.index.analysis import whole_key, words
from xreconrank.store.index.text import primary_language

_MOST_CATEGORIES, _MOST_NAMES, _LONGEST_NAME = 2000, 40, 8
# What an element's other names cost, and each word of a name that a request leaves out.
_OTHER_NAME, _WORD_LEFT_OUT, _GENERIC_WORD_LEFT_OUT, _OTHER_ORDER = 0.15, 0.3, 0.12, 0.1
_LINKING, _GENERIC = GRAMMAR.words["linking"], GRAMMAR.words["generic"]


class Kind(NamedTuple):
    """A class, and the path from a member to it."""

    node: int
    path: Path


class Name(NamedTuple):
    """One name of an element. `words` is all of it, and `content` is without words such as `has` and `of`."""

    element: Relation | Kind
    words: tuple[str, ...]
    content: tuple[str, ...]
    cost: float


class Fit(NamedTuple):
    """A name that some words fit: how far they are from its words, and what leaving out its others costs."""

    name: Name
    distance: float
    lacking: float


# For each name that a word occurs in, by its number: the distance at each position.
Hits = dict[int, dict[int, float]]


class Lexicon:
    def __init__(self, index: Index) -> None:
        names = Names(index)
        self.spellings: set[str] = set()
        self._names: list[Name] = []
        self._by_form: defaultdict[str, list[tuple[int, int, float]]] = defaultdict(list)
        self._by_key: defaultdict[str, list[int]] = defaultdict(list)
        self.kinds = list(_kinds(names))
        for kind in self.kinds:
            self._add(names, kind, kind.node)
        for relation in names.profile.relations:
            self._add(names, relation, relation.predicate)

    @classmethod
    def of(cls, names: Names) -> "Lexicon":
        return names.profile.derived(cls, lambda: cls(names.index))

    def hits(self, word: str, *, loosely: bool) -> Hits:
        """Where a word occurs, in any form. `loosely` adds the words that mean nearly the same."""
        found: Hits = {}
        for form, distance in (related(word) if loosely else forms(word)).items():
            for number, position, more in self._by_form.get(form, ()):
                places = found.setdefault(number, {})
                places[position] = min(distance + more, places.get(position, 9.0))
        return found

    def fits(self, parts: Sequence[str], hits: Sequence[Hits]) -> list[Fit]:
        """The names that hold each word whose `hits` are given, or that `parts` spell out."""
        keys = {whole_key(list(map(singular, parts))): INFLECTED, whole_key(parts): 0.0}
        whole = {
            n: Fit(self._names[n], cost, 0.0) for key, cost in keys.items() for n in self._by_key.get(key, ())
        }
        shared = set(hits[0]).intersection(*hits[1:]) - whole.keys() if hits else set()
        fits = (
            self._fit(self._names[number], [places[number] for places in hits]) for number in sorted(shared)
        )
        return [*whole.values(), *filter(None, fits)]

    def named(self, parts: Sequence[str]) -> list[Fit]:
        """The names that hold the words themselves, in any form."""
        if parts[0] in _LINKING or parts[-1] in _LINKING:
            return self.fits(parts, [])
        hits = [self.hits(part, loosely=False) for part in parts if part not in _LINKING]
        return [fit for fit in self.fits(parts, hits) if len(parts) == 1 or not fit.lacking]

    def is_class_name(self, parts: Sequence[str]) -> bool:
        named = (self._names[number] for number in self._by_key.get(whole_key(parts), ()))
        return any(isinstance(name.element, Kind) and not name.cost for name in named)

    def _fit(self, name: Name, places: Sequence[Mapping[int, float]]) -> Fit | None:
        taken: list[int] = []
        distance = 0.0
        for found in places:
            if not (free := [(cost, position) for position, cost in found.items() if position not in taken]):
                return None
            cost, position = min(free)
            distance += cost
            taken.append(position)
        left_out = [word for position, word in enumerate(name.content) if position not in taken]
        lacking = sum(_GENERIC_WORD_LEFT_OUT if word in _GENERIC else _WORD_LEFT_OUT for word in left_out)
        # The last word says what a name is of: a `population density` is no population.
        lacking += 0.1 * (len(name.content) - 1 not in taken and name.content[-1] not in _GENERIC)
        return Fit(name, distance + _OTHER_ORDER * (taken != sorted(taken)), lacking)

    def _add(self, names: Names, element: Relation | Kind, node: int) -> None:
        said = tuple(words(names.element(node).label)) or ("",)
        self._by_key[names.iri(node)].append(len(self._names))
        self._names.append(Name(element, said, tuple(w for w in said if w not in _LINKING) or said, 0.0))
        for parts, (cost, is_english) in _names_of(names, node).items():
            content = tuple(part for part in parts if part not in _LINKING) or parts
            number = len(self._names)
            self._names.append(Name(element, parts, content, cost))
            self.spellings.update(content)
            for key in {whole_key(parts), whole_key(content)}:
                self._by_key[key].append(number)
            # A name that only comes from the element's part in the profile counts whole or not at all.
            for position, word in enumerate(content if cost < 2 * _OTHER_NAME else ()):
                spelt = forms(GRAMMAR.abbreviations.get(word, word)) | forms(word)
                for form, distance in (spelt if is_english else {word: 0.0}).items():
                    self._by_form[form].append((number, position, distance))


def _names_of(names: Names, node: int) -> dict[tuple[str, ...], tuple[float, bool]]:
    """The words of each name, what the name costs, and whether it is English."""
    found = {}
    texts = [t for t in names.texts(names.profile.definitions.get(node, node)) if t.rank < NO_NAME]
    for text in sorted(texts, key=names.preference)[:_MOST_NAMES][::-1]:
        value = names.value(text.literal)
        is_english = primary_language(value.language or "en") == "en"
        found[tuple(words(value.text))] = (
            _OTHER_NAME * (text.rank == ALTERNATIVE or not is_english),
            is_english,
        )
    found = dict.fromkeys(_by_part(names, node), (2 * _OTHER_NAME, True)) | found
    for other in _equivalents(names, node):
        found.setdefault(tuple(words(names.element(other).label)), (_OTHER_NAME, True))
    # The nodes that a link leads to may all be called the same, as in …/1632/birth.
    usage = names.profile.usage.get(node)
    if (
        usage
        and len(usage.objects) > 3
        and usage.distinct > 0.9
        and is_connector(names.role(usage.objects[0]))
    ):
        first, *others = {spoken_local_name(names.iri(target)) for target in usage.objects[:8]}
        if not others:
            found[tuple(words(first))] = _OTHER_NAME, True
    local = spoken_local_name(names.iri(node))
    if not names.iri(node).startswith("_:") and not (texts and is_code(local)):
        found[tuple(piece for word in words(local) for piece in _unglued(word))] = 0.0, True
    return {
        parts: said
        for parts, said in found.items()
        if 0 < len(parts) <= _LONGEST_NAME and not parts[0].isdigit()
    }


def _equivalents(names: Names, node: int) -> list[int]:
    """The classes or properties that the data declares to be the same, and that are not in use themselves."""
    index, links = names.index, set(map(names.index.find, TERMS["equivalent"]))
    same = (other for other, code, _ in names.links(node, 200) if predicate_of(code) in links)
    return [n for n in same if names.name(n) and not index.members.count(n) and not index.uses.count(n)]


def _by_part(names: Names, node: int) -> Iterator[tuple[str, ...]]:
    profile = names.profile
    for part, has_it in (
        ("hierarchy", node in profile.classes.broader),
        ("description", node in profile.naming.descriptions),
        ("alternative", ALTERNATIVE in (profile.naming.ranks.get(node), profile.naming.link_ranks.get(node))),
        ("symmetric", profile.links.inverses.get(node) == node),
    ):
        yield from GRAMMAR.also_called[part] if has_it else ()


def _unglued(word: str) -> tuple[str, ...]:
    """`country1` is a country, and `birthdate` two words."""
    word = word[:-1] if len(word) > 4 and word[-1].isdigit() and word[:-1].isalpha() else word
    if word.isalpha() and not is_ordinary(word):
        for cut in range(len(word) - 4, 2, -1):
            if is_ordinary(word[:cut]) and is_common(word[cut:]):
                return word[:cut], word[cut:]
    return (word,)


def _kinds(names: Names) -> Iterator[Kind]:
    """Each class that has members, and the categories that have the most."""
    index, profile = names.index, names.profile
    classes = profile.classes
    for link in (*classes.typing, *classes.categories):
        if link == profile.type_id:
            used = keys_in_use(index, index.members)
        else:
            targets, counts = np.unique(statements_of(index, link)[:, 1], return_counts=True)
            used = [
                n for n in targets[np.argsort(-counts, kind="stable")[:_MOST_CATEGORIES]].tolist() if n >= 0
            ]
        if link in classes.typing:
            yield from (
                Kind(node, (forwards(link),))
                for node in sorted(classes.with_superclasses(*used), key=names.iri)
            )
        elif used and not any(
            forwards(link).codes == s.codes and s.target is not None
            for r in profile.relations
            for s in r.path
        ):
            path = (*_before_category(names, link), forwards(link))
            yield from (Kind(node, path) for node in used if names.name(node))


def _before_category(names: Names, link: int) -> Path:
    """Where a connector assigns the category, the link to that connector."""
    subjects = spaced(statements_of(names.index, link), 10)[:, 0].tolist()
    if not all(is_connector(names.role(subject)) for subject in subjects):
        return ()
    into = Counter(predicate_of(row[1]) for s in subjects for row in names.links(s) if is_backward(row[1]))
    return tuple(forwards(predicate) for predicate, _ in into.most_common(1))
