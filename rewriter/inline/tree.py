"""A query's tokens, nested by their brackets, and the RDF terms that they stand for."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from urllib.parse import urljoin

from xreconrank.store.errors import InputError
from xreconrank.store.sparql.prologue import Prologue
from xreconrank.store.sparql.tokens import CLOSING, OPENING, Token

_ESCAPE = re.compile(r"\\(u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|.)", re.DOTALL)
_ESCAPED = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f", '"': '"', "'": "'", "\\": "\\"}
_ABSOLUTE = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")


@dataclass
class Bracket:
    """`text` is the opening bracket."""

    text: str
    start: int
    end: int = 0
    items: list["Token | Bracket"] = field(default_factory=list)
    kind = "bracket"
    keyword = ""


Item = Token | Bracket


def nested(tokens: Sequence[Token]) -> list[Item] | None:
    """The outermost items, or None if the brackets do not pair up."""
    stack = [Bracket("", 0)]
    for token in tokens:
        if token.text in OPENING:
            stack[-1].items.append(bracket := Bracket(token.text, token.start))
            stack.append(bracket)
        elif token.text not in CLOSING:
            stack[-1].items.append(token)
        elif len(stack) > 1:
            stack.pop().end = token.end
        else:
            return None
    return stack[0].items if len(stack) == 1 else None


def leaves(items: Sequence[Item]) -> Iterator[Token]:
    pending = list(items)
    while pending:
        item = pending.pop()
        if isinstance(item, Bracket):
            pending += item.items
        else:
            yield item


def split(items: Sequence[Item], separator: str) -> list[list[Item]]:
    parts: list[list[Item]] = [[]]
    for item in items:
        if item.text == separator:
            parts.append([])
        else:
            parts[-1].append(item)
    return parts


def terms(items: Sequence[Item]) -> list[list[Item]]:
    """The items by RDF term: a string takes its language or datatype along, and a number its sign."""
    found: list[list[Item]] = []
    for item in items:
        if found and (item.kind == "language" or item.text == "^^" or found[-1][-1].text in ("^^", "+", "-")):
            found[-1].append(item)
        else:
            found.append([item])
    return found


def string(term: Sequence[Item]) -> str | None:
    """The text of a quoted literal."""
    if not term or term[0].kind != "string" or len(terms(term)) != 1:
        return None
    quoted = term[0].text
    width = 3 if quoted[:3] in ('"""', "'''") else 1
    return _unescaped(quoted[width:-width])


def integer(term: Sequence[Item]) -> int | None:
    """A whole number, also as `"5"^^xsd:integer`, which is how some clients write it again."""
    written = string(term) if len(term) == 3 else "".join(item.text for item in term)
    return int(written) if written and re.fullmatch(r"[+-]?[0-9]{1,18}", written) else None


class Namespaces:
    """Expands names as a prologue declares. `Prologue.resolve` runs a query each time, too slow for this."""

    def __init__(self, prologue: Prologue) -> None:
        self._base = prologue.base
        # Virtuoso's own prefix needs no declaration.
        self._namespaces = {"bif": "bif:"}
        for prefix, token in prologue.declarations:
            if prefix is None:
                self._base = self.iri(token)
            else:
                self._namespaces[prefix] = self.iri(token) or ""

    def iri(self, item: Item) -> str | None:
        """The IRI that an item stands for, if any."""
        if item.kind == "name":
            prefix, _, local = item.text.partition(":")
            namespace = self._namespaces.get(prefix)
            return None if namespace is None else namespace + local.replace("\\", "")
        if item.kind != "iri":
            return None
        iri = _unescaped(item.text[1:-1])
        if _ABSOLUTE.match(iri) or self._base is None:
            return iri
        try:
            # urljoin drops an empty fragment, with which many namespaces end.
            return urljoin(self._base, iri.removesuffix("#")) + "#" * iri.endswith("#")
        except ValueError:
            return None


def _unescaped(text: str) -> str:
    def character(escape: re.Match[str]) -> str:
        if escape[1] in _ESCAPED:
            return _ESCAPED[escape[1]]
        code = int(escape[1][1:] or "-1", 16)
        if not 0 <= code <= 0x10FFFF or 0xD800 <= code <= 0xDFFF:
            raise InputError(f"{escape[0]} is not a valid escape in SPARQL")
        return chr(code)

    return _ESCAPE.sub(character, text)
