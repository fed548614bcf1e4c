"""`xreconrank query`."""

from __future__ import annotations

import os
import re
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from xreconrank.middleware.cli.options import Source, query_source_options, unpaged_search_options
from xreconrank.middleware.cli.terminal import emit, inert, say, tell
from xreconrank.store.errors import InputError, StoreError, TimeLimitError

if TYPE_CHECKING:
    from xreconrank.store.base import Reply, Store

_ROWS = {
    "json": "application/sparql-results+json",
    "xml": "application/sparql-results+xml",
    "csv": "text/csv",
    "tsv": "text/tab-separated-values",
    "spreadsheet": "text/csv",
}
_GRAPHS = {
    "turtle": "text/turtle",
    "ntriples": "application/n-triples",
    "rdfxml": "application/rdf+xml",
    "jsonld": "application/ld+json",
    "nquads": "application/n-quads",
    "trig": "application/trig",
    "n3": "text/n3",
}
_GRAPHS_OF_ROWS = {"json": _GRAPHS["jsonld"], "xml": _GRAPHS["rdfxml"]}
_FORMS = {
    "SELECT": _ROWS,
    "ASK": _ROWS,
    **dict.fromkeys(("CONSTRUCT", "DESCRIBE"), _GRAPHS | _GRAPHS_OF_ROWS),
}
# Oxigraph's wording, and Jena's.
_PLACE = re.compile(r"error at (\d+):(\d+)|at line (\d+), column (\d+)")
_SHOWN_AROUND = 50
_CHUNK = 1 << 20


@dataclass(frozen=True)
class _Asked:
    text: str
    base: str | None
    prefixes: Mapping[str, str]
    columns: Sequence[str]  # for SELECT *, the variables as they come in the text


@click.command("query")
@click.argument("query", metavar="QUERY")
@click.option(
    "--format",
    type=click.Choice(["table", *_ROWS, *_GRAPHS]),
    metavar="NAME",
    default="table",
    show_default=True,
    help=f"A table to read; for SELECT and ASK, {', '.join(_ROWS)}; for CONSTRUCT and DESCRIBE, "
    f"{', '.join(_GRAPHS)}.",
)
@click.option("--no-union", is_flag=True, help="Keep the named graphs out of the default graph.")
@query_source_options
@unpaged_search_options
def command(query: str, format: str, no_union: bool, source: Source, options: dict[str, object]) -> None:
    """
    Run a SPARQL query, and print its result.

    SOURCE is RDF files, a store's directory or an endpoint's URL. QUERY is the query's text, a file, or - for
    standard input. It may use xr:search, text:query and bif:contains. The search options, such as --graphs,
    apply only to xr:search.
    """
    if query == "-" and "-" in source.data:
        raise click.UsageError("Standard input can hold the data or the query, not both.")
    asked = _checked(*_read(query), format)
    # The union of an endpoint's graphs is known from its index. Without it, only a search needs one.
    with source.open_store(indexed=not no_union, union=not no_union) as store:
        reply, truncated = _run(asked, format, store, source, options)
        triples = _print_table(reply, asked, store) if format == "table" else _write(reply, format, store)
        if store.may_cut(triples):
            tell("The endpoint may have cut this result. Read the rest with LIMIT and OFFSET.")
    if truncated or "XReconRank-Truncated" in reply.headers:
        tell("A search in the query reached its work budget, so rows may be missing.")
    if most := reply.headers.get("X-SPARQL-MaxRows"):
        tell(f"The endpoint cut this result at {most} rows. Read the rest with LIMIT and OFFSET.")


def _read(query: str) -> tuple[str, str | None]:
    """The text, and the base of its relative IRIs."""
    from xreconrank.store.files import read_text
    from xreconrank.store.sparql.guards import is_sparql

    if query == "-":
        try:
            return sys.stdin.buffer.read().decode("utf-8-sig"), None
        except UnicodeDecodeError:
            raise InputError("the query on standard input is not UTF-8") from None
    if os.path.exists(query):
        return read_text(query), Path(query).absolute().as_uri()
    if query.strip() and not is_sparql(query) and not re.match(r"(?i)\s*(SELECT|ASK|PREFIX)\s", query):
        raise InputError(
            f"{query[:200]!r} is neither a file nor SPARQL; for keywords, use `xreconrank search`"
        )
    return query.removeprefix("\ufeff"), None


def _checked(text: str, base: str | None, format: str) -> _Asked:
    """What can be told before the data is loaded. The parser itself is safe only in a query process."""
    from xreconrank.store.sparql.prologue import Prologue
    from xreconrank.store.sparql.syntax import is_update
    from xreconrank.store.sparql.tokens import tokenize

    if not (tokens := list(tokenize(text))):
        raise InputError("the query is empty")
    if is_update(text):
        raise InputError(
            "this is an update, and `query` only reads; send it to `xreconrank serve --writable`, "
            "or add files with `xreconrank load`"
        )
    prologue = Prologue.read(tokens)
    form = tokens[prologue.length].keyword if prologue.length < len(tokens) else ""
    if form in _FORMS and format not in ("table", *_FORMS[form]):
        raise InputError(f"{form} cannot be written as {format}; use table, {', '.join(_FORMS[form])}")
    prefixes = {prefix: iri.text[1:-1] for prefix, iri in prologue.declarations if prefix is not None}
    head = [token.text.upper() for token in tokens[prologue.length : prologue.length + 3]]
    is_star = [word for word in head if word not in ("DISTINCT", "REDUCED")][:2] == ["SELECT", "*"]
    variables = (token.text[1:] for token in tokens if is_star and token.kind == "variable")
    return _Asked(text, base, prefixes, list(dict.fromkeys(variables)))


