"""`xreconrank search`."""

from collections.abc import Iterator
from typing import Any

import click

from xreconrank.middleware.cli.options import Source, opened_engine, search_options, source_options
from xreconrank.middleware.cli.terminal import counted, emit, inert, say, tell
from xreconrank.middleware.cli.words import remarks, request_argument
from xreconrank.rewriter.model import Answer, Match
from xreconrank.rewriter.present.result import Result

MAX_VALUE = 100


@click.command("search")
@request_argument
@click.option(
    "--format",
    type=click.Choice(["table", "json", "csv", "tsv", "xml", "spreadsheet"]),
    default="table",
    show_default=True,
    help="A table to read, a SPARQL results format, or CSV in which no value can act as a formula.",
)
@click.option("--explain", is_flag=True, help="In the table, show each answer's matches, rank and IRIs.")
@source_options
@search_options
def command(request: str, format: str, explain: bool, source: Source, options: dict[str, Any]) -> None:
    """Answer a question, or show how the words are connected, best answer first."""
    if explain and format != "table":
        raise click.UsageError("--explain goes with the table. As data, use `translate --format json`.")
    with opened_engine(source) as engine:
        result = engine.search(request, **options)
    if format == "table":
        for line in table(result, explain):
            say(line)
        return
    for remark in remarks(result):
        tell(remark)
    emit(_rows(result, format))


def _rows(result: Result, format: str) -> bytes:
    from xreconrank.rewriter.present.rows import serialize_rows
    from xreconrank.rewriter.present.spreadsheet import for_spreadsheet

    if format == "spreadsheet":
        return b"".join(for_spreadsheet([serialize_rows(result, "csv")]))
    return serialize_rows(result, format) + (b"\n" if format in ("json", "xml") else b"")


def table(result: Result, explain: bool) -> Iterator[str]:
    terms = [term for term in result.terms if term.text not in result.dropped]
    if terms and (result.total is None or explain):
        found = (f"{click.style(inert(t.text), bold=True)} ({counted(t.matches, 'match')})" for t in terms)
        yield "Terms: " + ", ".join(found)
    if result.total is not None and result.reading:
        yield f"Read as: {inert(result.reading)}" + click.style(" (doubtful)" * result.doubtful, fg="yellow")
    if explain and result.ignored:
        yield f"Stop words, passed over: {inert(', '.join(result.ignored))}"
    for remark in remarks(result):
        yield click.style(inert(remark), fg="yellow")
    if not result.answers:
        return
    yield ""
    yield click.style("rank  size  query  answer", dim=True)
    for answer in result.answers:
        yield f"{answer.rank:>4}  {answer.size:>4}  {answer.query:>5}  {inert(answer.summary)}"
        for detail in _explanation(answer, result) if explain else _unseen(answer, result):
            yield " " * 21 + click.style(inert(detail), dim=True)
    if (more := (result.total or 0) - result.answers[-1].rank) > 0:
        yield click.style(f"and {more:,} more", dim=True)


def _unseen(answer: Answer, result: Result) -> Iterator[str]:
    """The matches that the summary does not show, without which the answer would seem to be off topic."""
    hidden = (m for m in answer.matches if m.kind in ("literal", "attribute"))
    lines = (_statement(m, result) for m in hidden if m.value[:30] not in answer.summary)
    yield from dict.fromkeys(lines)


def _explanation(answer: Answer, result: Result) -> Iterator[str]:
    for match in answer.matches:
        reasons = ", ".join([match.kind, *match.why, f"cost {match.cost:.3g}"])
        yield f"“{match.term}” matched {_statement(match, result)} ({reasons})"
    parts = {"size": answer.size, **answer.parts, "score": answer.score}
    yield "ranked by " + ", ".join(f"{name.replace('_', ' ')} {value:.4g}" for name, value in parts.items())
    for resource in answer.resources:
        kind = f" ({result.types[resource]})" if resource in result.types else ""
        yield f"{result.labels.get(resource, resource)}{kind} is {resource}"
    if answer.graphs:
        yield "in " + ", ".join(answer.graphs)


def _statement(match: Match, result: Result) -> str:
    def label(name: str) -> str:
        return result.labels.get(name, name)

    value = label(match.value) if match.kind in ("class", "link") else f'"{_excerpt(match)}"'
    return f"{label(match.resource)}: {label(match.predicate) + ' ' if match.predicate else ''}{value}"


def _excerpt(match: Match) -> str:
    """The value, or the part of a long one around the term."""
    text = " ".join(match.value.split())
    start = max(0, min(text.lower().find(match.term.lower()) - MAX_VALUE // 3, len(text) - MAX_VALUE))
    end = start + MAX_VALUE
    return f"{'…' if start else ''}{text[start:end]}{'…' if end < len(text) else ''}"
