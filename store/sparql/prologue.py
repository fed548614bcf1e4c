"""The BASE, PREFIX and VERSION lines that open a query or update."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import pyoxigraph
from pyoxigraph import NamedNode, QuerySolutions

from xreconrank.store.errors import InputError
from xreconrank.store.sparql.tokens import CLOSING, OPENING, Token


@dataclass(frozen=True)
class Prologue:
    text: str
    length: int  # in tokens
    declarations: tuple[tuple[str | None, Token], ...]  # each prefix, or None for BASE, with its IRI
    base: str | None

    @classmethod
    def read(cls, tokens: Sequence[Token], base: str | None = None) -> Prologue:
        declarations: list[tuple[str | None, Token]] = []
        length = 0
        while True:
            ahead = tokens[length : length + 3]
            shape = [token.keyword or token.kind for token in ahead]
            if shape[:2] == ["VERSION", "string"]:
                length += 2
            elif shape[:2] == ["BASE", "iri"]:
                declarations.append((None, ahead[1]))
                length += 2
            elif shape == ["PREFIX", "name", "iri"]:
                declarations.append((ahead[1].text[:-1], ahead[2]))
                length += 3
            elif shape[:2] == ["name", "iri"] and ahead[0].text.upper().startswith("PREFIX"):
                declarations.append((ahead[0].text[len("PREFIX") : -1], ahead[1]))
                length += 2
            else:
                text = " ".join(token.text for token in tokens[:length])
                return cls(text, length, tuple(declarations), base)

    @cached_property
    def prefixes(self) -> frozenset[str]:
        return frozenset(prefix for prefix, _ in self.declarations if prefix is not None)

    def resolve(self, token: Token) -> NamedNode:
        """The IRI that an `iri` or `name` token stands for, by Oxigraph's own rules."""
        query = f"{self.text} SELECT ?iri {{ VALUES ?iri {{ {token.text} }} }}"
        try:
            rows = pyoxigraph.Store().query(query, base_iri=self.base)
        except (SyntaxError, ValueError):
            raise InputError(
                f"{token.text} is not a valid IRI, or its prefix or base is not declared"
            ) from None
        assert isinstance(rows, QuerySolutions)
        iri: NamedNode = next(rows)[0]
        return iri


def operations_of(tokens: Sequence[Token], base: str | None) -> Iterator[tuple[Prologue, Sequence[Token]]]:
    """The tokens of a query, or of each operation of an update, with all that is declared before them."""
    prologue = Prologue("", 0, (), base)
    previous = ""
    for own in _split(tokens):
        declared = Prologue.read(own)
        # Clients repeat their prefixes before each operation. Kept, they would cost quadratic time.
        if declared.text and (declared.text != previous or None in dict(declared.declarations)):
            prologue = Prologue(
                f"{prologue.text} {declared.text}", 0, prologue.declarations + declared.declarations, base
            )
            previous = declared.text
        yield prologue, own[declared.length :]


def _split(tokens: Sequence[Token]) -> Iterator[Sequence[Token]]:
    depth = start = 0
    for position, token in enumerate(tokens):
        depth += (token.text in OPENING) - (token.text in CLOSING)
        if token.text == ";" and not depth:
            yield tokens[start:position]
            start = position + 1
    yield tokens[start:]
