"""Settling a term's reading by the resources that the user has pinned."""

from collections.abc import Sequence
from dataclasses import replace

from xreconrank.rewriter.match import matches as m
from xreconrank.rewriter.scope import Scope, among


def with_pins(scope: Scope, terms: Sequence[m.Matches]) -> list[m.Matches]:
    """A pinned resource settles the term that names it best, not each term that its texts hold."""
    if not len(scope.pinned):
        return list(terms)
    pinned = [term.rows[among(term.rows[:, m.RESOURCE], scope.pinned)] for term in terms]
    pinned = [rows[(rows[:, m.KIND] == m.LITERAL) | (rows[:, m.KIND] == m.LOCAL_NAME)] for rows in pinned]
    least: dict[int, int] = {}
    for row in (row for rows in pinned for row in rows.tolist()):
        least[row[m.RESOURCE]] = min(row[m.COST], least.get(row[m.RESOURCE], m.COMPLETE))
    settled = []
    for term, rows in zip(terms, pinned, strict=True):
        rows = rows[[row[m.COST] == least[row[m.RESOURCE]] for row in rows.tolist()]]
        settled.append(replace(term, rows=rows, missing_from=m.COMPLETE, fetch_at=()) if len(rows) else term)
    return settled
