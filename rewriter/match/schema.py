"""Terms that name a class, an attribute or a link's predicate."""

import numpy as np

from xreconrank.rewriter.match.costs import PART, REVERSE, STEM, Costs
from xreconrank.rewriter.match.matches import (
    ATTRIBUTE,
    CLASS,
    LINK_IN,
    LINK_OUT,
    MOST_MATCHES,
    UNLIMITED,
    Matches,
    TooManyError,
    in_scope,
    match_rows,
)
from xreconrank.rewriter.match.packing import Records, concatenated, read_link_code
from xreconrank.rewriter.parse.request import Span
from xreconrank.rewriter.profile.lexicon import Kind, Lexicon
from xreconrank.rewriter.profile.paths import forwards
from xreconrank.rewriter.scope import Scope
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.kernels import gather

_MOST_LINKS_READ = 200_000
_SAMPLE = 5


def schema_cost(costs: Costs, reasons: int) -> int:
    """A plural is how classes are asked for, so it costs little."""
    return costs.schema + costs.case * bool(reasons & STEM) + int(costs.by_reasons[reasons & ~STEM])


def schema_matches(scope: Scope, costs: Costs, span: Span, looseness: int = 0) -> list[Matches]:
    """The members of each class that the span names, and the statements of each predicate."""
    named: dict[int, int] = {}
    profile = scope.names.profile
    for (element, *_), distance, lacking in Lexicon.of(scope.names).named(span.parts):
        node = element.node if isinstance(element, Kind) else element.predicate
        if not isinstance(element, Kind) or element.path == (forwards(profile.type_id or 0),):
            reasons = PART * (lacking > 0) | STEM * (distance > 0)
            named[node] = min(reasons, named.get(node, reasons), key=lambda flags: (flags & PART, flags))
    if not named:
        return []
    # Where the words are some element's whole name, they do not mean a part of another's.
    if any(not reasons & PART for reasons in named.values()):
        named = {node: reasons for node, reasons in named.items() if not reasons & PART}
    found = []
    classes = {lower for node in named for lower in profile.classes.with_subclasses(node)}
    for node, reasons in named.items():
        # A link named after the class that it points at, as `river` to a River, would only repeat the class.
        uses = scope.index.uses.rows(node, _SAMPLE) if len(named) > 1 else []
        if uses and all(
            o >= 0 and any(row[0] in classes for row in scope.index.types.rows(o)) for _, o, _ in uses
        ):
            continue
        source = _Element(scope, node, profile.classes.with_subclasses(node), reasons | looseness, costs)
        rows, cut = source.everywhere()
        fetch_at = (source.at,) if cut else ()
        found.append(Matches(span.text, rows, source.cost if cut else UNLIMITED, fetch_at))
    return found


class _Element:
    """A class or predicate, or both at once, as a source of matches."""

    def __init__(self, scope: Scope, node: int, classes: set[int], reasons: int, costs: Costs) -> None:
        self._scope, self._node, self._reasons, self._costs = scope, node, reasons, costs
        self._classes = np.array(sorted(classes), np.int64)
        self.cost = schema_cost(costs, reasons)

    def everywhere(self) -> tuple[Records, bool]:
        index = self._scope.index
        members = gather(index.members.arrays, self._classes, MOST_MATCHES)
        uses = gather(index.uses.arrays, np.array([self._node]), MOST_MATCHES)[:, 1:]
        values, links = uses[uses[:, 1] < 0], uses[uses[:, 1] >= 0]
        values[:, 1] = ~values[:, 1]
        rows = self._rows(members[:, 1:], values, links, links[:, [1, 0, 2]])
        return rows, MOST_MATCHES in (len(members), len(uses))

    def at(self, nodes: Ints) -> Records:
        index = self._scope.index
        tables = (index.types, index.values, index.links)
        types, values, links = (gather(table.arrays, nodes, _MOST_LINKS_READ) for table in tables)
        if _MOST_LINKS_READ in (len(types), len(values), len(links)):
            raise TooManyError
        for rows in (types, values, links):
            rows[:, 0] = nodes[rows[:, 0]]
        members = types[np.isin(types[:, 1], self._classes)][:, [0, 2, 3]]
        values = values[values[:, 1] == self._node][:, [0, 2, 3]]
        predicate, is_incoming = read_link_code(links[:, 2])
        links, is_incoming = (
            links[predicate == self._node][:, [0, 1, 3]],
            is_incoming[predicate == self._node],
        )
        return self._rows(members, values, links[is_incoming == 0], links[is_incoming == 1])

    def _rows(self, members: Ints, values: Ints, outgoing: Ints, incoming: Ints) -> Records:
        """Each argument has the columns resource, other and graph."""
        node, reasons, cost, costs = self._node, self._reasons, self.cost, self._costs
        member, typed_by, graph = members.T
        parts = [match_rows(member, typed_by, node, graph, CLASS, reasons, cost)]
        # An attribute's literal counts in the size already.
        for rows, kind, more_reasons, more_cost in (
            (values, ATTRIBUTE, 0, -costs.schema),
            (outgoing[outgoing[:, 0] != outgoing[:, 1]], LINK_OUT, 0, 0),
            (incoming[incoming[:, 0] != incoming[:, 1]], LINK_IN, REVERSE, costs.reverse),
        ):
            resource, other, graph = rows.T
            parts.append(
                match_rows(resource, node, other, graph, kind, reasons | more_reasons, cost + more_cost)
            )
        return in_scope(self._scope, concatenated(parts))
