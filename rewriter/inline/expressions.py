"""The text queries of Lucene and of Virtuoso: words, phrases, namespaces, AND, OR, NOT and parentheses."""

import re
from dataclasses import dataclass

from xreconrank.rewriter.lookup import AllOf, AnyOf, TextQuery, Without, Words
from xreconrank.rewriter.options import MAX_REQUEST_LENGTH, MAX_WORDS
from xreconrank.store.errors import InputError

_MAX_DEPTH = 20


@dataclass(frozen=True)
class Dialect:
    """`pieces` cuts the text. `operators` says what each spelling means; `implied` joins words."""

    name: str
    pieces: re.Pattern[str]
    operators: dict[str, str]
    implied: str
    any_case: bool
    unsupported: str


LUCENE = Dialect(
    "text:query",
    re.compile(r'"(?:[^"\\]|\\.)*"|[()+!-]|(?:[^\s()"\\]|\\.)+|\S', re.DOTALL),
    {"AND": "AND", "&&": "AND", "OR": "OR", "||": "OR", "NOT": "NOT", "!": "NOT", "-": "NOT", "+": "MUST"},
    "OR",
    any_case=False,
    unsupported='"\\~^:[]{}?*',
)
VIRTUOSO = Dialect(
    "bif:contains",
    re.compile(r""""[^"]*"|'[^']*'|[()&|!]|[^\s()&|!"'][^\s()&|!"]*|\S"""),
    {"AND": "AND", "&": "AND", "OR": "OR", "|": "OR", "NOT": "NOT", "!": "NOT", "NEAR": "NEAR"},
    "AND",
    any_case=True,
    unsupported='"[]*',
)


def parse(text: str, dialect: Dialect) -> TextQuery:
    if len(text) > MAX_REQUEST_LENGTH:
        raise InputError(f"the text of {dialect.name} may have {MAX_REQUEST_LENGTH:,} characters")
    return _TextQueryParser(text, dialect).whole()


class _TextQueryParser:
    """NOT binds tightest, then AND, then OR. As in Lucene, `a -b` excludes b, and `+a b` needs only a."""

    def __init__(self, text: str, dialect: Dialect) -> None:
        self._text, self._dialect = text, dialect
        self._pieces: list[str] = dialect.pieces.findall(text)[::-1]
        self._words = 0

    def whole(self) -> TextQuery:
        query = self._alternatives(0)
        if self._pieces:
            raise self._error("a parenthesis is not opened")
        return query

    def _error(self, cause: str) -> InputError:
        return InputError(f"cannot read {self._text!r} for {self._dialect.name}: {cause}")

    def _operator(self) -> str | None:
        piece = self._pieces[-1] if self._pieces else ""
        return self._dialect.operators.get(piece.upper() if self._dialect.any_case else piece)

    def _take(self, operator: str) -> bool:
        return self._operator() == operator and bool(self._pieces.pop())

    def _continues(self) -> bool:
        return bool(self._pieces) and self._pieces[-1] != ")"

    def _alternatives(self, depth: int) -> TextQuery:
        marked: dict[str, list[TextQuery]] = {"": [], "MUST": [], "NOT": []}
        while True:
            chain = [self._clause(depth)]
            while self._take("AND") or (
                self._dialect.implied == "AND" and self._continues() and self._operator() != "OR"
            ):
                chain.append(self._clause(depth))
            if len(chain) == 1:
                marked[chain[0][0]].append(chain[0][1])
            else:
                wanted = [query for mark, query in chain if mark != "NOT"]
                marked[""].append(
                    self._joined(AllOf, wanted, [query for mark, query in chain if mark == "NOT"])
                )
            if not self._take("OR") and not self._continues():
                break
        if marked["MUST"]:
            return self._joined(AllOf, marked["MUST"], marked["NOT"])
        return self._joined(AnyOf, marked[""], marked["NOT"])

    def _joined(
        self, kind: type[AllOf | AnyOf], wanted: list[TextQuery], unwanted: list[TextQuery]
    ) -> TextQuery:
        if not wanted:
            raise self._error("NOT needs a word to look for beside it")
        query = wanted[0] if len(wanted) == 1 else kind(tuple(wanted))
        return Without(query, AnyOf(tuple(unwanted))) if unwanted else query

    def _clause(self, depth: int) -> tuple[str, TextQuery]:
        mark = "NOT" if self._take("NOT") else "MUST" if self._take("MUST") else ""
        if self._operator() == "NEAR":
            raise self._error("NEAR is not supported; use AND, or a phrase")
        if not self._continues() or self._operator():
            raise self._error("a word is missing")
        piece = self._pieces.pop()
        if piece != "(":
            return mark, self._phrase(piece)
        if depth == _MAX_DEPTH:
            raise self._error(f"parentheses may be nested {_MAX_DEPTH} deep")
        query = self._alternatives(depth + 1)
        if not self._pieces:
            raise self._error("a parenthesis is not closed")
        self._pieces.pop()
        return mark, query

    def _phrase(self, piece: str) -> Words:
        self._words += 1
        if self._words > MAX_WORDS:
            raise self._error(f"it may have {MAX_WORDS} words or phrases")
        quoted = len(piece) > 1 and piece[0] == piece[-1] and piece[0] in "\"'"
        text = piece[1:-1] if quoted else piece
        unescaped = re.sub(r"\\.", "_", text, flags=re.DOTALL)
        prefix = len(text) > 1 and unescaped.endswith("*")
        for character in unescaped[: -1 if prefix else None]:
            if character in ("*" if quoted else self._dialect.unsupported):
                raise self._error(f"{character} is not supported there; only quotes, and * at a word's end")
        return Words(re.sub(r"\\(.)", r"\1", text[: -1 if prefix else None]), prefix=prefix)
