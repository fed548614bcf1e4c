"""The query graph: what a query states, apart from how SPARQL spells it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, NewType

from xreconrank.store.index.literals import Value

# With its question mark.
Variable = NewType("Variable", str)


class Iri(NamedTuple):
    iri: str


class Call(NamedTuple):
    """An expression or a property path: SPARQL of our own, with `{}` for each argument."""

    template: str
    arguments: tuple[Operand, ...]


Operand = Variable | Iri | Value | Call


class Triple(NamedTuple):
    subject: Variable | Iri | Value
    predicate: Iri | Call
    object: Variable | Iri | Value


class OneOf(NamedTuple):
    """`VALUES`"""

    variable: Variable
    terms: Sequence[Iri | Value]


class Filter(NamedTuple):
    condition: Call


class Block(NamedTuple):
    """Patterns in braces, after a keyword such as `OPTIONAL`."""

    keyword: str
    patterns: Sequence[Pattern]


class OptionalText(NamedTuple):
    """A text of the subject's, if it has one that passes the filter."""

    subject: Variable
    path: Iri | Call
    text: Variable
    filter: Filter | None


class Union(NamedTuple):
    branches: Sequence[Sequence[Pattern]]


@dataclass(slots=True)
class QueryGraph:
    """
    The columns that a query returns, the focus first, and the patterns that bind them. Without columns it is
    an ASK. `graphs` are those that it reads. As a pattern, it is a subquery.
    """

    columns: list[Variable | Call] = field(default_factory=list)
    patterns: list[Pattern] = field(default_factory=list)
    graphs: Sequence[str] = ()
    group_by: Sequence[Variable] = ()
    order_by: Sequence[Variable | Call] = ()
    limit: int | None = None


Pattern = Triple | OneOf | Filter | Block | OptionalText | Union | QueryGraph


def call(template: str, *arguments: Operand) -> Call:
    return Call(template, arguments)
