"""One search, stage by stage: match, connect, rank, generate."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from xreconrank.rewriter.connect.join import join, least_cost
from xreconrank.rewriter.connect.model import MOST_EXACT_TERMS, Trees
from xreconrank.rewriter.generate.confirm import held_answers
from xreconrank.rewriter.generate.tree import rooted
from xreconrank.rewriter.match.costs import LEAST_RESOURCE_COST, UNIT, Costs
from xreconrank.rewriter.match.finder import Finder
from xreconrank.rewriter.match.matches import UNLIMITED, Matches
from xreconrank.rewriter.match.nearby import with_nearby
from xreconrank.rewriter.match.paper import NO_COSTS, word_by_word
from xreconrank.rewriter.match.pins import with_pins
from xreconrank.rewriter.match.splits import DROPPED_WORD, Split, Splitter
from xreconrank.rewriter.match.synonyms import Synonyms
from xreconrank.rewriter.model import Answer, Term
from xreconrank.rewriter.options import MAX_TERMS
from xreconrank.rewriter.parse.request import Request
from xreconrank.rewriter.present.presenter import Presenter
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
    joined = _read_and_join(scope, text, settings)
    presenter, trees = Presenter(scope), joined.trees
    page = RankedPage([], False) if trees is None else ranked_page(scope, trees, settings.ranking)
    used = [] if trees is None else [joined.terms[term] for term in trees.terms]
    answers: tuple[Answer, ...] = ()
    if trees is not None and page.answers:
        first_rank = scope.options.offset + 1
        listed = [
            (rank, found, rooted(trees, found.row)) for rank, found in enumerate(page.answers, first_rank)
        ]
        if store is not None:
            held = held_answers(store, scope, [tree for *_, tree in listed])
            listed = [entry for position, entry in enumerate(listed) if position in held]
        answers = presenter.answers([term.text for term in used], listed)
        if scope.options.method == "relevance":
            presenter.add_other_shapes(trees, page.answers[-1], [found.row for found in page.answers])
    kept = {term.text for term in used}
    terms = joined.split.terms
    return Result(
        terms=tuple(
            Term(term.text, len(term.rows), term.searched, presenter.readings(term)) for term in terms
        ),
        dropped=tuple(term.text for term in terms if term.text not in kept) if terms else (text.strip(),),
        truncated=page.truncated or (trees is not None and (trees.truncated or _may_miss(scope, used, page))),
        queries=presenter.queries(),
        answers=answers,
        ignored=joined.split.ignored,
        notes=tuple(_notes(scope, joined, kept)),
        labels=presenter.labels,
        types=presenter.types,
    )


def _read_and_join(scope: Scope, text: str, settings: SearchSettings) -> _JoinedSplit:
    if scope.options.method == "paper":
        return _join(scope, word_by_word(scope, text), settings.budget, NO_COSTS)
    splitter = Splitter(Request(text, split=True), Finder(scope, settings.costs, settings.synonyms))
    likeliest = splitter.best()
    assert likeliest is not None
    joined = _join(scope, likeliest, settings.budget, settings.costs)
    winner, to_beat = None, joined.cost - _SPLIT_MARGIN
    if to_beat > likeliest.estimate:
        for split in islice(splitter.others(likeliest, to_beat), _MOST_OTHER_SPLITS):
            rows = [term.rows for term in _as_searched(scope, split)]
            budget, below = settings.budget // _SPLIT_BUDGET_DIVISOR, to_beat - split.penalty
            if rows and (cost := least_cost(scope, rows, budget, settings.costs, below)) is not None:
                winner, to_beat = split, cost + split.penalty
    return joined if winner is None else _join(scope, winner, settings.budget, settings.costs)


def _join(scope: Scope, split: Split, budget: int, costs: Costs) -> _JoinedSplit:
    if len(split.matched) > MAX_TERMS:
        raise InputError(f"the request has {len(split.matched)} terms; the limit is {MAX_TERMS}")
    terms = _as_searched(scope, split)
    return _JoinedSplit(
        split, terms, join(scope, [term.rows for term in terms], budget, costs) if terms else None
    )


def _as_searched(scope: Scope, split: Split) -> list[Matches]:
    return with_nearby(scope, with_pins(scope, split.matched))


def _may_miss(scope: Scope, terms: Sequence[Matches], page: RankedPage) -> bool:
    """Whether a match that was left out could have put an answer on the page."""
    surplus = min(term.missing_from - term.least_cost for term in terms)
    if surplus > UNLIMITED // 2:
        return False
    least = LEAST_RESOURCE_COST + sum(term.least_cost for term in terms) + surplus
    return len(page.answers) < scope.options.limit or least <= page.answers[-1].cost


def _notes(scope: Scope, joined: _JoinedSplit, kept: set[str]) -> list[str]:
    notes = [term.note for term in joined.split.terms if term.note]
    for term in joined.terms:
        if term.text not in kept:
            notes.append(f"Nothing within max_size {scope.options.max_size} joins “{term.text}” to the rest.")
    if len(kept) > MOST_EXACT_TERMS:
        notes.append(f"With more than {MOST_EXACT_TERMS} terms, smaller answers than these may exist.")
    return notes
