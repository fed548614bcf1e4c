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
    Measure MRR, MAP and precision at 1, topic by topic, over the first 100 answers.

    \b
    Each line of the file is a topic. An answer is relevant if its resources are one of the lists:
    {"topic": 1, "query": "slovakia hungary", "relevant": [["IRI", "IRI", "IRI"]]}
    """
    from xreconrank.rewriter.evaluate import evaluate

    with opened_engine(source) as engine:
        scores = evaluate(engine, topics, **options)
    if format == "json":
        emit_json(asdict(scores))
        return
    width = max([len("topic"), *(len(inert(str(score.topic))) for score in scores.topics)])
    say(click.style(f"{'topic':>{width}}     RR     AP    P@1  request", dim=True))
    for score in scores.topics:
        figures = f"{score.reciprocal_rank:.3f}  {score.average_precision:.3f}  {score.precision_at_1:.3f}"
        say(f"{inert(str(score.topic)):>{width}}  {figures}  {inert(score.query)}")
    say()
    say(
        click.style(f"MRR {scores.mrr:.3f}  MAP {scores.map:.3f}  P@1 {scores.precision_at_1:.3f}", bold=True)
    )
