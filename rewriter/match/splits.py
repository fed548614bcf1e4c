"""Deciding which words make one term, by weighing the possible splits against the data.

A split is a path through the request, each step a term, a stop word or a dropped word. Its estimate is what
an answer would cost if each term's closest match were next to the others'. Spans get optimistic costs,
and are looked up only when they lie on the best path.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from xreconrank.rewriter.clock.deadline import check_time
from xreconrank.rewriter.match.costs import NOT_A_NAME, PART, UNIT
from xreconrank.rewriter.match.finder import Finder
from xreconrank.rewriter.match.matches import NO_ROWS, Matches
from xreconrank.rewriter.match.near import may_be_mistyped
from xreconrank.rewriter.parse.sentence import Sentence
from xreconrank.rewriter.parse.stop_words import CLITICS, OPENERS, STOP_WORDS

DROPPED_WORD = 30 * UNIT
_LONGEST_SPAN = 16
# A resource and its literal.
_TERM = 2 * UNIT
# For parting what was typed without a space, and for passing over a stop word.
_UNGLUED, _SKIPPED = 8, 1
_IN_TEXT = PART | NOT_A_NAME

Step = tuple[int, int]


@dataclass(frozen=True)
class Split:
    """`terms` holds the unmatched too. `penalty` is the part of `estimate` that no answer's cost shows."""

    terms: tuple[Matches, ...]
    ignored: tuple[str, ...]
    estimate: int = 0
    penalty: int = 0
    steps: tuple[Step, ...] = ()
    said: tuple[str, ...] = ()  # the text of each step

    @property
    def matched(self) -> list[Matches]:
        return [term for term in self.terms if len(term.rows)]


