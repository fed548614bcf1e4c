"""`xreconrank translate`."""

from typing import Any

import click

from xreconrank.middleware.cli.options import Source, opened_engine, search_options, source_options
from xreconrank.middleware.cli.terminal import emit, emit_json, inert, tell
from xreconrank.middleware.cli.words import remarks, request_argument
from xreconrank.rewriter.model import Query
from xreconrank.rewriter.present.result import Result


@click.command("translate")
@request_argument
@click.option(
    "--format",
    type=click.Choice(["sparql", "json"]),
    default="sparql",
    show_default=True,
    help="The queries, or the terms, queries and answers as /translate gives them.",
)
@source_options
@search_options
def command(request: str, format: str, source: Source, options: dict[str, Any]) -> None:
    """Print the SPARQL queries that the words stand for, best first. With --limit 1, only the best."""
    with opened_engine(source) as engine:
        result = engine.translate(request, **options)
    if format == "json":
        emit_json(result.to_json())
        return
    for remark in remarks(result):
        tell(remark)
    emit("\n".join(_with_heading(query) for query in _queries(result, options["limit"])).encode())


def _queries(result: Result, limit: int) -> list[Query]:
    """Those of the page's answers, then other readings while there is room."""
    used = {answer.query for answer in result.answers}
    chosen = sorted(result.queries, key=lambda query: query.rank not in used)[:limit]
    return sorted(chosen, key=lambda query: query.rank)


def _with_heading(query: Query) -> str:
    # Some engines expand \u000A before they parse, which would end the comment.
    description = inert(query.description).replace("\\", "⧵")
    return f"# {query.rank}. {description}\n{query.sparql.rstrip()}\n"