def _run(
    asked: _Asked, format: str, store: Store, source: Source, options: Mapping[str, object]
) -> tuple[Reply, bool]:
    from xreconrank.rewriter import inline

    text, truncated = asked.text, False
    if inline.is_ours(text, store, asked.base):
        with source.engine(store, **options) as engine:
            text, truncated = inline.rewrite(text, engine, None, asked.base)
    try:
        reply = store.query(
            text,
            results_type=_ROWS.get(format, _ROWS["json"]),
            graph_type=_FORMS["CONSTRUCT"].get(format, _GRAPHS["ntriples"]),
            base=asked.base,
        )
        if reply.status >= 400:
            failure = InputError if reply.status < 500 else StoreError
            body = b"".join(reply.body)[:1000].decode(errors="replace").strip()
            raise failure(f"the endpoint answered {reply.status}: {body}")
    except InputError as error:
        for line in _excerpt(asked.text, text, str(error)):
            tell(line)
        raise
    if reply.headers.get("X-SQL-State") == "S1TAT":
        raise TimeLimitError("the endpoint ran out of time, and gave only part of a result")
    return reply, truncated


def _excerpt(written: str, sent: str, message: str) -> Iterator[str]:
    """The line that a parser's message names. Replacing a search keeps line numbers, but not columns."""
    from rich.cells import cell_len

    if not (found := _PLACE.search(message)):
        return
    number, column = (max(int(part), 1) for part in found.groups() if part)
    for line, as_sent in zip(
        *(text.split("\n")[number - 1 : number] for text in (written, sent)), strict=False
    ):
        is_exact = line == as_sent
        at = column - 1 if is_exact else 0
        before = ("…" if at > _SHOWN_AROUND else "") + line[max(at - _SHOWN_AROUND, 0) : at]
        after = line[at : at + 2 * _SHOWN_AROUND] + ("…" if len(line) > at + 2 * _SHOWN_AROUND else "")
        yield f"{number:>4} | {before}{after.rstrip()}"
        if is_exact:
            yield f"{'':>{max(len(str(number)), 4)}} | {' ' * cell_len(inert(before))}^"


def _print_table(reply: Reply, asked: _Asked, store: Store) -> int:
    """Returns the number of triples, if the result is a graph."""
    from xreconrank.middleware.cli.table import result_lines
    from xreconrank.rewriter.present.solutions import Rows, Triples, read_reply
    from xreconrank.rewriter.profile.prefixes import known_prefixes, prefixes_of

    result = read_reply(reply.media_type, b"".join(reply.body))
    if isinstance(result, Rows):  # Oxigraph would give `?s ?p ?o` as o, p, s.
        named = [name for name in asked.columns if name in result.variables]
        result = replace(result, variables=tuple(dict.fromkeys([*named, *result.variables])))
    prefixes: Mapping[str, str] = known_prefixes({})
    if store.has_exact_indexes:  # An endpoint is not indexed for the sake of its prefixes.
        with store.snapshot() as index:
            prefixes = prefixes_of(index)
    width = os.get_terminal_size(sys.stdout.fileno()).columns if sys.stdout.isatty() else 0
    for line in result_lines(result, {**prefixes, **asked.prefixes}, width):
        say(line)
    return len(result) if isinstance(result, Triples) else 0


def _write(reply: Reply, format: str, store: Store) -> int:
    """
    Returns the number of triples, if the result is an endpoint's graph.

    The result is read whole first, so a failed query prints nothing, and a slow pipe costs it no time.
    """
    from pyoxigraph import RdfFormat, parse

    from xreconrank.rewriter.present.rows import well_formed
    from xreconrank.rewriter.present.spreadsheet import for_spreadsheet

    chunks = for_spreadsheet(reply.body) if format == "spreadsheet" else reply.body
    if format.endswith("xml") and "utf-16" not in reply.media_type.lower():
        chunks = well_formed(chunks)
    with tempfile.SpooledTemporaryFile(16 * _CHUNK) as spool:
        for chunk in chunks:
            spool.write(chunk)
        spool.seek(0)
        triples, syntax = 0, RdfFormat.from_media_type(reply.media_type)
        if syntax and not store.has_exact_indexes:
            with suppress(SyntaxError):
                triples = sum(1 for _ in parse(spool, syntax, lenient=True))
            spool.seek(0)
        last = b"\n"
        # A terminal's filter must not be given half a character.
        while piece := spool.read(-1 if sys.stdout.isatty() else _CHUNK):
            emit(last := piece)
    if not last.endswith((b"\n", b"\0")):
        emit(b"\n")
    return triples