class Splitter:
    def __init__(self, request: Sentence, finder: Finder) -> None:
        self._request, self._finder, self._words = request, finder, request.words
        self._is_stop = self._stop_words()
        self._spans = {step: request.span(*step) for step in self._steps()}
        self._found: dict[Step, Matches] = {}
        self._names = {step for step, span in self._spans.items() if finder.is_name(span)}
        self._pairs: dict[int, bool] = {}
        self._estimates = {
            step: estimate for step in self._spans if (estimate := self._optimistic(step)) is not None
        }

    def best(self, without: Step | None = None, below: int | None = None) -> Split | None:
        """The split of the lowest estimate, if that is less than `below`."""
        while True:
            check_time()
            estimate, path = self._cheapest_path(without)
            if below is not None and estimate >= below:
                return None
            pending = [step for step, is_term in path if is_term and step not in self._found]
            if not pending:
                return self._split(estimate, path)
            for step in sorted(pending, key=self._names.__contains__):
                if not self._look_up(step):
                    break

    def others(self, split: Split, below: int) -> Iterator[Split]:
        """The best splits that each do without one term of `split`, the most promising first."""
        found = {other.steps: other for step in split.steps if (other := self.best(step, below))}
        return iter(sorted(found.values(), key=lambda other: other.estimate))

    def _steps(self) -> Iterator[Step]:
        words = self._words
        for first in range(len(words)):
            for end in range(first + 1, min(first + _LONGEST_SPAN, len(words)) + 1):
                if end > first + 1 and (
                    words[first].quoted or words[end - 1].quoted or words[end - 2].prefix
                ):
                    break
                if not all(self._is_stop[first:end]):
                    yield first, end

    def _stop_words(self) -> list[bool]:
        words, text = self._words, self._request.text
        stops: list[bool] = []
        for at, word in enumerate(words):
            typed, part = text[word.start : word.end], word.parts[0]
            beside_apostrophe = word.glued or (at + 1 < len(words) and words[at + 1].glued)
            is_stop_word = part in STOP_WORDS or (part in CLITICS and beside_apostrophe)
            # `show` opens a question only if one follows.
            is_opener = part in OPENERS and all(stops) and any(w.parts[0] in STOP_WORDS for w in words[at:])
            # `WHO` and `IT` are names, unless everything is in capitals.
            is_acronym = len(typed) > 1 and typed.isupper() and not text.isupper()
            is_plain = len(word.parts) == 1 and not word.quoted and not word.prefix and not is_acronym
            stops.append(is_plain and (is_stop_word or is_opener or self._request.only_frames(at)))
        return [False] * len(words) if all(stops) else stops

    def _optimistic(self, step: Step) -> int | None:
        """The least that a span may cost as a term, or None if it cannot be one."""
        (first, end), span, finder = step, self._spans[step], self._finder
        if end == first + 1 or step in self._names:
            return _TERM
        if span.prefix:
            return None if self._is_stop[first] else _TERM
        if finder.is_doubtful(span) and may_be_mistyped(span):
            return _TERM + finder.costs.near
        if self._is_stop[first] or self._is_stop[end - 1]:
            return None
        return _TERM + finder.costs.part

    def _look_up(self, step: Step) -> bool:
        """Replace a span's optimistic estimate by its true one. False if that rules it out."""
        (first, end), span, finder = step, self._spans[step], self._finder
        if end > first + 1 and step not in self._names and self._estimates[step] > _TERM + finder.costs.near:
            for at in range(first, end - 1):
                if at not in self._pairs:
                    self._pairs[at] = finder.is_phrase(self._request.span(at, at + 2))
                if not self._pairs[at]:
                    self._forget_phrases_over(at, self._estimates[step])
                    return False
        found = self._found[step] = finder.find(span)
        if len(found.rows):
            # Words that merely follow each other in some text say less than a name does.
            by_chance = end > first + 1 and found.rows["reasons"][0] & _IN_TEXT == _IN_TEXT
            self._estimates[step] = UNIT + found.least_cost + finder.costs.part * bool(by_chance)
            return True
        del self._estimates[step]
        return False

    def _forget_phrases_over(self, at: int, estimate: int) -> None:
        for step in [step for step in self._estimates if step[0] <= at < step[1] - 1]:
            if self._estimates[step] == estimate and step not in self._found:
                del self._estimates[step]

    def _cheapest_path(self, without: Step | None) -> tuple[int, list[tuple[Step, bool]]]:
        count = len(self._words)
        best: list[tuple[int, int, bool]] = [(0, 0, False)]
        for end in range(1, count + 1):
            options = [
                (best[end - 1][0] + (_SKIPPED if self._is_stop[end - 1] else DROPPED_WORD), end - 1, False)
            ]
            for first in range(max(end - _LONGEST_SPAN, 0), end):
                if (first, end) in self._estimates and (first, end) != without:
                    options.append((best[first][0] + self._estimates[first, end], first, True))
            cost, first, is_term = min(options)
            best.append((cost + _UNGLUED * (end < count and self._words[end].glued), first, is_term))
        path, end = [], count
        while end:
            _, first, is_term = best[end]
            path.append(((first, end), is_term))
            end = first
        return best[count][0], path[::-1]

    def _split(self, estimate: int, path: list[tuple[Step, bool]]) -> Split:
        terms: dict[tuple[str, ...], Matches] = {}
        ignored, dropped_from = [], None
        for number, ((first, end), is_term) in enumerate(path):
            if is_term:
                terms.setdefault(self._spans[first, end].parts, self._found[first, end])
            elif self._is_stop[first]:
                ignored.append(self._request.span(first, end).text)
            else:
                # What was typed as one word is reported as one.
                dropped_from = first if dropped_from is None else dropped_from
                if (
                    end < len(self._words)
                    and self._words[end].glued
                    and not path[number + 1][1]
                    and not self._is_stop[end]
                ):
                    continue
                span = self._request.span(dropped_from, end)
                tried = self._found.get((dropped_from, end), Matches(span.text, NO_ROWS))
                terms.setdefault(span.parts, tried if not len(tried.rows) else Matches(span.text, NO_ROWS))
                dropped_from = None
        steps = tuple(step for step, is_term in path if is_term)
        penalty = estimate - sum(UNIT + self._found[step].least_cost for step in steps)
        return Split(
            tuple(terms.values()),
            tuple(ignored),
            estimate,
            penalty,
            steps,
            tuple(self._found[step].text for step in steps),
        )
