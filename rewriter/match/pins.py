"""Settling a term's reading by the resources that the user has pinned."""

from collections.abc import Sequence
from dataclasses import replace

from xreconrank.rewriter.match.matches import LITERAL, LOCAL_NAME, UNLIMITED, Matches, listed
from xreconrank.rewriter.scope import Scope, among


def with_pins(scope: Scope, terms: Sequence[Matches]) -> list[Matches]:
    """A pinned resource settles the term that names it best, not each term that its texts hold."""
    if not len(scope.pinned):
        return list(terms)
    pinned = [term.rows.compress(among(term.rows["resource"], scope.pinned)) for term in terms]
    pinned = [rows.compress((rows["kind"] == LITERAL) | (rows["kind"] == LOCAL_NAME)) for rows in pinned]
    least: dict[int, int] = {}
    for row in (row for rows in pinned for row in listed(rows)):
        least[row.resource] = min(row.cost, least.get(row.resource, UNLIMITED))
    settled = []
    for term, rows in zip(terms, pinned, strict=True):
        rows = rows.compress([row.cost == least[row.resource] for row in listed(rows)])
        settled.append(replace(term, rows=rows, missing_from=UNLIMITED, fetch_at=()) if len(rows) else term)
    return settled
