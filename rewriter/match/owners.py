"""Matches on a node that only holds a name or a value, as matches of the resource that it belongs to."""

import numpy as np

from xreconrank.rewriter.match.costs import NOT_A_NAME
from xreconrank.rewriter.match.matches import LITERAL, UNLIMITED
from xreconrank.rewriter.match.packing import Records, concatenated, read_link_code
from xreconrank.rewriter.profile.model import REPEATED_CLAIM, VALUE_NODE
from xreconrank.rewriter.profile.naming import NO_NAME
from xreconrank.rewriter.scope import Scope, among
from xreconrank.store.index.kernels import gather


def with_owners(scope: Scope, rows: Records) -> Records:
    """The rows keep the predicate of their literal, and are marked if it is no name."""
    profile, index = scope.names.profile, scope.index
    naming, is_literal = profile.naming, rows["kind"] == LITERAL
    rows["reasons"] |= NOT_A_NAME * (is_literal & ~among(rows["predicate"], naming.predicates))
    if not naming.value_links and not profile.statement_values:
        return rows
    roles = profile.roles(index)[rows["resource"]]
    is_held = (
        is_literal & (roles == VALUE_NODE) & np.isin(rows["predicate"], list(naming.held_by_value_nodes))
    )
    # The value of a statement that repeats a direct claim is found there.
    is_repeat = (roles == REPEATED_CLAIM) & np.isin(
        rows["predicate"], list(profile.statement_values.values())
    )
    held = rows.compress(is_held)
    position, owner, code, _ = gather(index.links.arrays, held["resource"].copy(), UNLIMITED).T
    link, is_incoming = read_link_code(code)
    is_owner = (is_incoming == 1) & np.isin(link, list(naming.value_links))
    owned = held.take(position[is_owner])
    pairs = zip(link[is_owner].tolist(), owned["resource"].tolist(), strict=True)
    is_value = np.array([naming.rank_of_node(index, *pair) == NO_NAME for pair in pairs], bool)
    owned["resource"], owned["reasons"] = (
        owner[is_owner],
        owned["reasons"] & ~NOT_A_NAME | NOT_A_NAME * is_value,
    )
    return concatenated([rows.compress(~is_held & ~is_repeat), owned])
