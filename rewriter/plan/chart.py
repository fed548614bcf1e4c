"""Finding the cheapest readings of a question: a chart parser that joins phrases, the most promising first.

A reading pays for each word that it leaves out and each link that it adds. Phrases are taken from a queue in
the order of their excess over the least that their words could cost (Knuth's generalisation of Dijkstra's
algorithm), and a pair of them is checked against the data only when its turn comes.
"""

import heapq
from collections.abc import Iterator
from itertools import accumulate, count
from typing import NamedTuple

from xreconrank.rewriter.clock.deadline import check_time
from xreconrank.rewriter.parse.operators import Marker, Superlative
from xreconrank.rewriter.plan import costs
from xreconrank.rewriter.plan.context import Context
from xreconrank.rewriter.plan.endings import ending
from xreconrank.rewriter.plan.markers import (
    Meanings,
    compound,
    group,
    mark_property,
    mark_selector,
    mark_things,
    rank_by,
)
from xreconrank.rewriter.plan.phrases import (
    CLASS,
    Asked,
    Each,
    Mention,
    Phrase,
    RelationWord,
    Selector,
    Things,
)
from xreconrank.rewriter.plan.relating import relate
from xreconrank.rewriter.plan.restricting import restrict
from xreconrank.rewriter.plan.selecting import select, with_measure
from xreconrank.rewriter.plan.sets import Question, parts_of

_MOST_PAIRS, _PAIRS_FOR_OTHERS, _MOST_READINGS = 1500, 15, 3
# The phrases that are kept for the same words and the same head.
_BEAM = 4
# A phrase is favoured by this much for each mention in it, so that long questions reach their end sooner.
_GREED = 0.12


class Interpretation(NamedTuple):
    """`question` is None if the request only names things."""

    cost: float
    question: Question | None
    mentions: tuple[Mention, ...]


class _Pair(NamedTuple):
    """With `far`, the two may be several links apart."""

    left: Phrase
    right: Phrase
    far: bool


class Chart:
    def __init__(self, context: Context, mentions: list[Mention], skip_costs: list[float]) -> None:
        self._context, self._length = context, len(skip_costs)
        least = list(skip_costs)
        for start, end, cost, *_ in mentions:
            total = sum(skip_costs[start:end]) or 1.0
            least[start:end] = [min(least[at], cost * skip_costs[at] / total) for at in range(start, end)]
        self._skipped, self._least = [0.0, *accumulate(skip_costs)], [0.0, *accumulate(least)]
        self._greed = [0.0, *accumulate(_GREED * min(cost, 1.0) for cost in skip_costs)]
        self._queue: list[tuple[float, int, Phrase | _Pair | Interpretation]] = []
        self._turn = count()
        self._phrases: list[Phrase] = []
        self._kept: dict[tuple[int, int, int], list[object]] = {}
        self.truncated = False
        for mention in mentions:
            self._offer(Phrase(mention.start, mention.end, mention.cost, mention.meaning, (mention,)))

    def readings(self, below: float, steps: int) -> list[Interpretation]:
        """The cheapest readings that cost less than `below`, within this many `steps` through the indexes."""
        found: dict[Question | None, Interpretation] = {}
        pairs_left, floor = _MOST_PAIRS, self._least[-1]
        while self._queue and len(found) < _MOST_READINGS:
            check_time()
            priority, _, entry = heapq.heappop(self._queue)
            if priority + floor >= below:
                break
            if isinstance(entry, Interpretation):
                if entry.cost < below and entry.question not in found:
                    found[entry.question] = entry
                    below, pairs_left = (
                        min(below, entry.cost + costs.OTHER_READINGS),
                        min(pairs_left, _PAIRS_FOR_OTHERS),
                    )
            elif isinstance(entry, Phrase):
                self._keep(entry)
            elif pairs_left > 0 and self._context.evaluator.walker.steps < steps:
                pairs_left -= 1
                self._join(entry)
            else:
                self.truncated |= not found
        return sorted(found.values(), key=lambda reading: reading.cost)

    def _push(self, start: int, end: int, cost: float, entry: Phrase | _Pair | Interpretation) -> None:
        excess = cost - (self._least[end] - self._least[start]) - (self._greed[end] - self._greed[start])
        heapq.heappush(self._queue, (excess, next(self._turn), entry))

    def _offer(self, phrase: Phrase) -> None:
        self._push(phrase.start, phrase.end, phrase.cost, phrase)

    def _keep(self, phrase: Phrase) -> None:
        kept = self._kept.setdefault((phrase.start, phrase.end, getattr(phrase.meaning, "heads", -1)), [])
        if len(kept) >= _BEAM + 4 * (len(phrase.mentions) == 1) or phrase.meaning in kept:
            return
        kept.append(phrase.meaning)
        outside = self._skipped[phrase.start] + self._skipped[-1] - self._skipped[phrase.end]
        if isinstance(phrase.meaning, Things | Asked) or len(phrase.mentions) > 1:
            self._push(0, self._length, phrase.cost + outside, _Pair(phrase, phrase, False))
        for other in self._phrases:
            left, right = (other, phrase) if other.end <= phrase.start else (phrase, other)
            if left.end <= right.start and _may_join(left.meaning, right.meaning):
                self._push(left.start, right.end, self._cost_of(left, right), _Pair(left, right, False))
        self._phrases.append(phrase)

    def _cost_of(self, left: Phrase, right: Phrase) -> float:
        return left.cost + right.cost + self._skipped[right.start] - self._skipped[left.end]

    def _join(self, pair: _Pair) -> None:
        left, right, far = pair
        if left is right:
            outside = self._skipped[left.start] + self._skipped[-1] - self._skipped[left.end]
            for more, question in ending(self._context, left):
                total = left.cost + outside + more
                self._push(0, self._length, total, Interpretation(total, question, left.mentions))
            return
        cost, is_joined = self._cost_of(left, right), False
        for more, meaning in _joined(self._context, left, right, far):
            self._offer(Phrase(left.start, right.end, cost + more, meaning, left.mentions + right.mentions))
            is_joined |= more < costs.LINK + costs.EMPTY / 2
        if not far and not is_joined:
            self._push(
                left.start, right.end, cost + costs.LINK + costs.FURTHER_LINK, _Pair(left, right, True)
            )


