"""Saying where SPARQL is wrong. It runs the parser again, so users' text belongs in a query process."""

import re
from bisect import bisect_right
from collections.abc import Callable
from itertools import accumulate

from xreconrank.store.sparql.prologue import operations_of
from xreconrank.store.sparql.tokens import Token, tokenize

_RANGES = re.compile(r"\[[^][]*\\u\{[^][]*\](?:, )?")
_POSITION = re.compile(r"error at (\d+):(\d+): expected (?:one of )?(.*)", re.DOTALL)
# Among the expected symbols, the parser may name a rule that was broken.
_SENTENCE = re.compile(r"[A-Za-z] [A-Za-z]")
_PADDING = " " * 24  # more than the longest keyword
_MOST_TOKENS, _LONGEST_QUOTED = 20_000, 60


def plain_cause(message: str, text: str, parse: Callable[[str], str | None] | None = None) -> str:
    """The parser's message about `text`, made readable. `parse` gives its message about another text."""
    tokens = list(tokenize(text))
    if "Prefix not found" in message:
        for prologue, body in operations_of(tokens, None):
            for token in body:
                if token.kind == "name" and (prefix := token.text.partition(":")[0]) not in prologue.prefixes:
                    return (
                        f"{_place(text, token.start)}: the prefix {prefix}: is not declared; "
                        f"add a line such as PREFIX {prefix}: <http://example.org/>"
                    )
    message = _RANGES.sub("", " ".join(message.split())).rstrip(", ")
    found = _POSITION.match(message)
    if not found or not parse or _SENTENCE.search(found[3]) or not 0 < len(tokens) <= _MOST_TOKENS:
        return message
    return _at_its_token(text, tokens, parse) or message


def _at_its_token(text: str, tokens: list[Token], parse: Callable[[str], str | None]) -> str | None:
    """
    Oxigraph reads a keyword's length ahead before it compares, and reports how far it got. That may be lines
    past the fault. With wide gaps between the tokens, it gets no further than the gap after the faulty one.
    """
    if quote := next((token for token in tokens if token.text in ('"', "'")), None):
        return f"{_place(text, quote.start)}: this string is not closed"
    ends = [0, *(token.end for token in tokens)]
    # Other tokens that touch, as a string and its language do, stay together.
    pieces = [
        _PADDING * (token.start > end or token.text in ")},;" or text[end - 1] in "({")
        + re.sub(r"[\r\n]", " ", token.text)
        for token, end in zip(tokens, ends, strict=False)
    ]
    starts = [end - len(token.text) for token, end in zip(tokens, accumulate(map(len, pieces)), strict=True)]
    found = _POSITION.match(parse(padded := "".join(pieces) + _PADDING) or "")
    if not found:
        return None
    reached = int(found[2]) - 1
    if reached >= len(padded):
        return f"{_place(text, ends[-1])}: more is expected here; a bracket may not be closed"
    token = tokens[max(bisect_right(starts, reached) - 1, 0)]
    return f"{_place(text, token.start)}: “{token.text[:_LONGEST_QUOTED]}” is not expected here"


def _place(text: str, offset: int) -> str:
    line, column = text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset)
    return f"error at {line}:{column}"
