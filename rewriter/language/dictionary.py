"""The ordinary words of the language, their base forms, and the words that mean nearly the same.

`words.tsv` is derived from WordNet by `scripts/english_words.py`. Its sorted lines hold a word; its parts of
speech, the usual one first; how often it was seen in WordNet's tagged corpus; the bases of an irregular form;
its derivations; its synonyms; and broader nouns. It is searched in place, so it takes no time to load.
"""

import mmap
from bisect import bisect_right
from functools import cache, lru_cache
from typing import NamedTuple

from xreconrank.rewriter.language.grammar import FOLDER, GRAMMAR
from xreconrank.store.index.text import stem

# How far each kind of related word is from the word itself, in the costs of `plan/costs.py`.
INFLECTED, DERIVED, SAME_STEM, GROUPED, SYNONYM, BROADER = 0.02, 0.15, 0.2, 0.3, 0.55, 0.25
_FARTHEST = 0.95
_BLOCK = 8192


class Headword(NamedTuple):
    parts_of_speech: str = ""
    frequency: int = 0
    bases: tuple[str, ...] = ()
    derivations: tuple[str, ...] = ()
    synonyms: tuple[str, ...] = ()
    broader: tuple[str, ...] = ()


_UNKNOWN = Headword()


@cache
def _text() -> mmap.mmap:
    with (FOLDER / "words.tsv").open("rb") as file:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)


@cache
def _blocks() -> tuple[list[int], list[bytes]]:
    """Where each block of whole lines begins, with the end of the last, and the first word of each."""
    text = _text()
    starts = [text.rfind(b"\n", 0, position) + 1 for position in range(0, len(text), _BLOCK)]
    return [*starts, len(text)], [text[start : text.find(b"\t", start) + 1] for start in starts]


@lru_cache(maxsize=65536)
def headword(word: str) -> Headword:
    (starts, firsts), key = _blocks(), f"{word}\t".encode()
    number = max(bisect_right(firsts, key) - 1, 0)
    block = b"\n" + _text()[starts[number] : starts[number + 1]]
    if not (at := block.find(b"\n" + key) + 1):
        return _UNKNOWN
    line = block[at : block.index(b"\n", at)]
    _, parts, frequency, *lists = [*line.decode().split("\t"), ""]
    return Headword(parts, int(frequency or 0), *(tuple(cell.split()) for cell in lists[:4]))


@lru_cache(maxsize=65536)
def bases(word: str) -> tuple[str, ...]:
    """The words that this one may be an inflection of: `wrote` gives `write`."""
    found = [*headword(word).bases, *filter(None, [GRAMMAR.plurals.get(word)])]
    for ending, replacement, parts in GRAMMAR.endings:
        if not word.endswith(ending):
            continue
        base = word.removesuffix(ending) + replacement
        if len(base) > 2 and set(parts) & set(headword(base).parts_of_speech):
            # `number` is a noun, and not "more numb".
            is_noun = headword(word).parts_of_speech.startswith("n")
            if parts != "a" or base in GRAMMAR.adjectives or not is_noun:
                found.append(base)
    return tuple(dict.fromkeys(found))


@cache
def _proper_adjectives() -> dict[str, str]:
    return dict(line.split("\t") for line in (FOLDER / "adjectives.tsv").read_text("utf-8").splitlines())


def other_names(parts: tuple[str, ...]) -> list[tuple[str, ...]]:
    """Other forms of a name: `USA` for `United States`, `France` for `French`, `bug` for `bugs`."""
    place = _proper_adjectives().get(parts[0], "") if len(parts) == 1 else ""
    found = [*GRAMMAR.aliases.get(parts, ()), (*parts[:-1], singular(parts[-1])), tuple(place.split())]
    return [other for other in found if other and other != parts]


def are_converse(word: str, others: tuple[str, ...]) -> bool:
    """Whether a word and the others name opposite sides of a relation, as `reports` and `manager` do."""
    own, theirs = {word, *bases(word)}, {form for other in others for form in (other, *bases(other))}
    return any(own & one and theirs & two and not theirs & one for one, two in GRAMMAR.converses)


def is_ordinary(word: str) -> bool:
    """Whether the word belongs to the language, as opposed to a name, a code or a typo."""
    is_listed = word in GRAMMAR.ordinary or (len(word) > 3 and word.removesuffix("s") in GRAMMAR.ordinary)
    return is_listed or headword(word) is not _UNKNOWN or bool(bases(word))


def is_common(word: str) -> bool:
    """Whether the word is ordinary, and not one of the dictionary's rarities."""
    return word in GRAMMAR.ordinary or any(headword(form).frequency for form in (word, *bases(word)))


def parts_of_speech(word: str) -> str:
    """`n`, `v`, `a` and `r` (adverb), the likeliest first."""
    forms = sorted((word, *bases(word)), key=lambda form: -headword(form).frequency)
    found = "".join(headword(form).parts_of_speech for form in forms)
    return f"v{found}" if is_participle(word) else found


def is_participle(word: str) -> bool:
    """Whether the word is a form such as `directed`, `written` or `bordering`."""
    return not word.endswith(("s", "er", "est")) and any(
        "v" in headword(base).parts_of_speech for base in bases(word)
    )


def singular(word: str) -> str:
    """The word itself unless it is a plural."""
    nouns = [base for base in bases(word) if "n" in headword(base).parts_of_speech]
    if nouns and not is_participle(word):
        return nouns[0]
    return word.removesuffix("s") if len(word) > 3 and not is_ordinary(word) and word[-2] != "s" else word


@lru_cache(maxsize=16384)
def forms(word: str) -> dict[str, float]:
    """The keys under which a word is filed: itself, its bases and its stem."""
    return {f"~{stem(word, 'en')}": SAME_STEM / 2, **dict.fromkeys(bases(word), INFLECTED), word: 0.0}


@lru_cache(maxsize=16384)
def related(word: str) -> dict[str, float]:
    """The keys, as in `forms`, of the words that may be meant by this one, and how far each is from it."""
    found = dict(forms(word))
    found.setdefault(singular(word), INFLECTED)
    reached = [(form, cost) for form, cost in found.items() if form[0] != "~"]
    is_adjective = "a" in parts_of_speech(word)
    # A screenwriter is a scriptwriter, who is a writer, who writes.
    for depth in range(3):
        last, reached = reached, []
        for form, cost in last:
            entry = headword(form)
            steps = [(entry.derivations, DERIVED)]
            if depth == 0:
                steps += [(entry.synonyms, SYNONYM)]
            if cost <= 2 * INFLECTED + DERIVED:
                steps += [(tuple(GRAMMAR.groups.get(form, ())), GROUPED)]
            if not entry.frequency:
                steps += [(entry.broader, BROADER)]
            for others, more in steps:
                reached += [
                    (other, cost + more) for other in others if cost + more < found.get(other, _FARTHEST)
                ]
        # What an adjective measures leads on to its opposite: from `male` through `sex` to `female`.
        if depth and is_adjective:
            reached = [pair for pair in reached if "a" not in headword(pair[0]).parts_of_speech]
        found.update(sorted(reached, key=lambda pair: -pair[1]))
    return found
