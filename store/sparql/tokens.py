"""The one SPARQL tokenizer. It accepts any text, in linear time, and never recurses."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple, cast

Kind = Literal["iri", "name", "variable", "blank", "string", "language", "number", "word", "symbol"]


class Token(NamedTuple):
    """`name` is a prefixed name; `word` is a keyword, or several that were written without a space."""

    kind: Kind
    text: str
    start: int

    @property
    def end(self) -> int:
        return self.start + len(self.text)

    @property
    def keyword(self) -> str:
        """A word in upper case; empty for other tokens."""
        return self.text.upper() if self.kind == "word" else ""


OPENING = frozenset({"{", "(", "[", "<<", "<<(", "{|"})
CLOSING = frozenset({"}", ")", "]", ">>", ")>>", "|}"})

_LETTER = (
    "A-Za-z\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u02ff\u0370-\u037d\u037f-\u1fff\u200c\u200d\u2070-\u218f"
    "\u2c00-\u2fef\u3001-\ud7ff\uf900-\ufdcf\ufdf0-\ufffd\U00010000-\U000effff"
)
_INNER = _LETTER + "_0-9\u00b7\u0300-\u036f\u203f\u2040"
_ESCAPE = r"%[0-9A-Fa-f]{2}|\\[_~.!$&'()*+,;=/?#@%-]"
_LOCAL = rf"(?:[{_LETTER}_0-9:]|{_ESCAPE})(?:\.*+(?:[{_INNER}:-]++|{_ESCAPE}))*+"
_DOTTED = rf"(?:\.*+[{_INNER}-]++)*+"

_SPACE = re.compile(r"(?:[ \t\r\n]++|#[^\r\n]*+)*+")
_PREFIX = re.compile(rf"[{_LETTER}]{_DOTTED}")
_NAME = re.compile(rf"(?P<name>(?:[{_LETTER}]{_DOTTED})?:(?:{_LOCAL})?)")
_STRINGS = {
    quotes: re.compile(rf"(?P<string>{quotes}(?:{inside}|\\.)*+{quotes})", re.DOTALL)
    for mark in "'\""
    for quotes, inside in [
        (mark * 3, rf"[^{mark}\\]++|{mark}(?!{mark}{mark})"),
        (mark, rf"[^{mark}\\\r\n]++"),
    ]
}
_COMPARISON = re.compile(r"(?P<symbol><=?)")
_OTHER = re.compile(
    r"""(?P<iri><(?:[^<>"{}|^`\\\x00-\x20]++|\\[uU])*+>)"""
    rf"|(?P<variable>[?$][{_LETTER}_0-9][{_INNER}]*+)"
    rf"|(?P<blank>_:[{_LETTER}_0-9]{_DOTTED})"
    r"|(?P<language>@[A-Za-z]++(?:--?[A-Za-z0-9]++)*+)"
    r"|(?P<number>(?:[0-9]++\.[0-9]*+|\.?[0-9]++)[eE][+-]?[0-9]++|[0-9]*+\.[0-9]++|[0-9]++)"
    rf"|(?P<word>[{_LETTER}][{_INNER}]*+)"
    r"|(?P<symbol><<\(|\)>>|<<|>>|\{\||\|\}|\^\^|&&|\|\||[!<>]=|.)",
    re.DOTALL,
)


@dataclass
class _Bracket:
    """What is known of the text inside an open bracket."""

    expression: bool = False
    # After SELECT or a solution modifier, or just after FILTER or BIND, a parenthesis opens an expression.
    in_clause: bool = False
    in_call: bool = False


def tokenize(text: str) -> Iterator[Token]:
    """The tokens of `text`, without white space and comments. A stray character is a symbol.

    `<` is an operator after an operand in an expression, so `FILTER(?a<?b&&?c>1)` holds no IRI.
    """
    scanner = _Scanner(text)
    brackets = [_Bracket()]
    after_operand = False
    while token := scanner.next(comparing=after_operand and brackets[-1].expression):
        yield token
        _follow(brackets, token)
        after_operand = token.kind != "symbol" or token.text in CLOSING
        after_operand &= token.keyword != "DISTINCT"


def _follow(brackets: list[_Bracket], token: Token) -> None:
    inside = brackets[-1]
    if token.text in OPENING:
        expression = token.text == "(" and (inside.expression or inside.in_clause or inside.in_call)
        inside.in_call = False
        brackets.append(_Bracket(expression))
    elif token.text in CLOSING:
        if len(brackets) > 1:
            brackets.pop()
    elif word := token.keyword:
        if "FILTER" in word or "BIND" in word:
            inside.in_call = True
        elif "VALUES" in word:
            inside.in_clause = False
        elif any(keyword in word for keyword in ("SELECT", "GROUP", "HAVING", "ORDER")):
            inside.in_clause = True


class _Scanner:
    """Cuts tokens off a text. It remembers failed matches, which tried again would cost quadratic time."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._position = 0
        self._no_name_before = 0
        self._no_string_before = dict.fromkeys(_STRINGS, 0)

    def next(self, *, comparing: bool) -> Token | None:
        text = self._text
        start = skip_space(text, self._position)
        if start == len(text):
            return None
        if text[start] in "'\"":
            found = self._string(start)
        elif text[start] == "<":
            found = _COMPARISON.match(text, start) if comparing else None
        else:
            found = self._name(start)
        found = found or _OTHER.match(text, start)
        assert found
        self._position = found.end()
        return Token(cast(Kind, found.lastgroup), found[0], start)

    def _name(self, start: int) -> re.Match[str] | None:
        if start < self._no_name_before:
            return None
        found = _NAME.match(self._text, start)
        if not found and (prefix := _PREFIX.match(self._text, start)):
            self._no_name_before = prefix.end()
        return found

    def _string(self, start: int) -> re.Match[str] | None:
        text = self._text
        for quotes, pattern in _STRINGS.items():
            if start >= self._no_string_before[quotes] and text.startswith(quotes, start):
                if found := pattern.match(text, start):
                    return found
                line_end = text.find("\n", start) if len(quotes) == 1 else -1
                self._no_string_before[quotes] = len(text) if line_end < 0 else line_end
        return None


def skip_space(text: str, position: int) -> int:
    """The first position from `position` on that is neither white space nor in a comment."""
    found = _SPACE.match(text, position)
    assert found
    return found.end()
