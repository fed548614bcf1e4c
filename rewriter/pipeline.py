"""One search, stage by stage. A question is planned; names are matched, connected and ranked."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count, islice, repeat

from xreconrank.rewriter.clock.stopwatch import lap
from xreconrank.rewriter.connect.detours import as_a_name, detours
from xreconrank.rewriter.connect.join import join, least_cost
from xreconrank.rewriter.connect.model import MOST_EXACT_TERMS, Trees
from xreconrank.rewriter.generate.confirm import held_answers
from xreconrank.rewriter.generate.tree import rooted, rooted_trees
from xreconrank.rewriter.match.costs import PART, UNIT, Costs
from xreconrank.rewriter.match.finder import Finder
from xreconrank.rewriter.match.matches import LITERAL, UNLIMITED, Matches
from xreconrank.rewriter.match.nearby import with_nearby
from xreconrank.rewriter.match.paper import NO_COSTS, word_by_word
from xreconrank.rewriter.match.pins import with_pins
from xreconrank.rewriter.match.splits import DROPPED_WORD, Split, Splitter
from xreconrank.rewriter.match.synonyms import Synonyms
from xreconrank.rewriter.model import Term
from xreconrank.rewriter.options import MAX_TERMS
from xreconrank.rewriter.parse.frame import unframed
from xreconrank.rewriter.parse.identifiers import identifier
from xreconrank.rewriter.parse.sentence import Sentence
from xreconrank.rewriter.plan.planner import plan
from xreconrank.rewriter.present.doubts import (
    SPARQL_AS_WORDS,
    is_whole_query,
    left_out,
    loose_words,
    unheeded,
)
from xreconrank.rewriter.present.presenter import MOST_ROWS_FOR_READINGS, Presenter, Shown
from xreconrank.rewriter.present.questions import answered, check_reading
from xreconrank.rewriter.present.reading import connection
from xreconrank.rewriter.present.result import Result
from xreconrank.rewriter.rank.order import RankedPage, ranked_page
from xreconrank.rewriter.rank.reconrank import RankSettings
from xreconrank.rewriter.scope import Scope
from xreconrank.store.base import Store
from xreconrank.store.errors import InputError

_MOST_OTHER_SPLITS = 2
# Another split of the words must beat the likeliest by this margin, with the budget divided by this.
_SPLIT_MARGIN, _SPLIT_BUDGET_DIVISOR = UNIT // 2, 8


@dataclass(frozen=True)
class SearchSettings:
    """What holds for all of an engine's searches."""

    synonyms: Synonyms
    ranking: RankSettings
    budget: int
    costs: Costs


@dataclass(frozen=True)
class _JoinedSplit:
    """A split of the request, its matched terms as they were searched, and their trees."""

    split: Split
    terms: Sequence[Matches]
    trees: Trees | None

    @property
    def cost(self) -> int:
        if self.trees is None or not len(self.trees.costs):
            return self.split.penalty
        unjoined = len(self.terms) - len(self.trees.terms)
        return int(self.trees.costs[0]) + self.split.penalty + DROPPED_WORD * unjoined


def run(scope: Scope, text: str, settings: SearchSettings, store: Store | None) -> Result:
    """With a `store`, answers that it does not hold are left out."""
    result = _run(scope, text, settings, store)
    if is_whole_query(text):
        result = replace(result, notes=(SPARQL_AS_WORDS, *result.notes), doubtful=True)
    lap("present")
    return result if result.terms else replace(result, dropped=(text.strip(),))


def _run(scope: Scope, text: str, settings: SearchSettings, store: Store | None) -> Result:
    if scope.options.method == "paper":
        return _connections(
            scope, _join(scope, word_by_word(scope, text), settings.budget, NO_COSTS), settings, store
        )
    finder = Finder(scope, settings.costs, settings.synonyms, resources_only=True)
    sentence, frame = unframed(Sentence(text, identifier(scope.names)), finder.has_whole, finder.is_in_schema)
    result = _read(finder, sentence, settings, store)
    return replace(result, ignored=(*frame, *result.ignored)) if frame else result


def _read(finder: Finder, sentence: Sentence, settings: SearchSettings, store: Store | None) -> Result:
    scope, planned = finder.scope, plan(sentence, finder, settings.budget)
    lap("plan")
    if planned and planned.readings:
        result = answered(planned, settings.ranking, store)
        lap("answer")
        return result
    check_reading(scope.options.reading, 1)
    joined = _without_detours(scope, sentence, _read_and_join(scope, sentence, settings), settings)
    result = _connections(scope, joined, settings, store)
    notes = (
        [note for _, note in unheeded(sentence, planned.operators, _firm_words(joined))] if planned else []
    )
    notes += loose_words(sentence, result)
    return replace(result, notes=(*notes, *result.notes), doubtful=True) if notes else result


