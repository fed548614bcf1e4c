"""The reply to a question: the rows of the chosen reading as answers, and a query for each reading."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import groupby

from xreconrank.rewriter.clock.deadline import check_time
from xreconrank.rewriter.generate.confirm import held_answers
from xreconrank.rewriter.generate.printer import sparql
from xreconrank.rewriter.generate.question import question_graph
from xreconrank.rewriter.language.grammar import GRAMMAR
from xreconrank.rewriter.match.matches import LITERAL, LOCAL_NAME
from xreconrank.rewriter.model import Focus, Query, Term
from xreconrank.rewriter.plan import costs
from xreconrank.rewriter.plan.chart import Interpretation
from xreconrank.rewriter.plan.endings import language_of
from xreconrank.rewriter.plan.phrases import NAME, Mention, Things
from xreconrank.rewriter.plan.planner import Plan
from xreconrank.rewriter.plan.rows import ResultRow, result_rows
from xreconrank.rewriter.plan.sets import Extreme, Follow, Named, Question, Tally, parts_of
from xreconrank.rewriter.plan.walker import FROM
from xreconrank.rewriter.plan.witness import Witnesses
from xreconrank.rewriter.present.doubts import far_meanings, idle_numbers, left_out, unheeded
from xreconrank.rewriter.present.presenter import Presenter, Shown
from xreconrank.rewriter.present.reading import FUNCTIONS, reading
from xreconrank.rewriter.present.result import Result
from xreconrank.rewriter.profile.names import Names
from xreconrank.rewriter.rank.reconrank import RankSettings
from xreconrank.store.base import Store
from xreconrank.store.errors import InputError
from xreconrank.store.index.vocabulary import XSD

_TALLIES = {"COUNT": "count", **FUNCTIONS}


def answered(plan: Plan, ranking: RankSettings, store: Store | None) -> Result:
    """With a `store`, answers that it does not hold are left out."""
    context, first = plan.context, plan.readings[0].question
    assert first is not None
    sentence, evaluator, chosen = context.sentence, context.evaluator, context.evaluator.scope.options.reading
    names = context.names.in_language(language_of(context, first.source))
    queries, distinct = _queries(plan, names)
    check_reading(chosen, len(queries))
    plan = plan._replace(readings=[best := distinct[chosen - 1]])
    question = best.question
    assert question is not None
    presenter = Presenter(replace(evaluator.scope, names=names))
    said = [(sentence.span(mention.start, mention.end).text, mention) for mention in best.mentions]
    terms = {mention.start: _term(plan, presenter, text, mention) for text, mention in said}
    notes, dropped, ignored = _leavings(plan)
    notes += [*far_meanings(names, said), *idle_numbers(question, said)]
    terms |= {start: Term(text, 0) for start, text in dropped.items()}
    is_lost = _is_lost(plan, question, dropped)
    rows, total = ([], 0) if is_lost else result_rows(question, evaluator, ranking)
    line = queries[chosen - 1].description
    shown = list(_shown(plan, presenter, Witnesses(evaluator, question, said), rows, line))
    if store is not None:
        held = held_answers(store, evaluator.scope, [entry.tree for entry in shown])
        shown = [entry for position, entry in enumerate(shown) if position in held]
    return Result(
        terms=tuple(terms[start] for start in sorted(terms)),
        dropped=tuple(dropped.values()),
        truncated=plan.truncated or evaluator.walker.truncated,
        queries=() if is_lost else tuple(queries),
        answers=presenter.answers(shown),
        ignored=tuple(ignored),
        notes=tuple(dict.fromkeys([*notes, *filter(None, (mention.note for mention in best.mentions))])),
        labels=presenter.labels,
        types=presenter.types,
        details=presenter.details,
        reading="" if is_lost else line,
        doubtful=bool(notes) or best.cost >= costs.DOUBTFUL,
        total=total,
    )


def check_reading(chosen: int, readings: int) -> None:
    if chosen > readings:
        counted = "only one reading" if readings == 1 else f"{readings} readings"
        raise InputError(f"reading is {chosen}, but this request has {counted}")


def _queries(plan: Plan, names: Names) -> tuple[list[Query], list[Interpretation]]:
    """A query for each reading that differs from those before it, and those readings."""
    queries: dict[str, Query] = {}
    distinct = []
    for other in plan.readings:
        assert other.question is not None
        text = sparql(question_graph(other.question, plan.context.evaluator, names), names.prefixes)
        if text not in queries:
            queries[text] = Query(len(queries) + 1, text, reading(other.question, names))
            distinct.append(other)
    return list(queries.values()), distinct


def _is_lost(plan: Plan, question: Question, dropped: Collection[int]) -> bool:
    """Without its name, a question is about everything, and the answer would be nonsense."""
    if any(isinstance(part, Named) for part in parts_of(question.source)):
        return False
    is_bare = isinstance(question.source, Follow) and question.source.source is None
    sentence = plan.context.sentence
    return any(
        sentence.is_namelike(at) or (is_bare and sentence.word_before(at) in GRAMMAR.words["prepositions"])
        for at in dropped
    )


def _leavings(plan: Plan) -> tuple[list[str], dict[int, str], list[str]]:
    """The notes on what the reading leaves out, those words by their position, and the stop words."""
    sentence = plan.context.sentence
    used = {at for mention in plan.readings[0].mentions for at in range(mention.start, mention.end)}
    notes, dropped = [], {}
    for mention, note in unheeded(sentence, plan.operators, used):
        notes.append(note)
        dropped[mention.start] = sentence.span(mention.start, mention.end).text
        used.update(range(mention.start, mention.end))
    rest = [at for at in range(len(sentence)) if at not in used]
    for is_content, run in groupby(
        range(len(sentence)), lambda at: at in rest and plan.skip_costs[at] >= costs.ORDINARY_WORD
    ):
        if is_content:
            places = list(run)
            start = next(filter(sentence.is_namelike, places), places[0])
            dropped[start] = sentence.span(places[0], places[-1] + 1).text
            notes.append(left_out(dropped[start]))
    ignored = [sentence.span(at, at + 1).text for at in rest if plan.skip_costs[at] < costs.ORDINARY_WORD]
    return notes, dropped, ignored


def _term(plan: Plan, presenter: Presenter, text: str, mention: Mention) -> Term:
    things = mention.meaning
    if not isinstance(things, Things):
        return Term(text, 1)
    namesakes = [
        row
        for other in plan.named
        if things.said == NAME
        and other[:2] == mention[:2]
        and isinstance(other.meaning, Things)
        and other.meaning.anchor
        for row in other.meaning.anchor.rows
        if row.kind in (LITERAL, LOCAL_NAME)
    ]
    return Term(text, plan.context.number_of(things), mention.searched, presenter.readings(namesakes))


def _shown(
    plan: Plan, presenter: Presenter, witnesses: Witnesses, rows: list[ResultRow], line: str
) -> Iterator[Shown]:
    question, evaluator = plan.readings[0].question, plan.context.evaluator
    assert question is not None
    for rank, row in enumerate(rows, evaluator.scope.options.offset + 1):
        check_time()
        terms, tree = witnesses.tree(row)
        shown = Shown(rank, row.ranked, tree, terms, query=evaluator.scope.options.reading)
        if row.total is not None:
            focus = _total(question, row.total)
            subject = (
                line[:1].upper() + line[1:] if row.element is None else presenter.focus(row.element).label
            )
            tally = None if row.element is None else (_TALLIES[question.function or ""], float(row.total))
            yield shown._replace(focus=focus, summary=f"{subject}: {focus.label}", tally=tally)
            continue
        assert row.element is not None
        tally = None
        if isinstance(ranked := question.source, Extreme) and isinstance(ranked.measure, Tally):
            moves, counts = evaluator.ranked(ranked)
            tally = _TALLIES[ranked.measure.function], float(counts[moves[:, FROM] == row.element][0])
        yield shown._replace(focus=presenter.focus(row.element), tally=tally)


def _total(question: Question, total: float | bool) -> Focus:
    if question.function == "ASK":
        return Focus(str(total).lower(), "yes" if total else "no", "literal", None, XSD + "boolean")
    if total == int(total) and question.function != "AVG":
        return Focus(f"{total:.0f}", f"{total:,.0f}", "literal", None, XSD + "integer")
    return Focus(f"{total:.15g}", f"{total:,.10g}", "literal", None, XSD + "double")
