"""Reading a request as a question, if it is one."""

from typing import NamedTuple

from xreconrank.rewriter.match.finder import Finder
from xreconrank.rewriter.parse.sentence import Sentence
from xreconrank.rewriter.plan import costs
from xreconrank.rewriter.plan.chart import Chart, Interpretation
from xreconrank.rewriter.plan.context import Context
from xreconrank.rewriter.plan.entities import Entities
from xreconrank.rewriter.plan.evaluator import Evaluator
from xreconrank.rewriter.plan.keywords import lists_names, may_be_name, names_in_a_row, only_names
from xreconrank.rewriter.plan.mentions import operator_mentions, schema_mentions, skip_costs
from xreconrank.rewriter.plan.phrases import Mention
from xreconrank.rewriter.plan.senses import Senses
from xreconrank.rewriter.plan.walker import NOTHING
from xreconrank.rewriter.scope import Scope

# Reading this many rows of a table takes about as long as one step of the tree search.
_ROWS_A_STEP = 30
# The cost, for each name after the first, of treating the request as keywords for the tree search.
_FURTHER_NAME = 0.9


class Plan(NamedTuple):
    """The readings, the best first; there are none if the request only names things.

    `operators` are the mentions of words that change the meaning, whether a reading uses them or not.
    """

    context: Context
    readings: list[Interpretation]
    operators: list[Mention]
    named: list[Mention]
    skip_costs: list[float]
    truncated: bool


def plan(sentence: Sentence, finder: Finder, budget: int) -> Plan | None:
    """None if no word is one of the schema or an operator, except inside a longer name."""
    in_a_row = [] if sentence.is_yes_or_no else names_in_a_row(sentence, finder)
    if only_names(sentence, in_a_row, finder):
        return None
    names = finder.scope.names
    senses, entities = Senses.of(names), Entities(sentence, finder)
    operators = list(operator_mentions(sentence, senses))
    mentions = [*operators, *schema_mentions(sentence, names, senses, entities.is_name)]
    if not mentions and not sentence.is_yes_or_no and not entities.has_other_names:
        return None
    if mentions and lists_names(sentence, in_a_row, mentions, senses):
        return None
    if not entities.confirm():
        mentions = [*operators, *schema_mentions(sentence, names, senses, entities.is_name)]
    is_known = [
        any(m.start <= at < m.end and m.cost < costs.LINK for m in mentions) for at in range(len(sentence))
    ]
    named = entities.mentions(is_known)
    skips = skip_costs(sentence, mentions, entities.is_name)
    context = Context(sentence, Evaluator(finder.scope))
    chart = Chart(context, [*mentions, *named], skips)
    is_all_names = all(
        skips[at] <= costs.LIGHT_WORD or any(m.start <= at < m.end for m in named)
        for at in range(len(sentence))
    )
    readings = chart.readings(_cost_as_names(sentence, named, skips, is_all_names), _ROWS_A_STEP * budget)
    if readings and (
        readings[0].question is None or (is_all_names and _is_far_fetched(context, readings[0]))
    ):
        readings = []
    readings = [reading for reading in readings if reading.question]
    return Plan(
        context, readings, operators, named, skips, chart.truncated or context.evaluator.walker.truncated
    )


def warm_planner(scope: Scope) -> None:
    Senses.of(scope.names)
    Evaluator(scope).walker.links(NOTHING, 1)


def _is_far_fetched(context: Context, reading: Interpretation) -> bool:
    """Whether a reading is unlikely for a request whose words are all names too.

    It is if its list is empty, or if it narrows one name by several others.
    """
    assert reading.question is not None
    if reading.question.function is not None:
        return False
    said = reading.mentions
    are_names = all(may_be_name(mention.meaning, context.senses) for mention in said)
    return (are_names and len(said) > 2) or not len(context.evaluator.elements(reading.question.source))


def _cost_as_names(sentence: Sentence, named: list[Mention], skips: list[float], is_all_names: bool) -> float:
    """What the request costs as names alone, with its other words left out."""
    further = 0.0 if sentence.asks_for_connection else _FURTHER_NAME
    best = [0.0]
    for end in range(1, len(skips) + 1):
        options = [
            best[m.start]
            + (_name_cost(m) if is_all_names and not sentence.is_yes_or_no else m.cost)
            + further
            for m in named
            if m.end == end
        ]
        best.append(min([best[-1] + skips[end - 1], *options]))
    return best[-1] - further * bool(named)


def _name_cost(mention: Mention) -> float:
    """With nothing else for them to be, ordinary words make as good a name as any."""
    return mention.cost if mention.cost >= costs.PARTIAL_NAME else min(mention.cost, 2 * costs.NAME)
