"""The query graph: what a query states, apart from its layout and its prefixes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

# SPARQL text: a constant as `syntax.py` writes it, a variable, or an expression or property path of those.
Operand = str
Variable = str


class Triple(NamedTuple):
    subject: Operand
    predicate: Operand
    object: Operand


class OneOf(NamedTuple):
    """`VALUES`"""

    variable: Variable
    terms: Sequence[Operand]


class Filter(NamedTuple):
    condition: Operand


class Block(NamedTuple):
    """Patterns in braces, after a keyword such as `OPTIONAL`."""

    keyword: str
    patterns: Sequence[Pattern]


class OptionalText(NamedTuple):
    """A text of the subject's, if it has one for which the condition holds."""

    subject: Variable
    path: Operand
    text: Variable
    condition: Operand | None


class Union(NamedTuple):
    branches: Sequence[Sequence[Pattern]]


@dataclass(slots=True)
class QueryGraph:
    """
    The columns that a query returns, the focus first, and the patterns that bind them. Without columns it is
    an ASK. `graphs` are those that it reads. As a pattern, it is a subquery.
    """

    columns: list[Operand] = field(default_factory=list)
    patterns: list[Pattern] = field(default_factory=list)
    graphs: Sequence[str] = ()
    group_by: Sequence[Variable] = ()
    order_by: Sequence[Operand] = ()
    limit: int | None = None


Pattern = Triple | OneOf | Filter | Block | OptionalText | Union | QueryGraph
