"""People whose given and family names are two literals: `Lio Brandvold` for "Lio K." and "Brandvold"."""

from collections import Counter

import numpy as np

from xreconrank.rewriter.match.costs import CASE, FULL_NAME, SHORTENED, Costs
from xreconrank.rewriter.match.matches import LITERAL, MATCH, NO_ROWS, in_scope
from xreconrank.rewriter.match.packing import Records, read_hit
from xreconrank.rewriter.parse.request import Span
from xreconrank.rewriter.profile.naming import FAMILY
from xreconrank.rewriter.scope import Scope
from xreconrank.store.index import text
from xreconrank.store.index.analysis import words

_MOST_WORDS, _MOST_HITS, _MOST_HOLDERS = 5, 200, 2000


def full_names(scope: Scope, costs: Costs, span: Span) -> Records:
    """A match of the family name, for each person whose names hold all of the span's words."""
    names, ranks = scope.names, scope.names.profile.naming.ranks
    if not 1 < len(span.parts) <= _MOST_WORDS or span.prefix or not names.profile.naming.has_split_names:
        return NO_ROWS
    if not all(scope.index.text.has(part, "words") for part in span.parts):
        return NO_ROWS
    found = []
    ends = text.any_of(text.phrase([part]) for part in (span.parts[0], span.parts[-1]))
    for _, literal, is_local_name in map(read_hit, scope.index.text.hits(ends, _MOST_HITS)):
        for node, predicate, graph in (
            () if is_local_name else scope.index.holders.rows(literal, _MOST_HOLDERS)
        ):
            if ranks.get(predicate) != FAMILY:
                continue
            family = words(names.value(literal).text)
            given = names.given_name(names.text_of(node, predicate, literal))
            said = words(names.value(given.literal).text) if given else []
            is_in_one = {*span.parts} <= {*family} or {*span.parts} <= {*said}
            if Counter(span.parts) <= Counter([*said, *family]) and not is_in_one:
                reasons = FULL_NAME | CASE | SHORTENED * (len(span.parts) < len(said) + len(family))
                found.append((node, predicate, literal, graph, LITERAL, reasons, costs.by_reasons[reasons]))
    return in_scope(scope, np.array(found, MATCH))
