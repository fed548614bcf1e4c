"""Scoring a request by the result of its first query, or by what its first answer holds."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from statistics import fmean
from typing import Any

from pyoxigraph import Literal

from xreconrank.rewriter.engine import Engine
from xreconrank.rewriter.evaluate.lines import full_iri, is_list, is_lists_of_text, read_lines
from xreconrank.rewriter.model import Findings
from xreconrank.rewriter.present.solutions import Rows
from xreconrank.rewriter.profile.names import Names
from xreconrank.rewriter.profile.naming import PREFERRED
from xreconrank.store.errors import InputError, TimeLimitError

# A query that takes longer is of no use at a search box, and scores nothing.
LONGEST_QUERY_SECONDS = 2.0


@dataclass(frozen=True)
class RequestScore:
    query: str
    kind: str
    score: float
    query_seconds: float


@dataclass(frozen=True)
class RequestEvaluation:
    """`score` is the mean of all requests, and `kinds` has that of each kind."""

    requests: tuple[RequestScore, ...]
    kinds: Mapping[str, float]
    score: float


def holds_requests(path: str | Path) -> bool:
    """Whether a file's lines have `answers` or `must_hold`, as opposed to judged topics."""
    return any(fields.keys() & {"answers", "must_hold"} for _, fields in islice(read_lines(path), 1))


def evaluate_requests(engine: Engine, path: str | Path, **options: Any) -> RequestEvaluation:
    scores = []
    for number, request in list(read_lines(path)):
        try:
            _check(request)
            scores.append(score_request(engine, _with_full_iris(engine, request), options))
        except InputError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    kinds = {
        kind: fmean(s.score for s in scores if s.kind == kind) for kind in sorted({s.kind for s in scores})
    }
    return RequestEvaluation(tuple(scores), kinds, fmean(score.score for score in scores))


def _check(request: Mapping[str, Any]) -> None:
    answers = request.get("answers")
    is_known = (
        answers == [] or is_list(answers, str | int | float)
        if "answers" in request
        else is_lists_of_text(request.get("must_hold"))
    )
    if not isinstance(request.get("query"), str) or not is_known:
        raise InputError('a request needs a "query", and a list of "answers" or lists of IRIs in "must_hold"')
    if not isinstance(request.get("max_resources", 0), int) or not is_list(request.get("via", [""]), str):
        raise InputError('"max_resources" is a whole number, and "via" a list of IRIs')


def _with_full_iris(engine: Engine, request: Mapping[str, Any]) -> dict[str, Any]:
    def full(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(full, value))
        return full_iri(engine, value) if isinstance(value, str) and ":" in value else value

    return {
        **request,
        **{key: full(request[key]) for key in request.keys() & {"answers", "must_hold", "via"}},
    }


def score_request(engine: Engine, request: Mapping[str, Any], options: Mapping[str, Any]) -> RequestScore:
    result = engine.translate(request["query"], **options)
    score = seconds = 0.0
    if "answers" not in request:
        score = float(_holds(result, request))
    elif not result.queries:
        score = float(not request["answers"])
    else:
        started = time.perf_counter()
        try:
            found = engine.query(result.queries[0])
        except TimeLimitError:
            found = None
        seconds = time.perf_counter() - started
        if found is not None and seconds <= LONGEST_QUERY_SECONDS:
            column = (
                [row[found.variables[0]] for row in found]
                if isinstance(found, Rows)
                else [Literal(found is True)]
            )
            score = _f1(engine, {term for term in column if term is not None}, request["answers"])
    return RequestScore(request["query"], str(request.get("kind", "")), score, seconds)


def _holds(result: Findings, request: Mapping[str, Any]) -> bool:
    if not result.answers:
        return False
    answer = result.answers[0]
    held = {*answer.resources, *(match.value for match in answer.matches)}
    return (
        any(held.issuperset(wanted) for wanted in request["must_hold"])
        and len(answer.resources) <= request.get("max_resources", len(answer.resources))
        and ("via" not in request or any(link.predicate in request["via"] for link in answer.links))
    )


def _f1(engine: Engine, terms: set[Any], answers: Sequence[object]) -> float:
    """The F1 of a query's values against the expected answers.

    A resource matches an answer that is its label, and a literal matches an answer that it is the label of.
    If the answers are names, resources of the same name count once.
    """
    with engine.store.snapshot() as index:
        names = Names(index)

        def labels(name: str) -> set[str]:
            node = index.find(name)
            texts = [] if node is None else [text for text in names.texts(node) if text.rank <= PREFERRED]
            return {names.value(text.literal).text for text in texts}

        wanted = {
            _key(text): labels(text)
            for text in (str(a).lower() if isinstance(a, bool) else str(a) for a in answers)
        }
        are_names = not any(index.find(str(answer)) is not None for answer in answers)
        found: dict[str, set[str]] = {}
        for term in terms:
            text = term.value if hasattr(term, "value") and not str(term).startswith("_:") else str(term)
            own = set() if isinstance(term, Literal) else labels(text)
            met = {_key(name) for name in (text, *own)} & wanted.keys()
            met |= {key for key, other in wanted.items() if text in other and isinstance(term, Literal)}
            found[min(own) if own and are_names else _key(text)] = met
    if not found or not wanted:
        return float(not found and not wanted)
    precision = sum(map(bool, found.values())) / len(found)
    recall = len(set().union(*found.values())) / len(wanted)
    return 2 * precision * recall / (precision + recall) if precision else 0.0


def _key(text: str) -> str:
    """Numbers compare by value."""
    try:
        return f"{float(text):.9g}"
    except ValueError:
        return text
