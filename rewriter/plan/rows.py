"""The rows of a question's result, from the indexes: what its query would return, in order."""

from typing import NamedTuple

import numpy as np

from xreconrank.rewriter.plan.evaluator import Evaluator
from xreconrank.rewriter.plan.sets import Extreme, Follow, InLanguage, Question, owners_of
from xreconrank.rewriter.plan.walker import FROM, TO, joined
from xreconrank.rewriter.rank.order import Ranked, ranked_resources
from xreconrank.rewriter.rank.reconrank import RankSettings
from xreconrank.rewriter.scope import among
from xreconrank.store.index.arrays import Floats, Ints

_UNRANKED = Ranked(0, 0, 0.0, 0, 0)


class ResultRow(NamedTuple):
    """An element, with its `owner` if it is a value; or a `total`, with its group as the element."""

    element: int | None
    owner: int | None = None
    total: float | bool | None = None
    ranked: Ranked = _UNRANKED


def result_rows(
    question: Question, evaluator: Evaluator, ranking: RankSettings
) -> tuple[list[ResultRow], int]:
    """The rows of the page that the options ask for, and how many there are in all."""
    options, elements = evaluator.scope.options, evaluator.elements(question.source)
    page = slice(options.offset, options.offset + options.limit)
    if question.function is not None:
        totals = _totals(question, evaluator)
        return totals[page], len(totals)
    owners = owners_of(question.source, elements)
    if owners is None:
        resources, values = elements[elements >= 0], elements[elements < 0]
        ranked = _in_order(question.source, resources, evaluator, ranking, page.stop)
        rows = [ResultRow(int(resources[place.row]), ranked=place) for place in ranked]
        rows += map(ResultRow, _by_text(evaluator, values)[: page.stop].tolist())
        return rows[page], len(elements)
    values_of = question.source.source if isinstance(question.source, InLanguage) else question.source
    assert isinstance(values_of, Follow)
    pairs = evaluator.pairs(owners, values_of.path)
    pairs = pairs[among(pairs[:, TO], elements)]
    resources = np.unique(pairs[:, FROM])
    rows = [
        ResultRow(value, int(resources[place.row]), ranked=place)
        for place in _in_order(owners, resources, evaluator, ranking, page.stop)
        for value in _by_text(evaluator, pairs[pairs[:, FROM] == resources[place.row], TO]).tolist()
    ]
    return rows[page], len(pairs)


def _in_order(
    of: object, resources: Ints, evaluator: Evaluator, ranking: RankSettings, wanted: int
) -> list[Ranked]:
    """By the measure that was asked for; ReConRank orders what ties."""
    keys = np.zeros(len(resources))
    if isinstance(of, Extreme) and of.wanted is not None:
        moves, values = evaluator.ranked(of)
        is_kept = among(moves[:, FROM], resources)
        keys[resources.searchsorted(moves[is_kept, FROM])[::-1]] = (-values if of.greatest else values)[
            is_kept
        ][::-1]
    return ranked_resources(evaluator.scope, resources, keys, ranking, wanted)


def _by_text(evaluator: Evaluator, values: Ints) -> Ints:
    if len(values) < 2 or values.max() >= 0:
        return values
    return values[evaluator.scope.index.literal_order(~values).argsort()]


def _totals(question: Question, evaluator: Evaluator) -> list[ResultRow]:
    elements = evaluator.elements(question.source)
    if question.function == "ASK":
        return [ResultRow(None, total=bool(len(elements)))]
    owners, values = elements, np.ones(len(elements))
    if question.measure is not None:
        moves, values = evaluator.measured(question.source, question.measure)
        owners = moves[:, FROM]
    if question.grouping is None:
        return [ResultRow(None, total=_total(question, values))]
    links = evaluator.pairs(question.source, question.grouping.path)
    links = links[among(links[:, TO], evaluator.elements(question.grouping.groups))]
    # Each value's position, joined to the groups of its owner.
    grouped = joined(np.column_stack([np.arange(len(owners)), owners, owners]), links)
    grouped = grouped[evaluator.scope.index.node_order(grouped[:, TO]).argsort(kind="stable")]
    parts = np.split(grouped, np.flatnonzero(np.diff(grouped[:, TO])) + 1) if len(grouped) else []
    rows = [ResultRow(int(part[0, TO]), total=_total(question, values[part[:, FROM]])) for part in parts]
    return sorted(rows, key=lambda row: -(row.total or 0))


def _total(question: Question, values: Floats) -> float:
    """SPARQL's average of nothing is 0."""
    return float(values.mean() if question.function == "AVG" and len(values) else values.sum())
