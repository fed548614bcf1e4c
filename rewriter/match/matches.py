"""A term's matches, as rows of integers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xreconrank.rewriter.match.costs import UNIT
from xreconrank.rewriter.scope import Scope, among
from xreconrank.store.index.arrays import Ints

# VALUE is a literal, a class or a link's other end, by KIND. WHY holds the flags of `costs`.
RESOURCE, PREDICATE, VALUE, GRAPH, KIND, WHY, COST = range(7)
WIDTH = 7
LITERAL, ATTRIBUTE, LOCAL_NAME, CLASS, LINK_OUT, LINK_IN = range(6)
KINDS = ("literal", "attribute", "local name", "class", "link", "link")
NO_PREDICATE, NO_GRAPH = -1, -2
MOST_MATCHES = 5000
COMPLETE = 1 << 30
NO_ROWS = np.empty((0, WIDTH), np.int64)


class MatchRow(NamedTuple):
    """One match, in the index's ids."""

    resource: int
    predicate: int
    value: int  # a literal, a class or a link's other end, by `kind`
    graph: int
    kind: int
    reasons: int  # why it is loose: the flags of `costs`
    cost: int

    @property
    def has_literal(self) -> bool:
        return self.kind <= ATTRIBUTE

    @property
    def is_link(self) -> bool:
        return self.kind >= LINK_OUT


class TooManyError(Exception):
    """The resources given to a function of `fetch_at` hold more than it will read."""


@dataclass(frozen=True)
class Matches:
    """
    The matches of one term, closest first. `searched` is what was looked up besides it, and `note` says why.

    Of a very common term, matches that add `missing_from` or more to an answer's cost may be missing.
    Each function in `fetch_at` then finds those at given resources.
    """

    text: str
    rows: Ints
    missing_from: int = COMPLETE
    fetch_at: tuple[Callable[[Ints], Ints], ...] = ()
    searched: tuple[str, ...] = ()
    note: str | None = None

    @property
    def floor(self) -> int:
        """The cost of the closest match."""
        return int(self.rows[0, COST])

    @property
    def least_price(self) -> int:
        """What the closest match adds to an answer's cost, its literal included."""
        return self.floor + UNIT * int(self.rows[0, KIND] <= ATTRIBUTE)


def listed(rows: Ints) -> list[MatchRow]:
    return list(map(MatchRow._make, rows.tolist()))


def match_rows(*columns: Ints | int) -> Ints:
    """Rows from their columns in order. A column may be one number for all."""
    rows = np.empty((np.size(columns[0]), WIDTH), np.int64)
    for position, column in enumerate(columns):
        rows[:, position] = column
    return rows


def combined(scope: Scope, text: str, parts: Sequence[Matches]) -> Matches:
    """One term's matches from several lookups, in order."""
    rows = parts[0].rows if len(parts) == 1 else np.concatenate([part.rows for part in parts])
    missing_from = min(part.missing_from for part in parts)
    return Matches(
        text, ordered(scope, rows), missing_from, tuple(f for part in parts for f in part.fetch_at)
    )


def in_scope(scope: Scope, rows: Ints) -> Ints:
    if len(scope.graphs):
        rows = rows[among(rows[:, GRAPH], scope.graphs) | (rows[:, KIND] == LOCAL_NAME)]
    if len(scope.unmatched):
        rows = rows[(rows[:, KIND] > ATTRIBUTE) | ~among(rows[:, PREDICATE], scope.unmatched)]
    if len(scope.unlinked):
        rows = rows[(rows[:, KIND] < LINK_OUT) | ~among(rows[:, PREDICATE], scope.unlinked)]
    return rows


def ordered(scope: Scope, rows: Ints) -> Ints:
    """Each match once, at its lowest cost: the closest first, then in an order that loading cannot change."""
    if len(rows) < 2:
        return rows
    index = scope.index
    resource, predicate, graph = (index.node_order(rows[:, c]) for c in (RESOURCE, PREDICATE, GRAPH))
    value = rows[:, VALUE]
    if not index.is_in_order:
        holds_literal, value = rows[:, KIND] <= ATTRIBUTE, value.copy()
        value[holds_literal] = index.literal_order(value[holds_literal])
        value[~holds_literal] = index.node_order(value[~holds_literal])
    identity = resource << 35 | np.maximum(rows[:, KIND], ATTRIBUTE) << 32 | value
    order = np.lexsort(((predicate << 32) + graph, rows[:, COST] << 16 | rows[:, WHY], identity))
    identity = identity[order]
    first = np.ones(len(order), bool)
    first[1:] = identity[1:] != identity[:-1]
    rows = rows[order[first]]
    return rows[rows[:, COST].argsort(kind="stable")]
