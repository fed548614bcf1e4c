"""From a phrase that covers the request to the question that it asks."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from xreconrank.rewriter.language.grammar import GRAMMAR
from xreconrank.rewriter.parse.operators import Marker
from xreconrank.rewriter.plan import costs
from xreconrank.rewriter.plan.context import Context
from xreconrank.rewriter.plan.phrases import (
    CLASS,
    NAME,
    NOUN,
    VALUE,
    Asked,
    Mention,
    Phrase,
    RelationWord,
    Selector,
    Things,
)
from xreconrank.rewriter.plan.selecting import holders
from xreconrank.rewriter.plan.sets import (
    Either,
    Follow,
    InLanguage,
    Members,
    Named,
    Question,
    Set,
    head_parts,
    parts_of,
)
from xreconrank.rewriter.plan.walker import CODE, TO
from xreconrank.rewriter.profile.model import THING, VALUE_NODE
from xreconrank.rewriter.profile.paths import Path, Step, forwards, is_backward, predicate_of, turned
from xreconrank.rewriter.profile.survey import spaced

_WORDS = GRAMMAR.words
_MOST_DETAILS = 4


def ending(context: Context, phrase: Phrase) -> Iterator[tuple[float, Question | None]]:
    """None stands for a request that only names things, which the search for trees answers better."""
    meaning = phrase.meaning
    if isinstance(meaning, Selector):
        yield from ((cost, Question(found.set)) for cost, found in holders(context, meaning))
    things = meaning.things if isinstance(meaning, Asked) else meaning
    if not isinstance(things, Things) or things.quantifier or things.ranking:
        return
    question = (
        meaning.question if isinstance(meaning, Asked) else Question(things.set, columns=things.columns)
    )
    cost = _focus_cost(context, phrase, things)
    if context.sentence.is_yes_or_no and question.function is None:
        is_bare = all(isinstance(part, Named | Either) for part in parts_of(things.set))
        yield (costs.OFF_FOCUS, None) if is_bare else (0.0, Question(things.set, "ASK"))
    elif question.function is None and (_only_names(context, phrase) or _is_named(phrase, things)):
        yield (
            cost + costs.ODD_ORDER * (context.sentence.is_sentence or not isinstance(things.set, Named)),
            None,
        )
    else:
        cost += costs.LARGE_QUERY * (context.evaluator.join_size(question.source) > costs.LARGE_QUERY_ROWS)
        cost += _unlikeliness(context, phrase, things)
        yield cost, question if question.function else _completed(context, question, things)


def _unlikeliness(context: Context, phrase: Phrase, things: Things) -> float:
    """The cost if the whole reading goes round in circles, or if a doubtful name makes it empty."""
    steps = [path[-1].codes for path in things.trail]
    turns = sum(len(a) == 1 and (turned(a[0]),) == b for a, b in pairwise(steps))
    is_emptied = context.is_empty(things) and any(
        isinstance(m.meaning, Things) and m.meaning.said == NAME and m.cost > costs.ORDINARY_WORD
        for m in phrase.mentions
    )
    return costs.ROUND_TRIP * (turns > 1) + costs.ORDINARY_WORD * is_emptied


def _only_names(context: Context, phrase: Phrase) -> bool:
    """A plural asks for a list. A category by itself, in the singular, is a name like others."""
    said = [mention.meaning for mention in phrase.mentions]
    if len(said) == 1 and isinstance(things := said[0], Things) and isinstance(things.set, Members):
        return context.senses.is_resource(things.set.kind) and not things.is_plural
    return all(
        isinstance(each, Things) and each.said in (NAME, VALUE) and not _is_list(each) for each in said
    )


def _is_list(things: Things) -> bool:
    """`bugs`, where that is a value of some things, and `discontinued`."""
    is_flag = (
        isinstance(things.set, Follow)
        and isinstance(things.set.source, Named)
        and not things.set.source.words
    )
    return things.said == VALUE and (things.is_plural or is_flag)


def _is_named(phrase: Phrase, things: Things) -> bool:
    """Whether the answer would be what was typed. Picking among namesakes by a measure is more than that."""
    if things.said == VALUE and any(
        isinstance(m.meaning, Things) and _is_list(m.meaning) for m in phrase.mentions
    ):
        return False
    return things.said in (NAME, VALUE) and not any(hasattr(part, "measure") for part in parts_of(things.set))


def _focus_cost(context: Context, phrase: Phrase, things: Things) -> float:
    """The cost if the set is not what was asked for: the noun after `which`, or else the first noun."""
    sentence, mentions = context.sentence, phrase.mentions
    nouns = [mention for mention in mentions if _is_noun(mention)]
    asking = [m for m in mentions if m.meaning == Marker("who") or getattr(m.meaning, "asks", None)]
    for mention in asking:
        if isinstance(mention.meaning, RelationWord):
            return 0.0 if things.heads >> mention.start & 1 else 2 * costs.OFF_FOCUS
        before = [(n, range(mention.end, n.start)) for n in nouns if n.start > mention.start][:1]
        is_complement = any(
            all(map(sentence.only_frames, between))
            and {sentence.keys[at] for at in between} & _WORDS["copulas"]
            for _, between in before
        )
        nouns = [noun for noun in nouns if noun.start > mention.start and is_complement]
    asked = [
        n
        for n in nouns
        if sentence.key(n.start - 1) in ("which", "what", "many")
        and (
            n is nouns[0] or n.end >= len(sentence) - 1 or sentence.key(n.start - 2) in _WORDS["prepositions"]
        )
    ]
    if not nouns:
        return 0.0
    # `Treaty of Nice start date`
    is_trailing = (
        not sentence.is_sentence
        and isinstance(nouns[-1].meaning, RelationWord)
        and nouns[-1].end == len(sentence)
    )
    is_trailing = (
        is_trailing and not sentence.is_function_word(nouns[-1].start - 1) and nouns[-1].start > nouns[0].end
    )
    if is_trailing and things.heads >> nouns[-1].start & 1:
        return 0.1
    run = [(asked or nouns)[0]]
    for noun in nouns:
        is_plural = getattr(run[-1].meaning, "is_plural", False)
        if (noun.start == run[-1].end and not is_plural) or (
            noun.start == run[-1].end + 1 and sentence.key(run[-1].end) == "s"
        ):
            run.append(noun)
    if not any(things.heads >> noun.start & 1 for noun in run):
        is_sure = asked or (getattr(run[-1].meaning, "is_plural", False) and not sentence.is_sentence)
        return costs.OFF_FOCUS * (2 if is_sure else 0.5 if sentence.is_sentence and run[0].start <= 1 else 1)
    is_compound = not sentence.is_sentence or isinstance(run[-1].meaning, Things)
    return costs.ODD_ORDER / 2 if is_compound and not things.heads >> run[-1].start & 1 else 0.0


def _is_noun(mention: Mention) -> bool:
    meaning = mention.meaning
    if isinstance(meaning, Selector):
        return bool(meaning.senses)
    if isinstance(meaning, RelationWord):
        return not meaning.is_verb and not meaning.asks
    return isinstance(meaning, Things) and meaning.said in (CLASS, NOUN)


def _completed(context: Context, question: Question, things: Things) -> Question:
    """An answer does not end on a connector that no word asked for, and a text comes in one language."""
    if context.are_connectors(things) and (paths := _details(context, things)):
        if any(
            isinstance(p, Members) and not context.senses.is_resource(p.kind) for p in head_parts(things.set)
        ):
            return replace(question, columns=tuple(paths))
        question = Question(Follow(question.source, paths[0]), columns=tuple(paths[1:]))
    if (
        (first := context.elements(things)[:1].tolist())
        and first[0] >= 0
        and context.names.role(first[0]) == VALUE_NODE
    ):
        held = [row[0] for row in context.names.values(first[0]) if row[0] in context.profile.naming.contents]
        question = Question(Follow(things.set, (forwards(held[0]),))) if held else question
    elements = spaced(context.evaluator.elements(question.source), 500).tolist()
    values = [context.names.value(~element) for element in elements if element < 0]
    if len({value.language for value in values}) > 1:
        best = min(values, key=context.names.in_language(language_of(context, question.source)).language_rank)
        question = (
            replace(question, source=InLanguage(question.source, best.language))
            if best.language
            else question
        )
    return question


def _details(context: Context, things: Things) -> list[Path]:
    """What connectors lead on to, apart from where the reading came from: things first, then values."""
    sample, walker = spaced(context.elements(things), 20), context.evaluator.walker
    came_by = {turned(code) for code in things.trail[-1][-1].codes} if things.trail else set()
    came_by |= {part.kind.path[0].codes[0] for part in parts_of(things.set) if isinstance(part, Members)}
    links = Counter(
        code
        for _, node, code in walker.links(sample, 500)[:, [0, TO, CODE]].tolist()
        if context.names.role(node) == THING and predicate_of(code) not in context.profile.links.bookkeeping
    )
    values = {
        code for code in walker.codes(sample, 500) if context.profile.usage[predicate_of(code)].kind != "link"
    }
    order = sorted(
        {*links, *values} - came_by,
        key=lambda code: (code in values, is_backward(code), context.names.iri(predicate_of(code))),
    )
    return [(Step((code,)),) for code in order[:_MOST_DETAILS]]


def language_of(context: Context, source: Set) -> str | None:
    """The language of the first name that matched in one."""
    rows = [part.rows[0] for part in parts_of(source) if isinstance(part, Named)]
    return context.names.language_of(
        [(row.resource, row.predicate, row.value) for row in rows if row.predicate >= 0]
    )
