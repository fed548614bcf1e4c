"""Superlatives and comparisons: `the longest river`, `more than 5 million people`, `the most borders`."""

from collections.abc import Iterator
from dataclasses import replace

from xreconrank.rewriter.language.dictionary import singular
from xreconrank.rewriter.language.grammar import GRAMMAR
from xreconrank.rewriter.parse.operators import Comparative, Marker, Quantity, Superlative
from xreconrank.rewriter.plan import costs
from xreconrank.rewriter.plan.context import Context
from xreconrank.rewriter.plan.phrases import (
    CLASS,
    NAME,
    VALUE,
    VERB,
    Meaning,
    Phrase,
    RelationWord,
    Selector,
    Sense,
    Things,
)
from xreconrank.rewriter.plan.relating import Results
from xreconrank.rewriter.plan.sets import Attribute, Benchmark, Compare, Extreme, Follow, Measure, Set, Tally
from xreconrank.rewriter.profile.paths import reverse
from xreconrank.rewriter.profile.relations import Relation

_OPPOSITE = {">": "<", ">=": "<=", "<": ">", "<=": ">="}
NEGATED = {">": "<=", ">=": "<", "<": ">=", "<=": ">", "=": "!=", "!=": "="}
_MOST_APPLIED, _MOST_WANTED = 2, 1000


def selected(
    source: Set,
    measure: Measure,
    operator: Superlative | Comparative,
    *,
    rises: bool = True,
    wanted: int | None = None,
) -> Set:
    """`rises` is whether more of the operator's adjective is a greater value."""
    if isinstance(operator, Superlative):
        return Extreme(
            source,
            measure,
            operator.positive == rises,
            wanted if operator.wanted is None else operator.wanted,
        )
    if operator.operator == "between":
        low, high = sorted(operator.bounds, key=lambda bound: (bound.number or 0, bound.day or ""))
        return Compare(Compare(source, measure, ">=", low), measure, "<=", high)
    return Compare(source, measure, _turned(operator.operator, rises), operator.bounds[0])


def with_measure(context: Context, selector: Selector, word: RelationWord) -> Iterator[tuple[float, Meaning]]:
    """`largest population`"""
    operator = selector.operator
    fitting = [sense for sense in word.senses if _is_comparable(context, operator, sense.relation)]
    if fitting and not selector.senses and not word.asks:
        # `highest elevation` prefers a property of that name to `lowest elevation`.
        implied = context.senses.of_adjective(operator.adjective) if operator.adjective else ()
        order = {sense.relation: 0.01 * min(number, 3) for number, sense in enumerate(implied)}
        fitting = sorted(
            (s._replace(cost=s.cost + order.get(s.relation, 0.04)) for s in fitting), key=lambda s: s.cost
        )
        least = fitting[0].cost
        yield (
            least,
            selector._replace(
                function=word.function,
                senses=tuple(sense._replace(cost=sense.cost - least) for sense in fitting),
            ),
        )


def select(context: Context, word: Phrase, argument: Phrase, *, far: bool) -> Iterator[tuple[float, Meaning]]:
    selector, things = word.meaning, argument.meaning
    assert isinstance(selector, Selector) and isinstance(things, Things)
    operator, is_before = selector.operator, word.start < argument.start
    between = set(context.sentence.keys[min(word.end, argument.end) : max(word.start, argument.start)])
    if things.quantifier or things.ranking:
        return
    if isinstance(operator, Comparative) and not operator.bounds and selector.than is None:
        if is_before and ("than" in between or operator.of_dates) and not far:
            yield 0.0, selector._replace(than=things)
        return
    if context.are_values(things):
        yield from _of_values(context, selector, things) if is_before and not far else ()
        return
    if is_before and not selector.senses and not far:
        yield from _waiting(operator, things)
    extra = _attachment_cost(context, word, things, is_before)
    yield from ((cost + extra, found) for cost, found in apply(context, selector, things, far=far))


def holders(context: Context, selector: Selector) -> Results:
    """`population > 100000` by itself asks for whatever has such a population."""
    operator = selector.operator
    if selector.senses and isinstance(operator, Comparative) and (operator.bounds or selector.than):
        things = Things(Follow(None, reverse(selector.senses[0].relation.path)), CLASS)
        yield from ((cost + costs.LINK, found) for cost, found in apply(context, selector, things))