def _may_join(first: object, second: object) -> bool:
    kinds = {type(first), type(second)}
    if kinds & {Asked, Each}:
        return kinds == {Asked, Each}
    return len(kinds) > 1 or kinds in ({Things}, {RelationWord})


def _joined(context: Context, left: Phrase, right: Phrase, far: bool) -> Meanings:
    """All that two phrases may mean together, each with what that adds to their cost."""
    for first, second in ((left, right), (right, left)):
        match first.meaning, second.meaning:
            case Things(), Things() if first is left:
                yield from restrict(context, left, right, far=far)
                yield from () if far else _restated_class(context, left, right)
            case RelationWord() as word, Things() as things:
                yield from relate(context, first, second, far=far)
                if things.ranking and first is right and not far:
                    yield from rank_by(context, things, word)
            case Selector(), Things():
                yield from select(context, first, second, far=far)
            case Asked() as asked, Each() as each:
                yield from group(context, asked, each, far=far)
            case _ if not far:
                yield from _without_data(context, first, second)


def _without_data(context: Context, first: Phrase, second: Phrase) -> Meanings:
    is_before = first.start < second.start
    match first.meaning, second.meaning:
        case Selector() as selector, RelationWord() as word:
            # In `the density of the smallest state`, it is not the density that is smallest.
            is_owned = isinstance(selector.operator, Superlative) and not is_before
            is_owned = is_owned and context.sentence.key(second.end) == "of"
            yield from ((c + costs.LINK * is_owned, m) for c, m in with_measure(context, selector, word))
        case RelationWord() as left, RelationWord() as right if first.end == second.start:
            yield from compound(left, right)
        case Marker() as marker, Things() as things:
            yield from mark_things(context, marker, things, first.start, is_before=is_before)
        case Marker() as marker, Selector() as selector:
            yield from mark_selector(marker, selector, is_before=is_before)
        case Marker() as marker, RelationWord() as word if is_before:
            yield from mark_property(context, marker, word)


def _restated_class(context: Context, left: Phrase, right: Phrase) -> Iterator[tuple[float, Things]]:
    """`when did the films release whose …`: the class is that of the set before the last link."""
    for noun, rest in ((left, right), (right, left)):
        kind, things = noun.meaning, rest.meaning
        assert isinstance(kind, Things) and isinstance(things, Things)
        if kind.said == CLASS and len(noun.mentions) == 1 and things.trail:
            sources = [
                getattr(part, "source", None) for part in parts_of(things.set) if hasattr(part, "path")
            ]
            if sources and sources[0] is not None and context.overlap(sources[0], kind.set):
                yield costs.RESTATED + costs.LINK / 2, things