def _connections(scope: Scope, joined: _JoinedSplit, settings: SearchSettings, store: Store | None) -> Result:
    trees, terms = joined.trees, joined.split.terms
    page = RankedPage([], False) if trees is None else ranked_page(scope, trees, settings.ranking)
    lap("rank")
    used = [] if trees is None else [joined.terms[term] for term in trees.terms]
    kept = [term.text for term in used]
    rows, ranks = [found.row for found in page.answers], count(scope.options.offset + 1)
    shown = list(map(Shown, ranks, page.answers, rooted_trees(trees, rows) if trees else [], repeat(kept)))
    best = (term.rows.item(0)[:3] for term in used if term.rows["kind"][0] == LITERAL)
    names = scope.names.in_language(scope.names.language_of(best))
    presenter = Presenter(scope if names is scope.names else replace(scope, names=names))
    if store is not None:
        lap("present")
        held = held_answers(store, scope, [entry.tree for entry in shown])
        lap("confirm")
        shown = [entry for position, entry in enumerate(shown) if position in held]
    answers = presenter.answers(shown)
    if trees is not None and page.answers and scope.options.method == "relevance":
        presenter.add_other_shapes(trees, page.answers[-1], rows)
    dropped = tuple(term.text for term in terms if term.text not in kept)
    return Result(
        terms=tuple(
            Term(
                t.text, len(t.rows), t.searched, presenter.readings(t.rows[:MOST_ROWS_FOR_READINGS].tolist())
            )
            for t in terms
        ),
        dropped=dropped,
        truncated=page.truncated or (trees is not None and (trees.truncated or _may_miss(scope, used, page))),
        queries=presenter.queries(),
        answers=answers,
        ignored=joined.split.ignored,
        notes=tuple(_notes(scope, joined, kept)),
        labels=presenter.labels,
        types=presenter.types,
        details=presenter.details,
        reading=connection(kept),
        doubtful=bool(dropped and answers),
    )


def _without_detours(
    scope: Scope, sentence: Sentence, joined: _JoinedSplit, settings: SearchSettings
) -> _JoinedSplit:
    trees = joined.trees
    if trees is None or len(trees.terms) < 2 or not len(trees.costs):
        return joined
    terms = [joined.terms[term] for term in trees.terms]
    if not (stray := {term.text for term in detours(sentence, terms, rooted(trees, 0))}):
        return joined
    kept = {term.text: as_a_name(sentence, term) for term in terms if term.text in stray}
    fewer = {
        text: Matches(text, rows, note=None if len(rows) else left_out(text)) for text, rows in kept.items()
    }
    rest = tuple(fewer.get(term.text, term) for term in joined.split.terms)
    return _join(scope, replace(joined.split, terms=rest), settings.budget, settings.costs)


def _firm_words(joined: _JoinedSplit) -> set[int]:
    """The positions of the words that are in a longer term, or are the whole name of something."""
    kept = {joined.terms[term].text for term in joined.trees.terms} if joined.trees else set()
    firm = {
        t.text for t in joined.terms if t.text in kept and (" " in t.text or not t.rows["reasons"][0] & PART)
    }
    steps = zip(joined.split.steps, joined.split.said, strict=True)
    return {at for (first, end), text in steps if text in firm for at in range(first, end)}


def _read_and_join(scope: Scope, sentence: Sentence, settings: SearchSettings) -> _JoinedSplit:
    splitter = Splitter(sentence, Finder(scope, settings.costs, settings.synonyms))
    likeliest = splitter.best()
    assert likeliest is not None
    joined = _join(scope, likeliest, settings.budget, settings.costs)
    winner, to_beat = None, joined.cost - _SPLIT_MARGIN
    if to_beat > likeliest.estimate:
        for split in islice(splitter.others(likeliest, to_beat), _MOST_OTHER_SPLITS):
            rows = [term.rows for term in _as_searched(scope, split)]
            lap("match")
            budget, below = settings.budget // _SPLIT_BUDGET_DIVISOR, to_beat - split.penalty
            if rows and (cost := least_cost(scope, rows, budget, settings.costs, below)) is not None:
                winner, to_beat = split, cost + split.penalty
            lap("connect")
        lap("match")
    return joined if winner is None else _join(scope, winner, settings.budget, settings.costs)


def _join(scope: Scope, split: Split, budget: int, costs: Costs) -> _JoinedSplit:
    if len(split.matched) > MAX_TERMS:
        raise InputError(f"the request has {len(split.matched)} terms; the limit is {MAX_TERMS}")
    terms = _as_searched(scope, split)
    lap("match")
    trees = join(scope, [term.rows for term in terms], budget, costs) if terms else None
    lap("connect")
    return _JoinedSplit(split, terms, trees)


def _as_searched(scope: Scope, split: Split) -> list[Matches]:
    return with_nearby(scope, with_pins(scope, split.matched))


def _may_miss(scope: Scope, terms: Sequence[Matches], page: RankedPage) -> bool:
    """Whether a match that was left out could have put an answer on the page."""
    surplus = min(term.missing_from - term.least_cost for term in terms)
    if surplus > UNLIMITED // 2:
        return False
    least = UNIT + sum(term.least_cost for term in terms) + surplus
    return len(page.answers) < scope.options.limit or least <= page.answers[-1].cost


def _notes(scope: Scope, joined: _JoinedSplit, kept: list[str]) -> list[str]:
    notes = [term.note for term in joined.split.terms if term.note]
    for term in joined.terms:
        if term.text not in kept:
            limit = f"max_size {scope.options.max_size}"
            limit = "the search's budget" if joined.trees and joined.trees.truncated else limit
            notes.append(f"Nothing within {limit} joins “{term.text}” to the rest.")
    if len(kept) > MOST_EXACT_TERMS:
        notes.append(f"With more than {MOST_EXACT_TERMS} terms, smaller answers than these may exist.")
    return notes
