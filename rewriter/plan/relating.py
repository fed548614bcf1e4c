"""A property with the things that it is said of: `capital of Texas`, `directed by Ford`, `Texas borders`."""

from collections.abc import Iterator
from typing import NamedTuple

from xreconrank.rewriter.language.dictionary import is_participle, parts_of_speech
from xreconrank.rewriter.language.grammar import GRAMMAR
from xreconrank.rewriter.plan import costs
from xreconrank.rewriter.plan.context import Context
from xreconrank.rewriter.plan.phrases import (
    CLASS,
    NAME,
    NOUN,
    VALUE,
    VERB,
    Phrase,
    RelationWord,
    Sense,
    Things,
)
from xreconrank.rewriter.plan.sets import Both, Either, Follow, Named
from xreconrank.rewriter.profile.paths import Path, predicates_in, reverse

_WORDS = GRAMMAR.words
_MOST_APPLIED, _MOST_BRIDGED = 3, 2
Results = Iterator[tuple[float, Things]]


class _Use(NamedTuple):
    """A property word beside some things. Austin holds the role in `Austin is the capital of Texas`."""

    word: RelationWord
    start: int
    things: Things
    holds_role: bool
    is_adjacent: bool


def relate(context: Context, word: Phrase, argument: Phrase, *, far: bool) -> Results:
    assert isinstance(word.meaning, RelationWord) and isinstance(argument.meaning, Things)
    sentence, things = context.sentence, argument.meaning
    between = sentence.keys[min(word.end, argument.end) : max(word.start, argument.start)]
    is_adjacent = word.start < argument.start and not set(between) - _WORDS["articles"]
    use = _Use(word.meaning, word.start, things, _holds_role(context, word, argument, between), is_adjacent)
    if things.ranking is not None or use.word.function:
        return
    if not far:
        yield from _answered(context, use) if use.word.asks else _restated(context, use)
    if context.are_values(things):
        yield from () if far else _of_values(context, use, between)
        return
    waiting = context.unnarrowed_cost(argument)
    found = list(_directly(context, use))
    least = min((cost for cost, _ in found), default=9.0)
    found = [] if far else found
    for sense in [sense for sense in use.word.senses if sense.cost + costs.CONNECTOR < least][:_MOST_BRIDGED]:
        found += _through_a_link(context, use, sense, far)
    for sense in () if far else use.word.senses[:_MOST_BRIDGED]:
        found += _of_parts(context, use, sense) if sense.cost <= least else ()
    yield from ((cost + waiting, reached) for cost, reached in found)


def _answered(context: Context, use: _Use) -> Results:
    """`where was he born`: the last relation may lead to a place already, or for `when`, to a time."""
    things, senses = use.things, context.senses
    if things.relation is None or use.word.asks == "how" or context.are_connectors(things):
        return
    if senses.is_date(things.relation) == (use.word.asks == "when") and things.relation.kind != "boolean":
        is_sure = use.word.asks == "when" or things.said == VERB or senses.is_place(things.relation.predicate)
        is_number = use.word.asks == "where" and things.relation.kind == "number"
        yield (
            (-0.1 if is_sure and not is_number else costs.LINK),
            things._replace(heads=things.heads | 1 << use.start),
        )


def _holds_role(context: Context, word: Phrase, argument: Phrase, between: list[str]) -> bool:
    assert isinstance(word.meaning, RelationWord)
    sentence = context.sentence
    after = {sentence.key(word.end), sentence.key(word.end - 1)}
    if word.start < argument.start:
        is_bare = (
            not set(between) - _WORDS["articles"] - _WORDS["copulas"] and not after & _WORDS["prepositions"]
        )
        before = {sentence.word_before(word.start), sentence.key(word.start - 1)}
        return "by" in after or (
            is_bare and not word.meaning.is_verb and bool(before & (_WORDS["possessing"] | {"the"}))
        )
    is_stranded = word.end == len(sentence) - 1 and sentence.key(word.end) in _WORDS["prepositions"]
    if word.meaning.is_verb or is_stranded or sentence.key(word.end - 1) in _WORDS["prepositions"]:
        return "by" not in after
    return bool(set(between) & (_WORDS["copulas"] - {"s"} | {"as"}))


def _subject_holds_role(sense: Sense) -> bool:
    """As in `part of` and `feeds`; not in `capital`, `has part` or `written by`."""
    words = sense.name.words
    if not words or words[-1] == "by" or words[0] == "has":
        return False
    if words[-1] in _WORDS["prepositions"]:
        return True
    parts = parts_of_speech(words[0])
    return len(words) == 1 and (words[0].endswith("s") or is_participle(words[0])) and parts.startswith("v")


def _directions(context: Context, use: _Use, sense: Sense) -> list[Path]:
    """The path as the words give it, then against them."""
    relation = sense.relation
    if relation.kind != "link" or use.word.asks:
        return [relation.path]
    if context.profile.links.inverses.get(relation.predicate) == relation.predicate:
        return [reverse(relation.path)]
    is_plain_noun = not _subject_holds_role(sense) and sense.name.words[-1:] != ("by",)
    # What `borders` does to Texas, the property `border` says of its subject.
    is_active = use.word.is_verb and is_plain_noun and parts_of_speech(sense.name.content[-1]).startswith("v")
    is_forward = (use.holds_role != sense.is_converse) == (
        _subject_holds_role(sense) or (is_active and len(sense.name.words) == 1)
    )
    return [relation.path, reverse(relation.path)] if is_forward else [reverse(relation.path), relation.path]


