"""`xreconrank evaluate`."""

from dataclasses import asdict
from typing import Any

import click

from xreconrank.middleware.cli.options import Source, opened_engine, source_options, unpaged_search_options
from xreconrank.middleware.cli.terminal import emit_json, inert, say


@click.command("evaluate")
@click.argument("topics", metavar="TOPICS.jsonl", type=click.Path(exists=True, dir_okay=False))
@click.option("--format", type=click.Choice(["table", "json"]), default="table", show_default=True)
@source_options
@unpaged_search_options
def command(topics: str, format: str, source: Source, options: dict[str, Any]) -> None:
    """
    Score the search against requests whose right answers are known, one JSON object a line.

    \b
    Topics give MRR, MAP and precision at 1. An answer is relevant if its resources are one of the lists:
    {"topic": 1, "query": "slovakia hungary", "relevant": [["IRI", "IRI", "IRI"]]}

    \b
    Requests give the F1 of the first query's first column, or whether the first answer holds some resources:
    {"query": "capital of slovakia", "kind": "value", "answers": ["Bratislava"]}
    {"query": "slovakia", "kind": "name", "must_hold": [["IRI"]], "max_resources": 3}
    """
    from xreconrank.rewriter.evaluate import evaluate, evaluate_requests, holds_requests

    with opened_engine(source) as engine:
        scores = (evaluate_requests if holds_requests(topics) else evaluate)(engine, topics, **options)
    if format == "json":
        emit_json(asdict(scores))
    elif hasattr(scores, "topics"):
        _say_topics(scores)
    else:
        _say_requests(scores)


def _say_requests(scores: Any) -> None:
    say(click.style("score  request", dim=True))
    for request in scores.requests:
        say(f"{request.score:.3f}  {inert(request.query)}")
    say()
    for kind, score in scores.kinds.items():
        say(f"{score:.3f}  {inert(kind) or '(no kind)'}")
    say(click.style(f"{scores.score:.3f}  all {len(scores.requests)} requests", bold=True))


def _say_topics(scores: Any) -> None:
    width = max([len("topic"), *(len(inert(str(score.topic))) for score in scores.topics)])
    say(click.style(f"{'topic':>{width}}     RR     AP    P@1  request", dim=True))
    for score in scores.topics:
        figures = f"{score.reciprocal_rank:.3f}  {score.average_precision:.3f}  {score.precision_at_1:.3f}"
        say(f"{inert(str(score.topic)):>{width}}  {figures}  {inert(score.query)}")
    say()
    say(
        click.style(f"MRR {scores.mrr:.3f}  MAP {scores.map:.3f}  P@1 {scores.precision_at_1:.3f}", bold=True)
    )
