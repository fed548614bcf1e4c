"""A query before it runs, and what to change in one that does not parse."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from xreconrank.middleware.mcp.lookup import advice, meant_by
from xreconrank.middleware.mcp.writing import LONGEST_TEXT, Writer, shortened
from xreconrank.rewriter.inline.answers import XR
from xreconrank.store.errors import InputError, NotAllowedError
from xreconrank.store.sparql.guards import checked_tokens, is_sparql
from xreconrank.store.sparql.prologue import Prologue
from xreconrank.store.sparql.syntax import is_update
from xreconrank.store.sparql.tokens import CLOSING, OPENING, Token, tokenize

_FENCE = re.compile(r"\A\s*```\w*|```\s*\Z")
_POSITION = re.compile(r"error at (\d+):(\d+): |\b[Ll]ine (\d+)")
_AGGREGATES = {"COUNT", "SUM", "AVG", "MIN", "MAX", "SAMPLE", "GROUP_CONCAT"}
_OTHER_KEYWORDS = """
A ABS ADJUST AS ASC ASK BASE BIND BNODE BOUND BY CEIL COALESCE CONCAT CONSTRUCT CONTAINS DATATYPE DAY DESC
DESCRIBE DISTINCT ENCODE_FOR_URI EXISTS FALSE FILTER FLOOR FROM GRAPH GROUP HASLANG HASLANGDIR HAVING HOURS
IF IN IRI ISBLANK ISIRI ISLITERAL ISNUMERIC ISTRIPLE ISURI LANG LANGDIR LANGMATCHES LATERAL LCASE LIMIT MD5
MINUS MINUTES MONTH NAMED NOT NOW OBJECT OFFSET OPTIONAL ORDER PREDICATE PREFIX RAND REDUCED REGEX REPLACE
ROUND SAMETERM SECONDS SELECT SEPARATOR SERVICE SHA1 SHA256 SHA384 SHA512 SILENT STR STRAFTER STRBEFORE
STRDT STRENDS STRLANG STRLANGDIR STRLEN STRSTARTS STRUUID SUBJECT SUBSTR TIMEZONE TRIPLE TRUE TZ UCASE UNDEF
UNION URI UUID VALUES VERSION WHERE YEAR
"""
_KEYWORDS = {*_AGGREGATES, *_OTHER_KEYWORDS.split()}
_FROM_SQL = {
    "LOWER": "LCASE",
    "UPPER": "UCASE",
    "LENGTH": "STRLEN",
    "AND": "&&",
    "OR": "||",
    "LIKE": "CONTAINS",
}
_TERMS = ("variable", "name", "iri", "string", "number", "blank")


class Prepared(NamedTuple):
    """`text` is what was `given`, with the missing PREFIX declarations at the start of its first line."""

    given: str
    text: str
    tokens: Sequence[Token]


def prepared(writer: Writer, sparql: str) -> Prepared:
    store = writer.engine.store
    if len(sparql.encode(errors="replace")) > store.limits.max_request_bytes:
        raise InputError(f"the query exceeds {store.limits.max_request_bytes:,} bytes (max_request_bytes)")
    given = _FENCE.sub("", sparql.removeprefix("\ufeff"))
    if not is_sparql(given):
        raise InputError(
            "this is not SPARQL. Write a SELECT, ASK, CONSTRUCT or DESCRIBE, or give words to search"
        )
    if is_update(given):
        raise NotAllowedError("the data is read-only here. Only SELECT, ASK, CONSTRUCT and DESCRIBE are run")
    tokens = list(tokenize(given))
    prologue, known = Prologue.read(tokens), {"xr": XR, **writer.catalog.prefixes}
    added = {}
    for token in tokens[prologue.length :]:
        if token.kind == "name" and (prefix := token.text.partition(":")[0]) not in prologue.prefixes:
            if prefix in known:
                added[prefix] = f"PREFIX {prefix}: <{known[prefix]}> "
            elif prefix != "bif" and not store.passes_through:  # An engine may have prefixes of its own.
                raise InputError(_unknown_prefix(writer, given, token))
    text = "".join(added.values()) + given
    try:
        return Prepared(given, text, checked_tokens(text, store.limits))
    except NotAllowedError as error:
        raise NotAllowedError(f"{error}. Remove SERVICE, and ask this data alone") from None


def _unknown_prefix(writer: Writer, given: str, token: Token) -> str:
    line, prefix = given.count("\n", 0, token.start) + 1, shortened(token.text.partition(":")[0], 40)
    if given.startswith("//", token.end):
        return f"line {line}: write a full IRI in angle brackets, as in <{prefix}://example.org/name>"
    meant = advice(writer, meant_by(writer, token.text))
    return f"line {line}: the prefix {prefix}: is not declared, and the data has none of that name. {meant}"


def explained(request: Prepared, cause: str) -> str:
    """The parser's complaint, its line and a likely cause: the parser names only the last place it tried."""
    cause = " ".join(cause.split())
    found = _POSITION.search(cause)
    if not found:
        return cause
    lines, line = request.given.split("\n"), int(found[1] or found[3])
    if found[1]:
        column = int(found[2]) - (len(request.text) - len(request.given)) * (line == 1)
        cause = (
            f"syntax error at or before line {line}, column {column}: {shortened(cause[found.end() :], 120)}"
        )
    quoted = lines[line - 1].strip() if 0 < line <= len(lines) else ""
    parts = [cause, f"Line {line} is: {shortened(quoted, LONGEST_TEXT)}" if quoted else ""]
    if "variable that is unbound" in cause:
        parts = ["each selected variable must be in GROUP BY, or inside an aggregate such as SAMPLE(?x)"]
    elif mistake := next(_mistakes(request.tokens), None):
        token, cure = mistake
        parts.append(f"Likely cause, in line {request.text.count(chr(10), 0, token.start) + 1}: {cure}.")
    return "\n".join(filter(None, parts))


