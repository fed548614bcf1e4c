"""All that one span may match: literals, schema words, synonyms, and failing those, near spellings."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from xreconrank.rewriter.clock.deadline import check_time
from xreconrank.rewriter.language.grammar import GRAMMAR
from xreconrank.rewriter.match.costs import NEAR, NOT_A_NAME, PART, SYNONYM, Costs
from xreconrank.rewriter.match.full_names import full_names
from xreconrank.rewriter.match.literals import LiteralFinder, whole_keys
from xreconrank.rewriter.match.matches import LITERAL, Matches, combined
from xreconrank.rewriter.match.near import may_be_mistyped, near_spellings
from xreconrank.rewriter.match.packing import Records
from xreconrank.rewriter.match.schema import schema_matches
from xreconrank.rewriter.match.synonyms import Synonyms, names_in_data
from xreconrank.rewriter.parse.identifiers import is_identifier
from xreconrank.rewriter.parse.request import Span
from xreconrank.rewriter.parse.values import dates, value_keys
from xreconrank.rewriter.profile.lexicon import Lexicon
from xreconrank.rewriter.scope import Scope
from xreconrank.store.index import text
from xreconrank.store.index.analysis import whole_key, words

_MOST_SYNONYMS, _MOST_REORDERED, _MOST_SCATTERED = 12, 5, 200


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
        self._full_names: dict[Span, Records] = {}

    def is_name(self, span: Span) -> bool:
        """Whether the span may be something's whole name. This is cheap; `find` has the last word."""
        if is_identifier(span.parts):
            return True
        keys = whole_keys(span)
        if keys[0] in self._synonyms or any(self._text.has(key, "whole") for key in keys):
            return True
        if self._literals.identified(span):
            return True
        return bool(Lexicon.of(self.scope.names).named(span.parts) or len(self.people(span)))

    def has_whole(self, parts: Sequence[str]) -> bool:
        """Whether some text is these words and nothing else, or they are the IRI of a resource."""
        if is_identifier(parts):
            return not self.is_in_schema(parts)
        return self._text.has(whole_key(parts), "whole")

    def is_in_schema(self, parts: Sequence[str]) -> bool:
        """Whether the words are the whole name of a class or a property."""
        return any(not fit.lacking for fit in Lexicon.of(self.scope.names).named(parts))

    def is_value(self, span: Span) -> bool:
        """Whether the span spells a number or a date that the data holds."""
        return any(self._text.has(key, "whole") for key in value_keys(span.text))

    def whole(self, span: Span) -> Matches:
        """The resources whose name or value is the span and nothing else."""
        check_time()
        return combined(
            self.scope, span.text, [self._literals.whole(span), Matches(span.text, self.people(span))]
        )

    def reordered(self, span: Span) -> Matches:
        """The names that are the span's words in another order, with stop words between: `30 group`."""
        rows, value = self._literals.scattered(span, _MOST_REORDERED).rows, self.scope.index.value
        rows = rows.compress((rows["kind"] == LITERAL) & (rows["reasons"] & NOT_A_NAME == 0))
        wanted = set(span.parts) - GRAMMAR.function_words
        rows = rows.compress(
            [set(words(value(v).text)) - GRAMMAR.function_words == wanted for v in rows["value"].tolist()]
        )
        rows["reasons"] &= ~PART
        return combined(self.scope, span.text, [Matches(span.text, rows)])

    def loosely(self, span: Span) -> Matches:
        """As `find`, or failing that, the texts that hold the span's words apart."""
        found = self.find(span)
        if len(found.rows) or len(span.parts) == 1 or span.quoted or span.prefix:
            return found
        return combined(self.scope, span.text, [self._literals.scattered(span, _MOST_SCATTERED)])

    def is_doubtful(self, span: Span) -> bool:
        """Whether the span holds a word that no text holds."""
        for part in span.parts:
            if part not in self._known:
                self._known[part] = self._text.has(part, "words")
        return not all(map(self._known.__getitem__, span.parts))

    def is_phrase(self, span: Span) -> bool:
        """Whether some text holds the span's words in a row."""
        check_time()
        queries = [self._text.prefix(span.parts) if span.prefix else text.phrase(span.parts)]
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
            spellings = map(" ".join, near_spellings(scope.names, span))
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
        check_time()
        schema = [] if self._resources_only else schema_matches(self.scope, self.costs, span, looseness)
        people = [Matches(span.text, rows)] if not looseness and len(rows := self.people(span)) else []
        return [self._literals.find(span, looseness), *people, *schema]

    def people(self, span: Span) -> Records:
        """Those whose given and family names the span holds."""
        if span not in self._full_names:
            self._full_names[span] = full_names(self.scope, self.costs, span)
        return self._full_names[span]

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