def _attachment_cost(context: Context, word: Phrase, things: Things, is_before: bool) -> float:
    """How unlikely it is that the selector picks from these things, and not from others in the request."""
    selector, sentence, cost = word.meaning, context.sentence, 0.0
    assert isinstance(selector, Selector)
    # One thing that is named is not the largest of anything.
    if things.said == NAME and context.number_of(things) == 1 and not sentence.is_yes_or_no:
        cost += 2 * costs.LINK
    if things.said in (VERB, VALUE):
        cost += 0.2
    if is_before:
        return cost + (0.1 if selector.senses and things.relation is None else 0.0)
    if isinstance(things.set, Extreme):
        cost += costs.ODD_ORDER
    # In `the state with the largest city`, the superlative belongs to the noun after it.
    is_attributive = word.end < len(sentence) and not sentence.is_function_word(word.end)
    if isinstance(selector.operator, Superlative) and not selector.senses and is_attributive:
        cost += 2 * costs.LINK
    return cost


def _waiting(operator: Superlative | Comparative, things: Things) -> Results:
    """`most rivers` waits for the states that have them, and `top 3 cities` for `by population`."""
    if isinstance(operator, Superlative):
        yield 0.0, things._replace(ranking=operator)
        is_quantity = True
    else:
        numbers = [bound.number for bound in operator.bounds]
        is_quantity = bool(numbers) and None not in numbers and not operator.of_dates
        if operator.operator == "=" and things.is_plural and things.word < 0:
            yield from _so_many(things, numbers[0] or 0)
    if operator.adjective is None and is_quantity and things.said != NAME:
        yield 0.0, things._replace(quantifier=operator)


def _so_many(things: Things, number: float) -> Results:
    """`the 3 longest rivers`"""
    if not 1 < number < _MOST_WANTED:
        return
    if isinstance(things.set, Extreme):
        yield 0.1, things._replace(set=replace(things.set, wanted=int(number)))
    else:
        yield 0.1, things._replace(wanted=int(number))


def apply(context: Context, selector: Selector, things: Things, *, far: bool = False) -> Results:
    operator = selector.operator
    senses, extra = (selector.senses, 0.0) if selector.senses else _implied(context, operator)
    found = [
        (s.cost, s, s.relation.path)
        for s in senses
        if not far and not selector.function and _has(context, things, s.relation)
    ]
    least = found[0][0] if found else 9.0
    for sense in [sense for sense in senses if sense.cost + 2 * costs.CONNECTOR < least][:_MOST_APPLIED]:
        for cost, path in list(context.reach(things, sense.relation.path, far=far))[:1]:
            # A thing is not large because something that it is linked to is.
            if selector.senses or cost < costs.LINK:
                found.append((sense.cost + cost, sense, (*path, *sense.relation.path)))
    for cost, sense, path in sorted(found, key=lambda option: option[0])[
        : _MOST_APPLIED if selector.senses else 1
    ]:
        measure, rises = Attribute(path, sense.relation), _rises(context, operator, sense)
        if selector.than is None:
            chosen: Set | None = selected(
                things.set,
                _totalled(context, things, measure, selector.function),
                _as_years(operator, sense.relation),
                rises=rises,
                wanted=things.wanted,
            )
        else:
            chosen = _compared_with(context, selector, things, measure, rises)
        if chosen is not None:
            result = things._replace(set=chosen, classes=context.classes(things), ranking=None, wanted=None)
            is_lost = context.is_empty(result) and not context.is_empty(things)
            yield cost + extra + context.empty_cost * is_lost / 2, result


def _totalled(context: Context, things: Things, measure: Attribute, function: str | None) -> Measure:
    """Where each thing has many nameless records, as a product has order lines, their sum is meant."""
    link = measure.path[: -len(measure.relation.path)]
    if not link or measure.relation.kind != "number":
        return measure
    between = context.follow(things, link)
    is_many = context.number_of(between) > 2 * context.number_of(things)
    is_many = is_many and not context.names.has_name(int(context.elements(between)[0]))
    if function is None and not (is_many and not context.senses.is_date(measure.relation)):
        return measure
    return Tally(link, None, function or "SUM", Attribute(measure.relation.path, measure.relation))


