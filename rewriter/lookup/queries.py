"""Text queries. The index finds the literals that may fit one, and each of those is then checked."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from tantivy import Occur, Query

from xreconrank.rewriter.lookup.tokens import Tokenizer
from xreconrank.store.index import text
from xreconrank.store.index.analysis import words


@dataclass(frozen=True)
class Words:
    """A word or phrase. With `prefix`, its last word is a prefix. `wildcards` enables `*` and `?`."""

    text: str
    prefix: bool = False
    wildcards: bool = False


@dataclass(frozen=True)
class AllOf:
    """`optional` only adds to the score."""

    parts: Sequence["TextQuery"]
    optional: Sequence["TextQuery"] = ()


@dataclass(frozen=True)
class AnyOf:
    parts: Sequence["TextQuery"]


@dataclass(frozen=True)
class Without:
    wanted: "TextQuery"
    unwanted: "TextQuery"


@dataclass(frozen=True)
class Boosted:
    query: "TextQuery"
    factor: float


TextQuery = Words | AllOf | AnyOf | Without | Boosted


def candidates(query: TextQuery, tokenizer: Tokenizer, scored: text.Scored) -> Query:
    """A query of the index that finds all literals that fit, and perhaps more."""

    def of(part: TextQuery) -> Query:
        return candidates(part, tokenizer, scored)

    match query:
        case Words():
            patterns = _patterns(query, tokenizer)
            if any(map(_is_wild, patterns)):
                return Query.const_score_query(_loosely(patterns), 1.0)
            parts = words(" ".join(patterns))
            return scored(parts) if parts else Query.empty_query()
        case AllOf(required, optional):
            return Query.boolean_query(
                [(Occur.Must, of(part)) for part in required]
                + [(Occur.Should, of(part)) for part in optional]
            )
        case AnyOf(alternatives):
            return text.any_of(map(of, alternatives))
        case Without(wanted, _):
            return of(wanted)
        case Boosted(inner, factor):
            return Query.boost_query(of(inner), factor)


def checker(query: TextQuery, tokenizer: Tokenizer) -> Callable[[list[str]], bool]:
    """Whether a literal's tokens fit the query."""
    match query:
        case Words():
            patterns = _patterns(query, tokenizer)
            return lambda tokens: _holds(tokens, patterns)
        case AllOf(parts) | AnyOf(parts):
            checks, quantifier = (
                [checker(part, tokenizer) for part in parts],
                all if isinstance(query, AllOf) else any,
            )
            return lambda tokens: quantifier(check(tokens) for check in checks)
        case Without(wanted, unwanted):
            is_wanted, is_unwanted = checker(wanted, tokenizer), checker(unwanted, tokenizer)
            return lambda tokens: is_wanted(tokens) and not is_unwanted(tokens)
        case Boosted(inner, _):
            return checker(inner, tokenizer)


def _patterns(query: Words, tokenizer: Tokenizer) -> list[str]:
    patterns = tokenizer.tokens(query.text, wildcards=query.wildcards)
    if query.prefix and patterns:
        patterns[-1] += "*"
    # A star after a space, or after a Chinese character, asks for no further word.
    while len(patterns) > 1 and not patterns[-1].strip("*"):
        patterns.pop()
    while len(patterns) > 1 and not patterns[0].strip("*"):
        del patterns[0]
    return patterns


def _is_wild(pattern: str) -> bool:
    return "*" in pattern or "?" in pattern


def _loosely(patterns: Sequence[str]) -> Query:
    """A wildcard may stand for a sign within a token, so only the letters between wildcards are sought."""
    needed = [text.phrase(words(p)) for p in patterns if words(p) and not _is_wild(p)]
    for pattern in filter(_is_wild, patterns):
        needed += map(text.starting, words(re.split(r"[*?]", pattern)[0]))
    if not needed and (fragments := words(" ".join(patterns))):
        needed.append(text.containing(max(fragments, key=len)))
    return text.all_of(needed) if needed else Query.all_query()


def _holds(tokens: list[str], patterns: list[str]) -> bool:
    if not any(map(_is_wild, patterns)):
        return bool(patterns) and f" {' '.join(patterns)} " in f" {' '.join(tokens)} "
    return any(
        all(map(fnmatchcase, tokens[start : start + len(patterns)], patterns))
        for start in range(len(tokens) - len(patterns) + 1)
    )
