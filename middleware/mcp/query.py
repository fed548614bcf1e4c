"""The tool `query`: run SPARQL within the limits, and show a page of its result."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace

import orjson
from pydantic_core import from_json
from pyoxigraph import BlankNode, Literal, NamedNode

from xreconrank.middleware.cli.terminal import counted
from xreconrank.middleware.mcp.diagnosis import diagnose
from xreconrank.middleware.mcp.syntax import Prepared, explained, prepared
from xreconrank.middleware.mcp.writing import LONGEST_TEXT, PAGE, Writer, page
from xreconrank.rewriter import inline
from xreconrank.rewriter.present.solutions import GRAPH_TYPE, RESULTS_TYPE, RdfTerm, Rows, Triples, read_reply
from xreconrank.store.base import Reply, Store
from xreconrank.store.errors import InputError, StoreError, TimeLimitError
from xreconrank.store.index.literals import Value
from xreconrank.store.limits import MIB

MOST_READ_BYTES = 4 * MIB
MOST_ROWS = 100

Row = Sequence[RdfTerm | None]


def query(writer: Writer, sparql: str, offset: int) -> Iterator[str]:
    request = prepared(writer, sparql)
    found, is_whole = _run(writer, request)
    if isinstance(found, bool):
        yield str(found).lower()
        is_empty = not found
    else:
        rows = [list(row.values()) for row in found] if isinstance(found, Rows) else list(map(list, found))
        yield from _table(writer, found, rows, offset, is_whole)
        is_empty = not rows or (len(rows) == 1 and all(map(_is_nothing, rows[0])))
    notes = diagnose(writer, request, is_empty)
    yield from page((f"Note: {note}" for note in dict.fromkeys(notes)), PAGE // 4)


def _run(writer: Writer, request: Prepared) -> tuple[Rows | Triples | bool, bool]:
    """The result, and whether all of it was read."""
    engine, text, truncated = writer.engine, request.text, False
    store = engine.store
    try:
        if inline.is_ours(text, store, None):
            text, truncated = inline.rewrite(text, engine)
        reply = store.query(text, results_type=RESULTS_TYPE, graph_type=GRAPH_TYPE)
        found, is_whole = _read(store, reply)
    except InputError as error:
        raise InputError(explained(request, str(error))) from None
    except TimeLimitError as error:
        raise TimeLimitError(
            f"{error}. Begin with a known IRI, join every pattern to the others by a variable, "
            "and find names with search in place of FILTER on text"
        ) from None
    return (replace(found, truncated=True) if truncated and not isinstance(found, bool) else found), is_whole


def _read(store: Store, reply: Reply) -> tuple[Rows | Triples | bool, bool]:
    """Only the start of a large result is read. Then the query is stopped."""
    body = bytearray()
    for chunk in reply.body:
        body += chunk
        if len(body) > MOST_READ_BYTES:
            if isinstance(reply.body, Generator):
                reply.body.close()
            return read_reply(reply.media_type, _whole_rows(reply, bytes(body)), reply.headers), False
    if reply.status >= 400:
        failure = InputError if reply.status < 500 else StoreError
        cause = body[:1000].decode(errors="replace").partition("SPARQL query:")[0]  # Virtuoso quotes it.
        raise failure(f"the endpoint answered {reply.status}: {cause}")
    found = read_reply(reply.media_type, bytes(body), reply.headers)
    if isinstance(found, Triples) and store.may_cut(len(found)):
        return replace(found, truncated=True), True
    return found, True


def _whole_rows(reply: Reply, start: bytes) -> bytes:
    """The start of a result as a result of its own, without the row that it ends in."""
    if reply.media_type.startswith(RESULTS_TYPE):
        document = from_json(start.decode(errors="ignore"), allow_partial=True)
        if "head" in document and (rows := document.get("results", {}).get("bindings", [])[:-1]):
            return orjson.dumps({"head": document["head"], "results": {"bindings": rows}})
    elif reply.media_type.startswith(GRAPH_TYPE) and b"\n" in start:
        return start[: start.rindex(b"\n") + 1]
    raise InputError(
        f"the result exceeds {MOST_READ_BYTES // MIB} MiB. Add LIMIT, or cut long texts with SUBSTR"
    )


def _table(
    writer: Writer, found: Rows | Triples, rows: Sequence[Row], offset: int, is_whole: bool
) -> Iterator[str]:
    total = counted(len(rows), "row" if isinstance(found, Rows) else "triple")
    total = total if is_whole else f"More than {total}"
    if offset and offset >= len(rows):
        advice = "" if is_whole else " Only that many are read, so use OFFSET in the query."
        raise InputError(f"offset {offset} is past the end. {total} came.{advice}")
    wanted = rows[offset : offset + MOST_ROWS]
    longest = max(LONGEST_TEXT, PAGE * 3 // 4 // max(sum(map(len, wanted)), 1))
    lines = page(_row(writer, row, longest) for row in wanted)
    end = offset + len(lines)
    yield f"{total}." if len(lines) == len(rows) else f"{total}, of which these are {offset + 1} to {end}."
    if lines and isinstance(found, Rows):
        yield "\t".join(f"?{variable}" for variable in found.variables)
    yield from lines
    if end < len(rows) or not is_whole:
        yield f"Cut. For the next rows, call again with offset={end}. Or narrow the query, or use COUNT."
    if found.truncated:
        yield "Incomplete: the endpoint's own limit, or a search inside the query, may have left rows out."


def _row(writer: Writer, row: Row, longest: int) -> str:
    texts = {term.value for term in row if isinstance(term, Literal)}

    def cell(term: RdfTerm | None) -> str:
        if isinstance(term, Literal):
            return writer.literal(Value(term.value, term.language, term.datatype.value), longest)
        if isinstance(term, NamedNode):
            label = writer.label(term.value)
            return writer.labelled(term.value, "" if label in texts else label)
        if term is None or isinstance(term, BlankNode):
            return "UNDEF" if term is None else str(term)
        return f"<<( {' '.join(map(cell, term))} )>>"

    return "\t".join(map(cell, row))


def _is_nothing(term: RdfTerm | None) -> bool:
    """What an aggregate gives for no rows."""
    return term is None or (isinstance(term, Literal) and term.value in ("0", ""))