def _mistakes(tokens: Sequence[Token]) -> Iterator[tuple[Token, str]]:
    """The usual ones, each with its cure."""
    brackets: list[Token] = []
    for token, following in pairwise([*tokens, Token("symbol", "", -1)]):
        if cure := _cure(token, following, brackets[-1].text if brackets else ""):
            yield token, cure
        if token.text in OPENING:
            brackets.append(token)
        elif token.text in CLOSING:
            if not brackets:
                yield token, f"this {token.text} closes nothing"
            elif (opening := brackets.pop()).text + token.text in ("(}", "[}"):
                yield opening, f"this {opening.text} is not closed"
    yield from ((token, f"this {token.text} is not closed") for token in brackets[-1:])
    yield from _unfinished_patterns(tokens)


def _cure(token: Token, following: Token, bracket: str) -> str | None:
    text = shortened(token.text, 60)
    if token.keyword in _FROM_SQL:
        return f"SPARQL has no {text}; use {_FROM_SQL[token.keyword]}"
    if token.keyword and token.keyword not in _KEYWORDS:
        if following.text == "(":
            return f"SPARQL has no function {text}"
        return (
            f"{text} is no keyword. Put a text in quotes, and write a resource as the IRI that search gives"
        )
    if token.kind == "name" and following.start == token.end and following.text in ("(", "'", "&"):
        return f"the name {text} cannot go on with {following.text}; write the full IRI in angle brackets"
    if (
        following.keyword in _AGGREGATES
        and not bracket
        and token.keyword not in ("BY", "HAVING")
        and token.text != "("
    ):
        return f"an aggregate in SELECT needs brackets and a name: ({following.keyword}(?x) AS ?n)"
    if token.kind == "number" and following.keyword in ("ORDER", "GROUP", "HAVING"):
        return "the order of the clauses is GROUP BY, HAVING, ORDER BY, LIMIT, OFFSET"
    return None


def _unfinished_patterns(tokens: Sequence[Token]) -> Iterator[tuple[Token, str]]:
    """Four terms in a row, where a pattern has three."""
    is_pattern, run, clause = [False], list[Token](), ""
    for token in tokens:
        if token.keyword in ("VALUES", "SELECT", "ORDER", "GROUP"):
            clause = token.keyword
        elif token.text in OPENING:
            is_pattern.append(token.text == "{" and clause != "VALUES")
        elif token.text in CLOSING and len(is_pattern) > 1:
            is_pattern.pop()
        clause = "" if token.text in ("{", "}") else clause
        if is_pattern[-1] and not clause and (token.kind in _TERMS or token.text == "a"):
            if len(run) == 3:
                yield run[-1], f"a full stop or semicolon is missing after {shortened(run[-1].text, 60)}"
            run.append(token)
        elif token.kind != "language":
            run = [token] if token.text == ";" else []
