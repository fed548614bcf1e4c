"""The classes and properties in use, found by the beginning of any word of their labels."""

from bisect import bisect_left
from typing import NamedTuple

from xreconrank.rewriter.profile.lexicon import Lexicon
from xreconrank.rewriter.profile.names import Names
from xreconrank.rewriter.profile.paths import predicates_in
from xreconrank.store.index.analysis import words
from xreconrank.store.index.text import primary_language


class Entry(NamedTuple):
    """A label from one of its words on. After `key`, the fields are in the order of preference."""

    key: str
    words_before: int
    kind: str
    negated_uses: int
    label: str
    node: int


def elements_starting(names: Names, key: str) -> list[Entry]:
    """The entries with a word that starts so: classes before properties, the most used first."""
    # Requests choose the language, so only those that the data has may take a place in the cache.
    asked = primary_language(names.lang or "")
    language = asked if asked in names.index.text.languages else None
    entries = names.profile.derived((Entry, language), lambda: _entries(Names(names.index, language)))
    low, high = (bisect_left(entries, (bound,)) for bound in (key, key + "\U0010ffff"))
    return sorted(entries[low:high], key=lambda entry: entry[1:])


def _entries(names: Names) -> list[Entry]:
    index, profile = names.index, names.profile
    counts = {
        ("class", node): index.members.count(node) or index.links.count(node)
        for node, path in Lexicon.of(names).kinds
        if predicates_in(path) <= profile.classes.typing.keys() and node not in profile.classes.top
    }
    for relation in profile.relations:
        if relation.predicate not in profile.links.bookkeeping:
            counts["property", relation.predicate] = profile.usage[relation.last].statements
    return sorted(
        Entry(" ".join(parts[start:]), start, kind, -count, label, node)
        for (kind, node), count in counts.items()
        if not names.iri(node).startswith("_:") and (parts := words(label := names.element(node).label))
        for start in range(len(parts))
    )
