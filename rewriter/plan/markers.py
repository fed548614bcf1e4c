"""The small words that change what is asked: `not`, `same`, `how many`, `average`, `per`, `who`."""

from collections.abc import Iterator
from dataclasses import replace

from xreconrank.rewriter.language.grammar import GRAMMAR
from xreconrank.rewriter.parse.operators import Comparative, Marker, Superlative
from xreconrank.rewriter.plan import costs
from xreconrank.rewriter.plan.bridges import Bridge
from xreconrank.rewriter.plan.context import Context
from xreconrank.rewriter.plan.phrases import CLASS, NAME, Asked, Each, Meaning, RelationWord, Selector, Things
from xreconrank.rewriter.plan.selecting import NEGATED, apply, with_measure
from xreconrank.rewriter.plan.sets import Attribute, Both, Extreme, Follow, Grouping, Question
from xreconrank.rewriter.profile.paths import reverse

Meanings = Iterator[tuple[float, Meaning]]
_WORDS = GRAMMAR.words
_FUNCTIONS = {"sum": "SUM", "average": "AVG"}


def mark_things(
    context: Context, marker: Marker, things: Things, position: int, *, is_before: bool
) -> Meanings:
    kind = marker.kind
    if things.ranking or (things.quantifier and kind != "same"):
        return
    if kind in ("not", "except") and is_before:
        yield 0.0, things._replace(quantifier=marker)
    elif kind == "same":
        yield from _same(context, things, position)
    elif kind == "each" and is_before:
        yield 0.0, Each(things)
    elif kind == "name":
        yield 0.0, _with_names(context, things, position)
    elif kind in ("ascending", "descending") and isinstance(things.set, Extreme) and things.set.wanted == 0:
        yield (
            0.0,
            things._replace(set=replace(things.set, greatest=things.set.greatest or kind == "descending")),
        )
    elif kind == "who":
        yield from (
            (cost, Asked(Question(found.set), found)) for cost, found in _people(context, things, position)
        )
    elif kind in _FUNCTIONS or (kind == "count" and is_before):
        yield from _total(context, kind, things)


def _with_names(context: Context, things: Things, position: int) -> Things:
    """`the name and area of the deserts` lists the deserts, and their areas beside them."""
    values, sentence = things.set, context.sentence
    is_listed = sentence.key(position + 1) == "and" or sentence.punctuation_before(position + 1) == ","
    if is_listed and context.are_values(things) and isinstance(values, Follow) and values.source:
        return Things(values.source, CLASS, things.heads, columns=(values.path, *things.columns))
    return things


def mark_selector(marker: Marker, selector: Selector, *, is_before: bool) -> Meanings:
    operator = selector.operator
    if isinstance(operator, Superlative):
        if marker.kind == "count" and not is_before and not selector.senses:
            yield 0.0, Selector(Superlative(None, operator.positive == _is_more(operator), operator.wanted))
    elif marker.kind == "not" and is_before and operator.operator in NEGATED:
        yield 0.0, selector._replace(operator=operator._replace(operator=NEGATED[operator.operator]))
    elif marker.kind == "average" and not is_before and not operator.bounds and selector.than is None:
        yield 0.0, selector._replace(than=marker)


def _is_more(operator: Superlative | Comparative) -> bool:
    return operator.adjective not in ("small", "low", "little")


def mark_property(context: Context, marker: Marker, word: RelationWord) -> Meanings:
    """`sorted by area`, `total sales`"""
    if marker.kind in ("ascending", "descending"):
        yield from with_measure(context, Selector(Superlative(None, marker.kind == "descending", 0)), word)
    elif marker.kind in _FUNCTIONS and not word.function:
        yield 0.05, word._replace(function=_FUNCTIONS[marker.kind])


def compound(left: RelationWord, right: RelationWord) -> Meanings:
    """`population density` is a density."""
    if (
        not (left.is_plural or left.is_verb or left.asks or right.asks)
        and left.senses[0].relation.kind == right.senses[0].relation.kind != "link"
    ):
        yield costs.RESTATED, right


