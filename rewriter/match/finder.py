"""All that one span may match: literals, schema words, synonyms, and failing those, near spellings."""

from collections.abc import Iterable
from dataclasses import replace

from xreconrank.rewriter.match.costs import NEAR, PART, SYNONYM, Costs
from xreconrank.rewriter.match.literals import LiteralFinder, whole_keys
from xreconrank.rewriter.match.matches import Matches, combined
from xreconrank.rewriter.match.near import may_be_mistyped, near_spellings
from xreconrank.rewriter.match.schema import schema_matches
from xreconrank.rewriter.match.synonyms import Synonyms, names_in_data
from xreconrank.rewriter.parse.request import Span
from xreconrank.rewriter.parse.values import dates
from xreconrank.rewriter.profile.catalogue import Catalogue
from xreconrank.rewriter.scope import Scope
from xreconrank.store.index import text
from xreconrank.store.index.analysis import whole_key, words

_MOST_SYNONYMS = 12


class Finder:
    """Looks up the spans of one request. With `resources_only`, they name no class and no predicate."""

    def __init__(
        self, scope: Scope, costs: Costs, synonyms: Synonyms, *, resources_only: bool = False
    ) -> None:
        self.scope, self.costs, self._synonyms = scope, costs, synonyms
        self._resources_only = resources_only
        self._literals = LiteralFinder(scope, costs)
        self._text = scope.index.text
        self._known: dict[str, bool] = {}

    def is_name(self, span: Span) -> bool:
        """Whether the span may be something's whole name. This is cheap; `find` has the last word."""
        keys = whole_keys(span)
        if keys[0] in self._synonyms or any(self._text.has(key, "whole") for key in keys):
            return True
        return bool(Catalogue.of(self.scope.index).named(span.parts))

    def is_doubtful(self, span: Span) -> bool:
        """Whether the span holds a word that no text holds."""
        for part in span.parts:
            if part not in self._known:
                self._known[part] = self._text.has(part, "words")
        return not all(map(self._known.__getitem__, span.parts))

    def is_phrase(self, span: Span) -> bool:
        """Whether some text holds the span's words in a row."""
        queries = [text.prefix(span.parts) if span.prefix else text.phrase(span.parts)]
        queries += [self._text.stemmed(span.parts)] if self._text.languages else []
        return bool(self._text.hits(text.any_of(queries), 1))

    def find(self, span: Span) -> Matches:
        scope, parts = self.scope, self._look_up(span, 0)
        searched: tuple[str, ...] = ()
        note = None
        if not span.quoted and not span.prefix:
            names = [
                *self._synonyms.get(whole_key(span.parts), ()),
                *sorted(names_in_data(scope, parts[0].rows)),
            ]
            searched = self._add(parts, span, names, SYNONYM)
        if self.is_doubtful(span) and may_be_mistyped(span) and not _is_named(parts):
            spellings = map(" ".join, near_spellings(scope.index, span))
            if corrected := self._add(parts, span, spellings, NEAR):
                searched = (*searched, *corrected)
                note = f"Found no “{span.text}”; searched for {_alternatives(corrected)} instead."
        if len(days := dates(span.text)) > 1:
            searched = tuple(days)
            note = f"“{span.text}” is ambiguous; searched for both {' and '.join(days)}."
        found = combined(scope, span.text, parts)
        return replace(found, searched=searched, note=note) if searched else found

    def _look_up(self, span: Span, looseness: int) -> list[Matches]:
        """The matches of literals come first."""
        schema = [] if self._resources_only else schema_matches(self.scope, self.costs, span, looseness)
        return [self._literals.find(span, looseness), *schema]

    def _add(self, parts: list[Matches], typed: Span, names: Iterable[str], reason: int) -> tuple[str, ...]:
        """Add the matches of other names to `parts`, and return the names that had any."""
        seen, useful = {"", whole_key(typed.parts)}, []
        for name in names:
            span = Span(name, tuple(words(name)))
            if whole_key(span.parts) in seen or len(seen) > _MOST_SYNONYMS + 1:
                continue
            seen.add(whole_key(span.parts))
            found = self._look_up(span, reason)
            if any(len(part.rows) for part in found):
                parts += found
                useful.append(name)
        return tuple(useful)


def _is_named(parts: Iterable[Matches]) -> bool:
    return any(((part.rows["reasons"] & PART) == 0).any() for part in parts)


def _alternatives(names: Iterable[str]) -> str:
    *others, last = (f"“{name}”" for name in names)
    return f"{', '.join(others)} or {last}" if others else last