def _directly(context: Context, use: _Use) -> Results:
    things, applied = use.things, 0
    classes, if_empty = context.classes(things), 0.0 if context.is_empty(things) else context.empty_cost
    for sense in use.word.senses:
        first, *other = _directions(context, use, sense)
        if context.has(things, first):
            options = [(0.0, first)]
        else:
            turnable = [path for path in other if context.has(things, path) or context.expects(classes, path)]
            is_chain = context.profile.usage[sense.relation.last].chained > 0 or len(first) > 2
            is_expected = context.expects(classes, first) or bool(turnable and is_chain)
            options = [(if_empty, first)] if is_expected else []
            turning = costs.AGAINST_THE_WORDS if is_expected else costs.TURNED
            options += [(turning + if_empty * (not context.has(things, path)), path) for path in turnable]
        for cost, path in options:
            more = sense.cost + cost + costs.LOOSE_LINK * use.word.is_loose
            yield from _followed(context, use, things, sense, path, more)
        applied += bool(options)
        if applied == _MOST_APPLIED:
            return


def _followed(context: Context, use: _Use, things: Things, sense: Sense, path: Path, cost: float) -> Results:
    relation = sense.relation
    is_forward = path == relation.path
    if is_forward and not use.word.is_plural and not use.word.asks and context.number_of(things) > 1:
        things = things._replace(set=context.senses.extreme_of(things.set, sense) or things.set)
    reached = context.follow(things, path, relation)
    names_result = not use.word.is_verb and not use.holds_role
    reached = reached._replace(
        said=NOUN if names_result else VERB, is_plural=use.word.is_plural, word=use.start
    )
    reached = reached._replace(heads=(1 << use.start) * (names_result or is_forward))
    yield cost + (costs.TURNED if context.is_empty(reached) and use.word.asks else 0.0), reached
    if isinstance(things.set, Either) and things.is_plural and relation.kind == "link":
        # `borders Utah and Idaho` means both.
        both = Both(Follow(things.set.source, path), Follow(things.set.other, path))
        if len(context.evaluator.elements(both)):
            yield cost - 0.01, reached._replace(set=both)


def _through_a_link(context: Context, use: _Use, sense: Sense, far: bool) -> Results:
    """`Nigeria's GDP` is that of its economy, and `who directed Cruise` goes through his films."""
    path = sense.relation.path
    if use.word.asks == "where" and use.things.relation and not context.are_connectors(use.things):
        return
    if use.things.quantifier is not None or sense.cost > costs.LINK:
        return
    # Where things of this class usually have the property, another thing's is no substitute.
    is_own = context.expects(context.classes(use.things), path)
    for cost, unsaid in list(context.reach(use.things, path, far=far))[:3]:
        between = context.follow(use.things, unsaid)
        if not context.has(between, path):
            continue
        # A thing is not high because another thing that it is linked to is.
        if use.word.asks == "how" and (far or context.names.has_name(int(context.elements(between)[0]))):
            continue
        if cost >= costs.RETURNING_LINK:
            cost += costs.RESTATED * use.word.is_loose + costs.EMPTY * is_own
        cost += sense.cost
        yield from _followed(context, use._replace(holds_role=False), between, sense, path, cost)


def _of_parts(context: Context, use: _Use, sense: Sense) -> Results:
    """`born in Peru` is born in one of its towns, and what `serves Bali` serves a place on it."""
    things, path = use.things, reverse(sense.relation.path)
    if sense.relation.kind != "link" or things.said == CLASS or _directions(context, use, sense)[0] != path:
        return
    if context.has(things, path) and not context.senses.is_place(sense.relation.predicate):
        return
    for _, unsaid in context.through_parts(things, Follow(None, path)):
        if unsaid[1:] == path:
            yield from _followed(context, use, things, sense, unsaid, sense.cost - 0.01)
            return
    if not context.has(things, path):
        for cost, unsaid in context.reach(things, path, far=False):
            if all(map(context.leads_inwards, unsaid)):
                yield from _followed(context, use, things, sense, (*unsaid, *path), sense.cost + cost)
                return


def _restated(context: Context, use: _Use) -> Results:
    """`the actor Tom Cruise`, and a word for a relation that the things were reached by."""
    things = use.things
    for sense in use.word.senses[: _MOST_APPLIED + 1]:
        path = sense.relation.path
        if any(predicates_in(path) == predicates_in(earlier) for earlier in things.trail[-2:]):
            is_last = path == things.trail[-1]
            cost = 0.05 if things.said == VALUE or context.are_values(things) else costs.RESTATED
            yield cost + sense.cost, things._replace(heads=things.heads | is_last << use.start)
            return
        is_title = things.said == NAME and use.is_adjacent and not use.word.is_verb and not use.word.is_plural
        if is_title and sense.relation.kind == "link" and context.has(things, reverse(path)):
            yield (
                costs.TURNED + sense.cost,
                things._replace(trail=(path,), heads=things.heads | 1 << use.start),
            )
            return


def _of_values(context: Context, use: _Use, between: list[str]) -> Results:
    """Another property of the same things: `name and area`, or how high the `highest point` is."""
    things, relation = use.things, use.things.relation
    if not isinstance(things.set, Follow) or things.set.source is None or relation is None:
        return
    owners = Things(things.set.source, NOUN, anchor=things.anchor)
    if isinstance(owners.set, Named) and owners.set.elements[0] < 0:
        return
    is_listed = "and" in between or context.sentence.punctuation_before(use.start + 1) == ","
    siblings = context.senses.sibling_measures(relation)
    for sense in use.word.senses:
        if (is_listed or sense.relation in siblings) and context.has(owners, sense.relation.path):
            reached = context.follow(owners, sense.relation.path, sense.relation)
            columns = (things.set.path, *things.columns) if is_listed else ()
            yield sense.cost + 0.1, reached._replace(said=NOUN, heads=1 << use.start, columns=columns)
            return
