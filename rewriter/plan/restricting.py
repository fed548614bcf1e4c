"""Two sets in a row, of which one narrows the other: `rivers in Spain`, `countries not in NATO`."""

from dataclasses import replace
from typing import NamedTuple

from xreconrank.rewriter.language.dictionary import is_ordinary
from xreconrank.rewriter.language.grammar import GRAMMAR
from xreconrank.rewriter.match.costs import PART
from xreconrank.rewriter.parse.operators import Marker
from xreconrank.rewriter.plan import costs
from xreconrank.rewriter.plan.bridges import Bridge
from xreconrank.rewriter.plan.context import Context
from xreconrank.rewriter.plan.phrases import CLASS, NAME, NOUN, VALUE, VERB, Phrase, Things
from xreconrank.rewriter.plan.relating import Results
from xreconrank.rewriter.plan.selecting import selected
from xreconrank.rewriter.plan.sets import (
    Both,
    Either,
    Except,
    Extreme,
    Follow,
    Members,
    Named,
    Set,
    Tally,
    head_parts,
)
from xreconrank.rewriter.profile.paths import Path, backwards, forwards, predicate_of, reverse
from xreconrank.store.index.analysis import words

_WORDS = GRAMMAR.words
_LINKING = _WORDS["prepositions"] | _WORDS["possessing"] | _WORDS["light"]
_A_KIND_OF = {"a", "an", "of"}


class _Sides(NamedTuple):
    """`head` says what the things are. `between` are the words that stand between it and `other`."""

    head: Things
    other: Things
    between: set[str]
    is_head_first: bool


def restrict(context: Context, left: Phrase, right: Phrase, *, far: bool) -> Results:
    first, second = left.meaning, right.meaning
    assert isinstance(first, Things) and isinstance(second, Things)
    between = set(context.sentence.keys[left.end : right.start])
    if first.ranking or second.ranking:
        return
    if not far:
        yield from _coordinated(context, left, right, between)
        yield from _kind_of(context, first, second, between)
    orders = [
        (
            _Sides(first, second, between, True),
            right,
            0.2 * (_is_modified(left) and not between & {"and", "but"}) + 0.3 * (between == {"s"}),
        ),
        (_Sides(second, first, between, False), left, _head_last_cost(first, between)),
    ]
    for pair, other, order_cost in orders:
        if pair.head.quantifier is not None or (pair.head.said, pair.other.said) == (VALUE, CLASS):
            continue
        # A verb says little of what things are, so a noun is the likelier head.
        order_cost += costs.RESTATED * (pair.head.said == VERB and not between & {"and", "but"})
        options = [] if far else list(_same_things(context, pair))
        if not any(cost < costs.TURNED for cost, _ in options):
            waiting = context.unnarrowed_cost(other)
            options += [(cost + waiting, things) for cost, things in _linked_things(context, pair, far)]
        yield from ((cost + order_cost, things) for cost, things in options)


def _head_last_cost(first: Things, between: set[str]) -> float:
    """`Texas cities`, `Spain's rivers`, `Ford directed films`, `Austin is in which state`"""
    is_compound = not between - {"s"} and (first.said != CLASS or not first.is_plural)
    asking = (_WORDS["interrogatives"] - _WORDS["relatives"]) | {"which"}
    return 0.05 if is_compound or (between & asking and first.said != CLASS) else costs.ODD_ORDER


def _is_modified(phrase: Phrase) -> bool:
    """Whether a noun comes after the phrase's own, and is nearer to what follows."""
    assert isinstance(phrase.meaning, Things)
    nouns = [m for m in phrase.mentions if isinstance(m.meaning, Things) and m.meaning.said in (CLASS, VALUE)]
    return bool(nouns) and phrase.meaning.heads.bit_length() <= nouns[-1].start


def _coordinated(context: Context, left: Phrase, right: Phrase, between: set[str]) -> Results:
    """`is_plural` marks an `and` between names, which a relation may read as both."""
    first, second = left.meaning, right.meaning
    assert isinstance(first, Things) and isinstance(second, Things)
    is_listed = context.sentence.punctuation_before(right.start) == "," and isinstance(second.set, Either)
    if (
        not (between & {"and", "or"} or is_listed)
        or first.quantifier
        or second.quantifier
        or first.set == second.set
    ):
        return
    are_bare = (first.said == second.said and first.said in (NAME, VALUE)) or (
        len(left.mentions + right.mentions) == 2 and first.said == second.said == CLASS
    )
    classes = context.classes(first), context.classes(second)
    is_alike = classes[0] & classes[1] or not any(classes) or (are_bare and first.said == CLASS)
    is_parallel = are_bare and not between - {"and", "or"} - _WORDS["articles"]
    if is_alike and (is_parallel or ("or" in between and (first.said == NAME) == (second.said == NAME))):
        is_and = "and" in between or (is_listed and second.is_plural)
        either = first._replace(set=Either(first.set, second.set), heads=first.heads | second.heads)
        # What has two values of one property, as a book has topics, is asked to have both.
        is_both = is_and and first.said == VALUE and context.overlap(first.set, second.set)
        yield (
            costs.TURNED if is_both else -0.01,
            either._replace(
                classes=classes[0] | classes[1], anchor=None, is_plural=is_and and first.said == NAME
            ),
        )