def rank_by(context: Context, things: Things, word: RelationWord) -> Meanings:
    """`the largest city by population`"""
    assert things.ranking is not None
    for cost, selector in with_measure(context, Selector(things.ranking), word):
        assert isinstance(selector, Selector)
        yield from ((cost + more, found) for more, found in apply(context, selector, things))


def group(context: Context, asked: Asked, each: Each, *, far: bool) -> Meanings:
    """`number of cities per country`"""
    question, groups = asked.question, each.things.set
    if question.function is None or question.grouping is not None:
        return
    bridges = []
    if isinstance(groups, Follow) and groups.source is None:
        counted = Things(question.source, CLASS)
        if context.has(counted, groups.path):
            bridges = [Bridge(0.0, groups.path)]
        else:
            reached = context.reach(counted, groups.path, far=far)
            bridges = [Bridge(cost, (*path, *groups.path)) for cost, path in reached]
    if not bridges:
        bridges = context.bridges.between(question.source, groups, far=far)
        inwards = [Bridge(cost, reverse(path)) for cost, path in bridges]
        if wider := context.past_one(each.things, question.source, inwards):
            bridges = [Bridge(wider.cost, reverse(wider.path)), *bridges]
    for cost, path in bridges[:2]:
        yield cost / 2, asked._replace(question=replace(question, grouping=Grouping(groups, path)))


def _same(context: Context, things: Things, position: int) -> Meanings:
    """`the same band as Gabriel`: go back along the last link, unless the reading has already done so."""
    trail = things.trail
    if len(trail) > 1 and any(trail[-1] == reverse(earlier) for earlier in trail[:-1]):
        yield 0.0, things
        return
    yield costs.RESTATED, things
    if trail and things.relation and abs(things.word - position) <= 2:
        back = context.follow(things, reverse(trail[-1]))
        yield 0.1 + context.empty_cost * context.is_empty(back), back


def _total(context: Context, kind: str, things: Things) -> Meanings:
    values, relation = things.set, things.relation
    is_number = relation is not None and relation.kind == "number" and not context.senses.is_date(relation)
    if not is_number or relation is None or not isinstance(values, Follow):
        if kind == "count":
            # One named thing is not worth counting: `number of the Nice treaty` asks for something else.
            is_one = things.said == NAME and context.number_of(things) == 1
            is_one = is_one and "many" not in context.sentence.keys
            yield 3 * costs.OFF_FOCUS * is_one, Asked(Question(values, "COUNT"), things)
        return
    owners = values.source or Follow(None, reverse(values.path))
    if kind == "count" and len(context.evaluator.elements(owners)) <= 1:
        # `how many people live in Ohio` asks for a number that the data holds.
        yield 0.0, Asked(Question(values), things)
    else:
        question = Question(owners, _FUNCTIONS.get(kind, "SUM"), Attribute(values.path, relation))
        yield 0.1 * (kind == "count"), Asked(question, things)


def _people(context: Context, things: Things, position: int) -> Iterator[tuple[float, Things]]:
    """`who` prefers people, where the data has a class for them."""
    people = list(context.people())
    classes = {node for kind in people for node in context.evaluator.classes_under(kind.kind)}
    # `who is in Sales` does not ask for Sales.
    after = context.sentence.keys[position + 1 : things.heads.bit_length() - 1]
    is_other = things.said == NAME and not {*after} <= _WORDS["copulas"] | _WORDS["articles"]
    if not is_other and (
        classes & context.classes(things) or any(context.overlap(things.set, k) for k in people)
    ):
        yield 0.0, things
        return
    if context.are_values(things) and things.relation and things.relation.kind != "text":
        return
    is_open = not people or not context.classes(things)
    if not context.are_connectors(things) and not is_other:
        yield (
            0.1
            if is_open and things.said != NAME
            else costs.LINK + (0.3 if things.said in (NAME, CLASS) else -0.05),
            things,
        )
    for kind in people[:3] if not context.are_values(things) else ():
        for bridge in context.bridges.between(things.set, kind, far=False)[:2]:
            reached = context.follow(things, bridge.path)
            cost = costs.CONNECTOR if context.are_connectors(things) else context.unsaid_cost(things, bridge)
            yield (
                cost,
                reached._replace(
                    set=Both(kind, reached.set), heads=things.heads * context.are_connectors(things)
                ),
            )
