"""The limit on nesting, checked before a parser that recurses can overflow its stack."""

import re

from pyoxigraph import RdfFormat

from xreconrank.store.files.formats import LINE_FORMATS
from xreconrank.store.files.text import Text

# The tokens of Turtle and JSON in which brackets and dots are only text.
OPAQUE = rb"""
    \"\"\"(?:[^"\\]++|\\.|"(?!""))*+\"\"\" | '''(?:[^'\\]++|\\.|'(?!''))*+'''
  | "(?:[^"\\\n]++|\\.)*+" | '(?:[^'\\\n]++|\\.)*+'
  | <(?!<)[^<>"\n]*+> | \#[^\r\n]*+ | \\.
"""
# One match skips all that lies before the next bracket, so Python runs only once per bracket.
BRACKET = re.compile(
    rb"(?: [^][(){}<>\"'\#\\]++ | %b | <(?!<) | >(?!>) | [\"'\\] )*+ (?: ([\[({]|<<) | ([\])}]|>>) | \Z )"
    % OPAQUE,
    re.VERBOSE | re.DOTALL,
)


def too_deep(limit: int) -> str:
    return f"it is nested more than {limit} deep, the limit max_nesting"


def check_nesting(text: Text, syntax: RdfFormat, limit: int) -> None:
    """For every syntax but XML. `<<(` counts as two."""
    if syntax in LINE_FORMATS and not _has_triple_terms(text):
        return
    with text.mapped() as content:
        depth = 0
        for bracket in BRACKET.finditer(content):
            if bracket.lastindex == 1:
                depth += 1
                if depth > limit:
                    raise text.fault_at(bracket.end(), too_deep(limit))
            elif depth:
                depth -= 1


def _has_triple_terms(text: Text) -> bool:
    """Read in pieces, since a mapped dump would count in full as the process's memory."""
    with text.path.open("rb") as file:
        last = b""
        while piece := file.read(1 << 20):
            if re.search(b"<<", last + piece):
                return True
            last = piece[-1:]
    return False
