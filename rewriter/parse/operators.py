"""The words that do something to what a request names: count, compare, pick the greatest, negate."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from xreconrank.rewriter.language.dictionary import bases, headword, singular
from xreconrank.rewriter.language.grammar import GRAMMAR, Phrase
from xreconrank.rewriter.parse.sentence import Sentence
from xreconrank.rewriter.parse.values import dates, month, numbers

_LONGEST_PHRASE, _LONGEST_DATE = 3, 4
_YEARS = range(1000, 2200)
_TABLES = GRAMMAR.operators, GRAMMAR.extremes, GRAMMAR.comparisons, GRAMMAR.dates
_FIRST_WORDS = {
    "a",
    "how",
    "more",
    "less",
    *GRAMMAR.numbers,
    *(phrase[0] for table in _TABLES for phrase in table),
}


class Marker(NamedTuple):
    """One of the `operators` of the grammar, such as `not` or `count`."""

    kind: str


class Degree(NamedTuple):
    """`how long`"""

    adjective: str


class Quantity(NamedTuple):
    """A number or a day (ISO) as it was typed, and the unit after it."""

    number: float | None
    day: str | None = None
    unit: str = ""

    @property
    def may_be_date(self) -> bool:
        return self.day is not None or (self.number in _YEARS and not self.unit)


class Superlative(NamedTuple):
    """`the 3 longest`, `least expensive`, `most`. It is `positive` unless it says least."""

    adjective: str | None
    positive: bool
    wanted: int | None = None


class Comparative(NamedTuple):
    """`more than 5`, `before 1900`, `longer than`. Without `bounds`, what it compares with is still to come.

    With an adjective, `>` means more of it, which may be a smaller value.
    """

    operator: str
    bounds: tuple[Quantity, ...]
    adjective: str | None = None
    of_dates: bool = False


Operator = Marker | Degree | Superlative | Comparative
Found = Iterator[tuple[int, Operator]]


def operators(sentence: Sentence, at: int) -> Found:
    """Each operator that may begin at a word, with the position after it."""
    if not _may_begin_operator(sentence, at):
        return
    if not sentence.is_capitalised[at] or sentence.typed[at].isupper():
        for end, kind in _phrases(sentence, at, GRAMMAR.operators):
            yield end, Marker(kind)
    if sentence.key(at) == "how" and sentence.key(at + 1) in GRAMMAR.adjectives:
        yield at + 2, Degree(sentence.key(at + 1))
    yield from _superlatives(sentence, at)
    yield from _comparisons(sentence, at)


def _may_begin_operator(sentence: Sentence, at: int) -> bool:
    """A quick test that most words fail."""
    key = sentence.keys[at]
    # A date may begin with its month.
    is_numeric = not key.isalpha() or sentence.key(at + 1)[:1].isdigit()
    return is_numeric or key in _FIRST_WORDS or key.endswith(("st", "er", "worse"))


def _phrases(sentence: Sentence, at: int, table: Mapping[Phrase, list[str]]) -> Iterator[tuple[int, str]]:
    for end in range(at + 1, min(at + _LONGEST_PHRASE, len(sentence)) + 1):
        for meaning in table.get(tuple(sentence.keys[at:end]), ()):
            yield end, meaning


def _adjective(word: str, endings: tuple[str, ...]) -> str | None:
    """The plain form of a comparative or superlative."""
    if not word.endswith(endings):
        return None
    found = [base for base in bases(word) if "a" in headword(base).parts_of_speech]
    return next((base for base in found if base in GRAMMAR.adjectives), found[0] if found else None)


def _whole_number(key: str) -> int | None:
    return int(key) if key.isdecimal() and 0 < int(key[:5]) < 1000 else GRAMMAR.numbers.get(key)


def _superlatives(sentence: Sentence, at: int) -> Found:
    wanted = _whole_number(sentence.key(at))
    at += wanted is not None
    key, found = sentence.key(at), []
    if adjective := (key if key in ("first", "last") else _adjective(key, ("st",))):
        found.append((at + 1, Superlative(adjective, True, wanted)))
    for end, side in _phrases(sentence, at, GRAMMAR.extremes):
        found.append((end, Superlative(None, side == "greatest", wanted)))
        if sentence.key(end) in GRAMMAR.adjectives:
            found.append((end + 1, Superlative(sentence.key(end), side == "greatest", wanted)))
    for end, superlative in found:
        yield end, superlative
        if wanted is None and (after := _whole_number(sentence.key(end))):
            yield end + 1, superlative._replace(wanted=after)
            # `top 3 longest`
            if key == "top":
                yield from _superlatives(sentence, end)


def _comparisons(sentence: Sentence, at: int) -> Found:
    key = sentence.key(at)
    symbol = GRAMMAR.comparisons.get((sentence.punctuation_before(at),), ["="])[0]
    begun = [(at, Comparative(symbol, ()))]
    begun += [(end, Comparative(op, ())) for end, op in _phrases(sentence, at, GRAMMAR.comparisons)]
    begun += [(end, Comparative(op, (), None, True)) for end, op in _phrases(sentence, at, GRAMMAR.dates)]
    comparative = []
    if key in ("more", "less", "fewer"):
        operator = ">" if key == "more" else "<"
        has_adjective = sentence.key(at + 1) in GRAMMAR.adjectives
        comparative = [
            (
                at + 1 + has_adjective,
                Comparative(operator, (), sentence.key(at + 1) if has_adjective else None),
            )
        ]
    elif adjective := _adjective(key, ("er", "worse")):
        comparative = [(at + 1, Comparative(">", (), adjective))]
    begun += [(end + 1, comparison) for end, comparison in comparative if sentence.key(end) == "than"]
    for end, comparison in begun:
        yield from _bounded(sentence, end, comparison)
    if "than" in sentence.keys[at:]:
        yield from comparative
    yield from (
        (end, c)
        for end, c in begun
        if c.of_dates
        or (
            c.operator in "<>"
            and sentence.key(end - 1) != "than"
            and end > at
            and "average" in sentence.keys[end : end + 2]
        )
    )


def _bounded(sentence: Sentence, at: int, comparison: Comparative) -> Found:
    if sentence.key(at + 1).isdecimal() and (days := month(sentence.span(at, at + 2).text)):
        first, last_day = (Quantity(None, day) for day in days)
        bounds = {"=": (first, last_day), ">": (last_day,), "<=": (last_day,)}.get(
            comparison.operator, (first,)
        )
        if comparison.operator != "between":
            yield (
                at + 2,
                Comparative("between" if len(bounds) == 2 else comparison.operator, bounds, None, True),
            )
    for end, low in _quantities(sentence, at):
        if comparison.of_dates and not low.may_be_date:
            continue
        if comparison.operator != "between":
            yield end, comparison._replace(bounds=(low,))
        elif sentence.key(end) in ("and", "to"):
            for last, high in _quantities(sentence, end + 1):
                # `between 1 and 2 million`
                scale = GRAMMAR.scales.get(sentence.key(end + 2), 1) if end == at + 1 else 1
                if low.number and high.number and low.number * scale < high.number:
                    low = low._replace(number=low.number * scale)
                yield last, comparison._replace(bounds=(low, high))


def _quantities(sentence: Sentence, at: int) -> Iterator[tuple[int, Quantity]]:
    if at >= len(sentence) or sentence.words[at].quoted:
        return
    if any(key[:1].isdigit() for key in sentence.keys[at : at + 2]):
        for end in range(at + 1, min(at + _LONGEST_DATE, len(sentence)) + 1):
            if days := dates(sentence.span(at, end).text):
                yield end, Quantity(None, days[0])
                return
    text, scale = sentence.span(at, at + 1).text.lower(), 1.0
    if text[-1:] == "k" and text[:-1].isdecimal():
        text, scale = text[:-1], GRAMMAR.scales["k"]
    spelt = numbers(text) if any(map(str.isdigit, text)) else []
    number = (
        float(spelt[0])
        if spelt
        else GRAMMAR.numbers.get(text, 1 if text == "a" and sentence.key(at + 1) in GRAMMAR.scales else None)
    )
    if number is None or not math.isfinite(number):
        return
    end = at + 1
    if sentence.key(end) in GRAMMAR.scales:
        scale, end = GRAMMAR.scales[sentence.key(end)], end + 1
    number = round(number * scale, 9)
    yield end, Quantity(number, None, text[0] if text[0] in GRAMMAR.units and not text[0].isalpha() else "")
    last = end
    while sentence.key(last) and {sentence.key(last), singular(sentence.key(last))} & GRAMMAR.units.keys():
        last += 1
    if last > end:
        yield last, Quantity(number, None, sentence.span(end, last).text)
