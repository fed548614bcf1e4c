"""A term's matches, as an array of records."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xreconrank.rewriter.match.costs import UNIT
from xreconrank.rewriter.match.packing import (
    Integers,
    Records,
    also_compiled,
    concatenated,
    pack,
    record_type,
)
from xreconrank.rewriter.scope import Scope, among
from xreconrank.store.index.arrays import Ints

# The kinds of match. An ATTRIBUTE is a literal whose predicate the term names.
LITERAL, ATTRIBUTE, LOCAL_NAME, CLASS, LINK_OUT, LINK_IN = range(6)
KINDS = ("literal", "attribute", "local name", "class", "link", "link")
NO_PREDICATE, NO_GRAPH = -1, -2
MOST_MATCHES = 5000
UNLIMITED = 1 << 30


class MatchRow(NamedTuple):
    """One match, in the index's ids."""

    resource: int
    predicate: int
    value: int  # a literal, a class or a link's other end, by `kind`
    graph: int
    kind: int
    reasons: int  # why it is loose: the flags of `costs`
    cost: int


MATCH = record_type(np.int64, MatchRow._fields)
NO_ROWS = np.empty(0, MATCH)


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
    rows: Records
    missing_from: int = UNLIMITED
    fetch_at: tuple[Callable[[Ints], Records], ...] = ()
    searched: tuple[str, ...] = ()
    note: str | None = None

    @property
    def least_cost(self) -> int:
        """What the closest match adds to an answer's cost, its literal included."""
        return int(self.rows["cost"].item(0) + UNIT * has_literal(self.rows["kind"].item(0)))


@also_compiled
def has_literal(kind: Integers) -> Integers:
    return kind <= ATTRIBUTE


@also_compiled
def is_link(kind: Integers) -> Integers:
    return kind >= LINK_OUT


def listed(rows: Records) -> list[MatchRow]:
    return list(map(MatchRow._make, rows.tolist()))


def match_rows(resource: Ints, *fields: Integers) -> Records:
    """Rows from the fields of `MatchRow` in order. A field may be one number for all."""
    rows = np.empty(len(resource), MATCH)
    for name, field in zip(MatchRow._fields, (resource, *fields), strict=True):
        rows[name] = field
    return rows


def identities(resource: Ints, kind: Ints, value: Ints) -> Ints:
    """Equal for the matches of one thing. A literal is the same whether its text or its predicate matched."""
    keys: Ints = pack(resource * 8 + np.maximum(kind, ATTRIBUTE), value)
    return keys


def first_of_each(keys: Ints) -> Ints:
    """The positions, in order, at which a key first occurs."""
    return np.sort(np.unique(keys, return_index=True)[1])


def combined(scope: Scope, text: str, parts: Sequence[Matches]) -> Matches:
    """One term's matches from several lookups, in order."""
    rows = parts[0].rows if len(parts) == 1 else concatenated([part.rows for part in parts])
    fetch_at = tuple(fetch for part in parts for fetch in part.fetch_at)
    return Matches(text, ordered(scope, rows), min(part.missing_from for part in parts), fetch_at)


def in_scope(scope: Scope, rows: Records) -> Records:
    if len(scope.graphs):
        rows = rows.compress(among(rows["graph"], scope.graphs) | (rows["kind"] == LOCAL_NAME))
    for applies, excluded in ((has_literal, scope.unmatched), (is_link, scope.unlinked)):
        if len(excluded):
            rows = rows.compress(~(applies(rows["kind"]) & among(rows["predicate"], excluded)))
    return rows


def ordered(scope: Scope, rows: Records) -> Records:
    """Each match once, at its lowest cost: the closest first, then in an order that loading cannot change."""
    if len(rows) < 2:
        return rows
    index = scope.index
    resource, predicate, graph, value = rows["resource"], rows["predicate"], rows["graph"], rows["value"]
    if not index.is_in_order:
        resource, predicate, graph = map(index.node_order, (resource, predicate, graph))
        is_literal, value = has_literal(rows["kind"]), value.copy()
        value[is_literal] = index.literal_order(value[is_literal])
        value[~is_literal] = index.node_order(value[~is_literal])
    identity = identities(resource, rows["kind"], value)
    order = identity.argsort()
    in_order = identity[order]
    if np.count_nonzero(repeats := in_order[1:] == in_order[:-1]):
        order = np.lexsort((pack(predicate, graph - NO_GRAPH), pack(rows["cost"], rows["reasons"]), identity))
        order = order[np.concatenate([[True], ~repeats])]
    return rows.take(order[rows["cost"][order].argsort(kind="stable")])