def _has(context: Context, things: Things, relation: Relation) -> bool:
    if context.is_empty(things):
        return context.expects(things.classes, relation.path)
    return context.has(things, relation.path)


def _implied(context: Context, operator: Superlative | Comparative) -> tuple[tuple[Sense, ...], float]:
    senses, cost = context.senses, costs.IMPLIED_MEASURE
    if operator.adjective:
        found = senses.of_adjective(operator.adjective)
    elif isinstance(operator, Comparative) and (
        operator.of_dates or all(b.may_be_date for b in operator.bounds)
    ):
        found, cost = senses.asked_by("when"), cost + costs.RESTATED * (operator.operator == "=")
    elif isinstance(operator, Comparative) and operator.operator != "=":
        unit = (
            GRAMMAR.units.get(singular((operator.bounds[-1].unit.split() or [""])[0]))
            if operator.bounds
            else None
        )
        found, cost = senses.of_adjective(unit or "big"), cost if unit else costs.ORDINARY_WORD
    else:
        found = ()
    return tuple(sense for sense in found if _is_comparable(context, operator, sense.relation)), cost


def _is_comparable(context: Context, operator: Superlative | Comparative, relation: Relation) -> bool:
    if not context.senses.is_measure(relation) or isinstance(operator, Superlative):
        return context.senses.is_measure(relation)
    if operator.of_dates or any(bound.day for bound in operator.bounds):
        return context.senses.is_date(relation)
    return relation.kind == "number" or all(bound.may_be_date for bound in operator.bounds)


def _as_years(operator: Superlative | Comparative, relation: Relation) -> Superlative | Comparative:
    """Where the data holds years as numbers, a day counts as its year."""
    if isinstance(operator, Superlative) or relation.kind == "date":
        return operator
    return operator._replace(bounds=tuple(Quantity(int(b.day[:4])) if b.day else b for b in operator.bounds))


def _rises(context: Context, operator: Superlative | Comparative, sense: Sense) -> bool:
    if operator.adjective is None or sense.rises is not None:
        return operator.adjective is None or bool(sense.rises)
    measures = GRAMMAR.adjectives.get(operator.adjective, [])
    return not measures or measures[-1 if context.senses.is_date(sense.relation) else 0].rises


def _turned(operator: str, rises: bool) -> str:
    return operator if rises else _OPPOSITE.get(operator, operator)


def _compared_with(
    context: Context, selector: Selector, things: Things, measure: Attribute, rises: bool
) -> Set | None:
    """`longer than the Rhine`, `than the average`, `than the population of Ohio`"""
    assert isinstance(selector.operator, Comparative)
    operator, than = _turned(selector.operator.operator, rises), selector.than
    if isinstance(than, Marker) or than is None:
        return Compare(things.set, measure, operator, Benchmark("AVG", things.set, measure))
    other = than.set.source if context.are_values(than) and isinstance(than.set, Follow) else than.set
    if other is None or not len(context.evaluator.measured(other, measure)[1]):
        return None
    return Compare(
        things.set, measure, operator, Benchmark("MAX" if ">" in operator else "MIN", other, measure)
    )


def _of_values(context: Context, selector: Selector, things: Things) -> Results:
    """`the highest price of all products` is that of the most expensive one."""
    values, relation = things.set, things.relation
    if selector.senses or not isinstance(values, Follow) or relation is None:
        return
    if isinstance(selector.operator, Superlative) and context.senses.is_measure(relation):
        sense = Sense(0.0, relation, context.senses.name_of(relation))
        measure = Attribute(values.path, relation)
        source = values.source or Follow(None, reverse(values.path))
        owners = selected(source, measure, selector.operator, rises=_rises(context, selector.operator, sense))
        # Any noun in the request is likelier to say whose value it is.
        cost = 0.05 if values.source else costs.LINK
        yield cost, things._replace(set=Follow(owners, values.path))