def _kind_of(context: Context, first: Things, second: Things, between: set[str]) -> Results:
    """`is the nucleus an organelle`, where both are concepts."""
    broader = context.profile.classes.broader
    is_asked = (
        context.sentence.is_yes_or_no and between & {"a", "an"} and between <= _WORDS["kinds"] | _A_KIND_OF
    )
    if (
        is_asked
        and broader
        and first.said == second.said == NAME
        and context.has(first, (forwards(*broader),))
    ):
        kinds = Follow(second.set, (backwards(*broader), backwards(*broader)._replace(repeated=True)))
        yield 0.0, first._replace(set=Both(first.set, kinds))


def _same_things(context: Context, pair: _Sides) -> Results:
    """Both say what the things are: `the river Ebro`, `states [that border Texas]`, `French films`."""
    head, other, between, _ = pair
    if "or" in between or context.are_values(head) or context.are_values(other):
        return
    cost = _apposition_cost(context, pair)
    if context.overlap(head.set, other.set) or _may_share_nothing(context, head, other):
        yield from _narrowed(context, head, other, cost)


def _may_share_nothing(context: Context, head: Things, other: Things) -> bool:
    """Whether two sets without a common element can still be meant together, so that the answer is none."""
    if not context.classes(head) & context.classes(other) or head.said == other.said == NAME:
        return False
    is_condition = other.said in (VERB, VALUE) or other.quantifier is not None
    return is_condition or context.is_empty(other) or context.sentence.is_yes_or_no


def _apposition_cost(context: Context, pair: _Sides) -> float:
    head, other, between, is_head_first = pair
    if other.said in (VERB, VALUE) or other.quantifier == Marker("except"):
        return 0.0
    if head.said == VERB and other.said != NAME:
        return 0.0 if between <= _WORDS["articles"] | {"which", "what", "in", "by"} else costs.LINK
    if between & _WORDS["naming"] or (context.sentence.is_yes_or_no and not between & _LINKING):
        return 0.0
    if NAME not in (head.said, other.said):
        is_compound = not between or between <= _WORDS["copulas"] | _WORDS["relatives"] | _WORDS["articles"]
        return 0.0 if is_compound or (between <= {"of", "the"} and not head.is_plural) else 2 * costs.LINK
    noun = head if other.said == NAME else other
    if noun.said == NAME or not isinstance(noun.set, Members):
        return 2 * costs.LINK
    if between - _WORDS["articles"] - ({"of"} if (noun is head) == is_head_first else set()):
        return 2 * costs.LINK
    named = other.set if noun is head else head.set
    is_plain = isinstance(named, Named) and all(map(is_ordinary, words(named.words)))
    is_partial = isinstance(named, Named) and named.rows[0].reasons & PART
    return (
        costs.LINK + 0.2
        if noun.is_plural and not is_partial
        else -costs.CONFIRMED * (not between and is_plain)
    )


def _linked_things(context: Context, pair: _Sides, far: bool) -> Results:
    """A link that no word names joins them."""
    head, other, between, _ = pair
    if context.are_values(head) or other.quantifier == Marker("except") or "or" in between:
        return
    if isinstance(other.set, Follow) and other.set.source is None and other.relation:
        # `with a capital`, `without an email`
        if (not far and context.has(head, other.set.path)) or context.expects(
            context.classes(head), other.set.path
        ):
            holders = other._replace(set=Follow(None, reverse(other.set.path)), said=VERB, heads=0)
            yield from _narrowed(
                context,
                head,
                holders,
                0.0 if between & _WORDS["possessing"] or other.quantifier else costs.ODD_ORDER + 0.2,
            )
        return
    if context.are_values(other):
        return
    for bridge in context.bridges.between(other.set, head.set, far=True) if far else _links(context, pair):
        is_said = (
            head.trail[-1:] == (bridge.path,) and isinstance(head.set, Follow | Both) and head.anchor is None
        )
        cost = costs.RETURNING_LINK if is_said else context.unsaid_cost(other, bridge)
        cost += 0.2 * (head.said == NAME) - 0.1 * _is_namesake(context, bridge.path, head, other)
        yield from _over(context, pair, Bridge(cost, bridge.path))


