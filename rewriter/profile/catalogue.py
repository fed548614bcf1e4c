"""The classes and predicates in use, found by the words of their labels and local names."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xreconrank.rewriter.parse.stop_words import LITTLE_WORDS
from xreconrank.rewriter.profile.names import Names
from xreconrank.store.index import Index
from xreconrank.store.index.analysis import whole_key, words
from xreconrank.store.index.text import primary_language, stem
from xreconrank.store.index.vocabulary import NOT_A_NAME, SUBCLASS_OF, local_name, name_rank

_IRREGULAR = {"people": "person", "children": "child", "men": "man", "women": "woman"}


class Fit(NamedTuple):
    """Whether some words are only a part of an element's name, and whether they are another form of it."""

    is_part: bool
    is_inflected: bool


class Entry(NamedTuple):
    """A label from one of its words on. After `key`, the fields are in the order of preference."""

    key: str
    words_before: int
    kind: str
    negated_uses: int
    label: str
    node: int


class Catalogue:
    def __init__(self, index: Index) -> None:
        self._subclasses: defaultdict[int, set[int]] = defaultdict(set)
        if (subclass_of := index.find(SUBCLASS_OF)) is not None:
            for lower, upper, _ in index.uses.rows(subclass_of):
                if upper >= 0:
                    self._subclasses[upper].add(lower)
        self._counts = {
            kind: {
                node: table.count(node) for node in np.flatnonzero(table.counts(index.node_count)).tolist()
            }
            for kind, table in (("class", index.members), ("property", index.uses))
        }
        # The predicates whose values are names.
        self.naming = np.array(
            [node for node in self._counts["property"] if name_rank(index.nodes[node]) < NOT_A_NAME], np.int64
        )
        self.spellings: set[str] = set()
        self._is_part: defaultdict[str, dict[int, bool]] = defaultdict(dict)
        self._entries: dict[str | None, list[Entry]] = {}
        for node in {*sorted({*self._counts["class"], *self._counts["property"]}), *self._subclasses}:
            if not (iri := index.nodes[node]).startswith("_:"):
                labels = [v for p, v, _ in index.values.rows(node) if name_rank(index.nodes[p]) < NOT_A_NAME]
                for name in (local_name(iri), *(index.value(label).text for label in labels)):
                    self._add(node, words(name))

    @classmethod
    def of(cls, index: Index) -> "Catalogue":
        if cls not in index.schema_cache:
            index.schema_cache[cls] = cls(index)
        catalogue: Catalogue = index.schema_cache[cls]
        return catalogue

    def named(self, parts: Sequence[str]) -> dict[int, Fit]:
        """The classes and predicates that the words name."""
        return {
            node: Fit(is_part, is_inflected)
            for key, is_inflected in ((_stemmed(parts), True), ("=" + whole_key(parts), False))
            for node, is_part in self._is_part.get(key, {}).items()
        }

    def starting(self, index: Index, key: str, lang: str | None) -> list[Entry]:
        """The entries with a word that starts so: classes before properties, the most used first."""
        # Requests choose the language, so only those that the data has may take a place in the cache.
        language = primary_language(lang) if lang and primary_language(lang) in index.text.languages else None
        if language not in self._entries:
            self._entries[language] = self._listed(Names(index, language))
        entries = self._entries[language]
        low, high = (bisect_left(entries, (bound,)) for bound in (key, key + "\U0010ffff"))
        return sorted(entries[low:high], key=lambda entry: entry[1:])

    def with_subclasses(self, node: int) -> set[int]:
        found, pending = {node}, [node]
        while pending:
            lower = self._subclasses.get(pending.pop(), set()) - found
            found |= lower
            pending += lower
        return found

    def _add(self, node: int, parts: list[str]) -> None:
        # `hasCapital` and `locatedIn` go by `capital` and `located`.
        content = [part for part in parts if part not in LITTLE_WORDS]
        self.spellings.update(content)
        for name, is_part in (*(([part], True) for part in content), (content, False), (parts, False)):
            if name and not name[0].isdigit():
                for key in ("=" + whole_key(name), _stemmed(name)):
                    self._is_part[key][node] = is_part and self._is_part[key].get(node, True)

    def _listed(self, names: Names) -> list[Entry]:
        return sorted(
            Entry(" ".join(parts[start:]), start, kind, -count, names.label(node), node)
            for kind, counts in self._counts.items()
            for node, count in counts.items()
            if not names.iri(node).startswith("_:") and (parts := words(names.label(node)))
            for start in range(len(parts))
        )


def _stemmed(parts: Sequence[str]) -> str:
    return "".join([stem(_IRREGULAR.get(part, part), "en") for part in parts])
