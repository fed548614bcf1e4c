"""The classic query syntax of Lucene, with OR as the default operator.

Its operators have no precedence: AND makes its two neighbours required, and OR changes nothing. The
parsers of Tantivy and luqum build a tree by precedence instead, and so find other rows.
"""

import re

from xreconrank.rewriter.inline.expressions import Pieces
from xreconrank.rewriter.lookup import AllOf, AnyOf, Boosted, TextQuery, Without, Words
from xreconrank.rewriter.lookup.tokens import STANDARD

_SPACE = " \t\n\r\u3000"
_PART = rf'(?:[^{_SPACE}!():^\[\]"{{}}~\\/]|\\.)'
_PIECES = re.compile(
    rf"""(?P<and>(?:AND|&&)(?!{_PART}))|(?P<or>(?:OR|\|\|)(?!{_PART}))|(?P<sign>[-+!](?=[{_SPACE}]))
    |(?P<not>NOT(?!{_PART})|[-!])|(?P<must>\+)|(?P<open>\()|(?P<close>\))|(?P<quoted>"(?:[^"\\]|\\.)*")
    |(?P<boost>\^[0-9]{{1,9}}(?:\.[0-9]+)?)|(?P<term>{_PART}+)|(?P<other>[^{_SPACE}])""",
    re.DOTALL | re.VERBOSE,
)
_ESCAPE = re.compile(r"\\(?:u([0-9A-Fa-f]{4})|(.))", re.DOTALL)
_UNSUPPORTED = {
    "~": "~ is not supported, so there is no fuzzy or proximity search",
    ":": "field names are not supported; name a property before the text, or write \\: for a colon",
    "/": "regular expressions are not supported; write \\/ for a slash",
    '"': "a quotation mark is not closed",
    "^": "^ needs a number after it",
    "\\": "nothing follows a backslash",
} | dict.fromkeys("[]{}", "ranges are not supported; write a backslash before a bracket")
_SHOULD, _MUST, _MUST_NOT = "should", "must", "not"
_NOTHING = AnyOf(())

_Clause = tuple[str, TextQuery]


def parse_lucene(text: str) -> TextQuery:
    pieces = Pieces(text, _PIECES, "text:query")
    clauses = _clauses(pieces)
    pieces.end()
    if clauses and all(occurs == _MUST_NOT for occurs, _ in clauses):
        raise pieces.error("NOT needs a word to look for beside it")
    return _joined(clauses)


def _clauses(pieces: Pieces) -> list[_Clause]:
    clauses: list[_Clause] = []
    is_and = False
    while True:
        clauses += _clause(pieces, is_and)
        if pieces.kind() in ("", "close"):
            return clauses
        is_and = bool(pieces.take("and"))
        if is_and and clauses and clauses[-1][0] != _MUST_NOT:
            clauses[-1] = _MUST, clauses[-1][1]
        elif not is_and:
            pieces.take("or")


def _clause(pieces: Pieces, is_and: bool) -> list[_Clause]:
    """Empty for one without a word, such as `&`, which Lucene passes over."""
    occurs = _MUST_NOT if pieces.take("not") else _MUST if pieces.take("must") or is_and else _SHOULD
    query: TextQuery | None
    if pieces.opens():
        inner = _clauses(pieces)
        pieces.close()
        query = _joined(inner) if inner else None
    elif quoted := pieces.take("quoted"):
        query = Words(text) if STANDARD.tokens(text := _unescaped(quoted[1:-1])) else None
    elif term := pieces.take("term", "sign"):
        query = _term(term)
    else:
        raise pieces.error(_UNSUPPORTED.get(pieces.take("other"), "a word is missing"))
    if (boost := pieces.take("boost")) and query:
        query = Boosted(query, float(boost[1:]))
    return [(occurs, query)] if query else []


def _term(typed: str) -> TextQuery | None:
    if not re.search(r"[*?]", _ESCAPE.sub("", typed)):
        terms = STANDARD.terms(_unescaped(typed))
        found = tuple(Words(term) for term in terms if STANDARD.tokens(term))
        return AnyOf(found) if found else None
    pattern = _unescaped(_ESCAPE.sub(lambda escape: " " if escape[2] in ("*", "?") else escape[0], typed))
    # Lucene does not cut such a term, so no word fits `e-ma*`. Skosmos escapes signs and means a phrase.
    is_possible = "\\" in typed or STANDARD.terms(pattern, wildcards=True) == [pattern]
    return Words(pattern, wildcards=True) if is_possible else _NOTHING


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)) if escape[1] else escape[2], text)


def _joined(clauses: list[_Clause]) -> TextQuery:
    optional, required, unwanted = (
        tuple(query for occurs, query in clauses if occurs == kind) for kind in (_SHOULD, _MUST, _MUST_NOT)
    )
    wanted = AllOf(required, optional) if required else AnyOf(optional)
    return Without(wanted, AnyOf(unwanted)) if unwanted else wanted