def _links(context: Context, pair: _Sides) -> list[Bridge]:
    """The single links between the two. Where one lies in the other, the link may be to a part of it."""
    head, other, between, _ = pair
    direct = context.bridges.between(other.set, head.set, far=False)
    is_inside = other.said != CLASS and (not between or bool(between & _WORDS["inside"]))
    for bridge in context.through_parts(other, head.set) if is_inside else ():
        # What is in a town is in its country, but a team's members need not count as its department's.
        is_place = context.senses.is_place(predicate_of(bridge.path[-1].codes[0]))
        is_widened = is_place and bool(direct) and direct[0].path == bridge.path[1:]
        return [bridge._replace(cost=direct[0].cost - 0.01) if is_widened else bridge, *direct]
    if is_inside and between and head.said == CLASS and (wider := context.past_one(other, head.set, direct)):
        return [wider, *direct]
    if direct or not (expected := list(context.expected_links(other, head))):
        return direct
    # Before "none" is the answer, look whether one of them lies in the other further off.
    for search in (context.through_parts, context.through_members):
        outwards = [Bridge(cost, reverse(path)) for cost, path in search(head, other.set)]
        if found := [*search(other, head.set), *outwards]:
            return found
    return expected


def _is_namesake(context: Context, path: Path, *sides: Things) -> bool:
    """Whether the link is called as one of the classes is: `country` for a Country."""
    called = context.profile.words
    kinds = [part.kind.node for side in sides for part in head_parts(side.set) if isinstance(part, Members)]
    said = {*called.get(predicate_of(path[0].codes[0]), ())} - _WORDS["linking"]
    return len(path) == 1 and any(said == {*called.get(kind, ())} for kind in kinds)


def _over(context: Context, pair: _Sides, bridge: Bridge) -> Results:
    head, other = pair.head, pair.other
    linked = context.follow(other, bridge.path)
    yield from _narrowed(context, head, linked, bridge.cost)
    if isinstance(other.set, Either) and other.is_plural:
        both = Both(Follow(other.set.source, bridge.path), Follow(other.set.other, bridge.path))
        if context.overlap(both, head.set):
            yield from _narrowed(context, head, linked._replace(set=both), bridge.cost - 0.01)


def _narrowed(context: Context, head: Things, other: Things, cost: float) -> Results:
    """The head's elements that are in `other`, or as its quantifier says."""
    inner = head.set.source if isinstance(head.set, Extreme) else head.set
    narrowed: Set
    if other.quantifier is None:
        narrowed = Both(inner, other.set)
    elif isinstance(other.quantifier, Marker):
        narrowed = Except(inner, other.set)
    elif isinstance(other.set, Follow):
        tally = Tally(reverse(other.set.path), other.set.source)
        narrowed = selected(inner, tally, other.quantifier, wanted=head.wanted)
    else:
        return
    # The largest city in Texas is the largest of those in Texas.
    if isinstance(head.set, Extreme):
        narrowed = replace(head.set, source=narrowed)
    things = _described(context, head, other, _simplest(context, head, other, narrowed))
    if context.is_empty(things):
        cost += context.empty_cost * (not context.is_empty(head) and not context.is_empty(other))
        things = things._replace(classes=context.classes(head))
    elif isinstance(narrowed, Except) and not context.overlap(inner, other.set):
        cost += context.empty_cost
    yield cost, things


def _simplest(context: Context, head: Things, other: Things, narrowed: Set) -> Set:
    """A class adds nothing to a name whose things all belong to it."""
    is_named = other.said == NAME and other.quantifier is None
    if is_named and isinstance(head.set, Members) and _is_within(context, other.set, head.set):
        return other.set
    is_titled = isinstance(head.set, Named) and isinstance(other.set, Members)
    return head.set if is_titled and _is_within(context, head.set, other.set) else narrowed


def _described(context: Context, head: Things, other: Things, narrowed: Set) -> Things:
    """The narrowed set, with what later rules need to know from either side."""
    is_plain = other.quantifier is None
    is_named = is_plain and other.said == NAME
    source = other if is_plain and (other.anchor or not head.anchor) and other.said != CLASS else head
    said = head.said
    if is_named:
        # Several things of a class that have some words in their names are a list, not one name.
        is_class = isinstance(head.set.source if isinstance(head.set, Extreme) else head.set, Members)
        is_list = head.is_plural and is_class and len(context.evaluator.elements(narrowed)) > 1
        said = CLASS if is_list else NAME
    elif head.said == VERB and other.said in (CLASS, NOUN):
        said = other.said
    return head._replace(
        set=narrowed,
        said=said,
        heads=head.heads | (other.heads if is_plain else 0),
        anchor=source.anchor,
        trail=source.trail or head.trail,
        relation=head.relation or other.relation,
        is_plural=head.is_plural and not is_named,
    )


def _is_within(context: Context, part: Set, whole: Set) -> bool:
    elements = context.evaluator.elements
    return not context.sentence.is_yes_or_no and len(elements(Both(part, whole))) == len(elements(part))
