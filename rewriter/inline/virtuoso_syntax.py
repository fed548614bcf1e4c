"""Virtuoso's free-text expressions. NOT binds tightest, then AND, then OR."""

import re

from xreconrank.rewriter.inline.expressions import Pieces
from xreconrank.rewriter.lookup import AllOf, AnyOf, TextQuery, Without, Words

_PART = r'[^\s()&|!"]'
_PIECES = re.compile(
    rf"""(?P<and>AND(?!{_PART})|&)|(?P<or>OR(?!{_PART})|\|)|(?P<not>NOT(?!{_PART})|!)|(?P<near>NEAR(?!{_PART}))
    |(?P<open>\()|(?P<close>\))|(?P<quoted>"(?:[^"\\]|\\.|"")*"|'(?:[^'\\]|\\.|'')*')|(?P<other>["'])
    |(?P<term>{_PART}+)""",
    re.DOTALL | re.IGNORECASE | re.VERBOSE,
)


def parse_virtuoso(text: str) -> TextQuery:
    pieces = Pieces(text, _PIECES, "bif:contains")
    query = _alternatives(pieces)
    pieces.end()
    return query


def _alternatives(pieces: Pieces) -> TextQuery:
    found = [_conjunction(pieces)]
    while pieces.take("or"):
        found.append(_conjunction(pieces))
    wanted = tuple(
        AllOf(parts) if not without else Without(AllOf(parts), AnyOf(without))
        for parts, without in found
        if parts
    )
    if not wanted:
        raise pieces.error("NOT needs a word to look for beside it")
    unwanted = tuple(part for parts, without in found if not parts for part in without)
    return Without(AnyOf(wanted), AnyOf(unwanted)) if unwanted else AnyOf(wanted)


def _conjunction(pieces: Pieces) -> tuple[list[TextQuery], list[TextQuery]]:
    """What must be there, and what must not. Unlike Virtuoso, this takes words with no AND between them."""
    wanted: list[TextQuery] = []
    unwanted: list[TextQuery] = []
    while True:
        (unwanted if pieces.take("not") else wanted).append(_operand(pieces))
        if not pieces.take("and") and pieces.kind() in ("", "or", "close"):
            return wanted, unwanted


def _operand(pieces: Pieces) -> TextQuery:
    if pieces.opens():
        query = _alternatives(pieces)
        pieces.close()
        return query
    if pieces.kind() == "near":
        raise pieces.error("NEAR is not supported; use AND, or a phrase")
    text = pieces.take("term")
    if not text and not (text := pieces.take("quoted")):
        raise pieces.error("a quotation mark is not closed" if pieces.take("other") else "a word is missing")
    if "*" in text and re.search(r"[\[\]]", text):
        raise pieces.error("[ is not supported beside a wildcard")
    # Quotes and backslashes end a word, as any other sign does.
    text = re.sub(r"\\[nrt]|\?", " ", text)
    return Words(text, wildcards=True) if re.search(r"[^\W_]", text) else Words(text)
