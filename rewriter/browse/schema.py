"""The classes and properties in use, found by the beginning of any word of their labels."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from xreconrank.rewriter.browse.beginnings import Beginnings
from xreconrank.rewriter.profile.names import Names
from xreconrank.store.index import Index
from xreconrank.store.index.analysis import words
from xreconrank.store.index.text import primary_language
from xreconrank.store.index.vocabulary import NOT_A_NAME, name_rank


class Entry(NamedTuple):
    """After `key`, the fields are in the order of preference."""

    key: str
    words_before: int
    kind: str
    negated_uses: int
    label: str
    node: int


class Schema:
    def __init__(self, index: Index, lang: str | None) -> None:
        names = Names(index, lang)
        self._entries = []
        self.naming: set[int] = set()
        for kind, table in (("class", index.members), ("property", index.uses)):
            counts = table.counts(index.node_count)
            for node in np.flatnonzero(counts).tolist():
                if index.nodes[node].startswith("_:"):
                    continue
                if kind == "property" and name_rank(index.nodes[node]) < NOT_A_NAME:
                    self.naming.add(node)
                label = names.label(node)
                parts = words(label)
                for start in range(len(parts)):
                    self._entries.append(
                        Entry(" ".join(parts[start:]), start, kind, -int(counts[node]), label, node)
                    )
        self._entries.sort()
        self.beginnings = Beginnings(self.naming)

    @classmethod
    def of(cls, index: Index, lang: str | None) -> "Schema":
        # Requests choose the language, so only those that the data has may take a place in the cache.
        known = lang and primary_language(lang)
        key = cls, known if known in index.text.languages else None
        if key not in index.schema_cache:
            index.schema_cache[key] = cls(index, key[1])
        schema: Schema = index.schema_cache[key]
        return schema

    def starting(self, key: str) -> list[Entry]:
        """The entries with a word that starts so: classes before properties, the most used first."""
        low, high = (bisect_left(self._entries, (bound,)) for bound in (key, key + "\U0010ffff"))
        return sorted(self._entries[low:high], key=lambda entry: entry[1:])
