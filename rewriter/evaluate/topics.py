"""Scoring an engine against judged topics."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any

from xreconrank.rewriter.evaluate.lines import EXAMPLE, is_lists_of_text, known_iri, read_lines
from xreconrank.store.errors import InputError

if TYPE_CHECKING:
    from xreconrank.rewriter.engine import Engine

DEPTH = 100


@dataclass(frozen=True)
class TopicScore:
    topic: str
    query: str
    reciprocal_rank: float
    average_precision: float
    precision_at_1: float


@dataclass(frozen=True)
class Evaluation:
    topics: tuple[TopicScore, ...]
    mrr: float
    map: float
    precision_at_1: float


def evaluate(engine: "Engine", topics_path: str | Path, **options: Any) -> Evaluation:
    """An answer is relevant if its resources are one of the topic's sets. A repeated set counts once."""
    scores = []
    for line, topic, query, judged in list(_topics(topics_path)):
        place = f"{topics_path}, line {line}"
        relevant = {frozenset(known_iri(engine, name, place) for name in names) for names in judged}
        try:
            answers = engine.translate(query, **{"limit": DEPTH, **options}).answers
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        sets = list(dict.fromkeys(frozenset(answer.resources) for answer in answers))
        scores.append(TopicScore(topic, query, *_measures(sets, relevant)))
    if not scores:
        raise InputError(f"{topics_path} holds no topics; a line looks like {EXAMPLE}")
    return Evaluation(
        tuple(scores),
        fmean(score.reciprocal_rank for score in scores),
        fmean(score.average_precision for score in scores),
        fmean(score.precision_at_1 for score in scores),
    )


def _measures(found: Sequence[frozenset[str]], relevant: set[frozenset[str]]) -> tuple[float, float, float]:
    ranks = [rank for rank, resources in enumerate(found, 1) if resources in relevant]
    if not ranks:
        return 0.0, 0.0, 0.0
    return (
        1 / ranks[0],
        sum(hits / rank for hits, rank in enumerate(ranks, 1)) / len(relevant),
        float(ranks[0] == 1),
    )


def _topics(path: str | Path) -> Iterator[tuple[int, str, str, set[frozenset[str]]]]:
    for number, topic in read_lines(path):
        query, relevant = topic.get("query"), topic.get("relevant", [])
        if not isinstance(query, str) or not is_lists_of_text(relevant):
            raise InputError(
                f"{path}, line {number}: a topic needs a query and relevant answers, as in {EXAMPLE}"
            )
        yield (
            number,
            str(number if topic.get("topic") is None else topic["topic"]),
            query,
            set(map(frozenset, relevant)),
        )
