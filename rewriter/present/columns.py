"""The columns of a result's table: `rank size score summary node1… match1… sparql answer answerLabel`."""

from collections.abc import Callable
from typing import Any

from xreconrank.rewriter.model import Findings, Focus, Match


def as_table(
    result: Findings,
    *,
    plain: Callable[[int | float | str], Any],
    resource: Callable[[str], Any],
    matched: Callable[[Match], Any],
    focus: Callable[[Focus], Any],
) -> tuple[list[str], list[dict[str, Any]]]:
    """The columns, and a row for each answer. The functions write the four kinds of cell."""
    width = max((len(answer.resources) for answer in result.answers), default=0)
    nodes = [f"node{number}" for number in range(1, width + 1)]
    terms = dict.fromkeys(term.text for term in result.terms if term.text not in result.dropped)
    matches = {text: f"match{number}" for number, text in enumerate(terms, 1)}
    queries = {query.rank: query.sparql for query in result.queries}
    rows = [
        {
            "rank": plain(answer.rank),
            "size": plain(answer.size),
            "score": plain(float(answer.score)),
            "summary": plain(answer.summary),
            **dict(zip(nodes, map(resource, answer.resources), strict=False)),
            **{matches[match.term]: matched(match) for match in answer.matches if match.term in matches},
            "sparql": plain(queries[answer.query]),
            "answer": focus(answer.focus),
            "answerLabel": plain(answer.focus.label),
        }
        for answer in result.answers
    ]
    return [
        "rank",
        "size",
        "score",
        "summary",
        *nodes,
        *matches.values(),
        "sparql",
        "answer",
        "answerLabel",
    ], rows
