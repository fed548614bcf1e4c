"""Near spellings, for a word that matches nothing."""

from collections.abc import Iterable

from rapidfuzz import process
from rapidfuzz.distance import OSA

from xreconrank.rewriter.language.dictionary import is_common, is_ordinary
from xreconrank.rewriter.match.packing import read_hit
from xreconrank.rewriter.parse.request import Span
from xreconrank.rewriter.profile.lexicon import Lexicon
from xreconrank.rewriter.profile.names import Names
from xreconrank.store.index import Index, text
from xreconrank.store.index.analysis import whole_key, words
from xreconrank.store.index.markup import readable
from xreconrank.store.index.vocabulary import local_name

MOST_NEAR_WORDS = 6
_SHORTEST, _SHORTEST_FOR_TWO, _LONGEST = 3, 8, 60
_LONGEST_BY_CHANCE = 5
_MOST_HITS, _MOST_SPELLINGS = 200, 12


def may_be_mistyped(span: Span) -> bool:
    """Too many words are near a short one, and a number that is nearly right is wrong."""
    key = whole_key(span.parts)
    letters = sum(map(str.isalpha, key))
    fits = letters >= _SHORTEST and len(key) <= _LONGEST and len(span.parts) <= MOST_NEAR_WORDS
    return fits and not span.quoted and not span.prefix and not all(map(_is_meant, span.parts))


def _is_meant(word: str) -> bool:
    """An ordinary word is not a slip for a name. But many short slips happen to be in a dictionary."""
    return is_common(word) or (len(word) > _LONGEST_BY_CHANCE and is_ordinary(word))


def near_schema_words(lexicon: Lexicon, word: str) -> list[str]:
    if len(word) <= _SHORTEST + 1 or not word.isalpha():
        return []
    near = process.extract(word, lexicon.spellings, scorer=OSA.distance, score_cutoff=1, limit=None)
    return sorted(spelling for spelling, *_ in near)


def near_spellings(names: Names, span: Span) -> list[tuple[str, ...]]:
    """The texts and words one edit away; for a long word without any, two. Whole texts come first."""
    index, key, is_word = names.index, whole_key(span.parts), len(span.parts) == 1
    for distance in (1, 2) if is_word and len(key) >= _SHORTEST_FOR_TWO else (1,):
        found = sorted(map(tuple, _texts(index, key, distance, "whole")))
        if is_word:
            seen = {word for parts in _texts(index, key, distance, "words") for word in parts}
            seen |= Lexicon.of(names).spellings
            found += sorted(
                (word,) for word in seen if OSA.distance(word, key, score_cutoff=distance) <= distance
            )
        # Of the shortest words, only a letter left out is put right.
        found = [parts for parts in found if len(key) > _SHORTEST or len(whole_key(parts)) > _SHORTEST]
        digits = _digits(key)
        if found := [parts for parts in found if parts != span.parts and _digits("".join(parts)) == digits]:
            return list(dict.fromkeys(found))[:_MOST_SPELLINGS]
    return []


def _texts(index: Index, key: str, distance: int, field: str) -> Iterable[list[str]]:
    for hit in index.text.hits(text.near(key, distance, field), _MOST_HITS):
        _, value, is_local_name = read_hit(hit)
        if is_local_name:
            yield words(local_name(index.nodes[value]))
        elif index.holders.count(value):
            yield words(readable(index.value(value)))


def _digits(key: str) -> str:
    return "".join(filter(str.isdigit, key))
