"""Terms that name a class, an attribute or a link's predicate."""

import numpy as np

from xreconrank.rewriter.match import costs as why
from xreconrank.rewriter.match import matches as m
from xreconrank.rewriter.match.costs import Costs
from xreconrank.rewriter.parse.request import Span
from xreconrank.rewriter.profile.catalogue import Catalogue
from xreconrank.rewriter.scope import Scope
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.kernels import gather

_MOST_LINKS_READ = 200_000
_SAMPLE = 5


def schema_cost(costs: Costs, reasons: int) -> int:
    """A plural is how classes are asked for, so it costs little."""
    return costs.schema + costs.case * bool(reasons & why.STEM) + int(costs.by_reasons[reasons & ~why.STEM])


def schema_matches(scope: Scope, costs: Costs, span: Span, looseness: int = 0) -> list[m.Matches]:
    """The members of each class that the span names, and the statements of each predicate."""
    catalogue = Catalogue.of(scope.index)
    fits = catalogue.named(span.parts).items()
    if not (named := {node: why.PART * fit.is_part | why.STEM * fit.is_inflected for node, fit in fits}):
        return []
    # Where the words are some element's whole name, they do not mean a part of another's.
    if any(not reasons & why.PART for reasons in named.values()):
        named = {node: reasons for node, reasons in named.items() if not reasons & why.PART}
    found = []
    classes = {lower for node in named for lower in catalogue.with_subclasses(node)}
    for node, reasons in named.items():
        # A link named after the class that it points at, as `river` to a River, would only repeat the class.
        uses = scope.index.uses.rows(node, _SAMPLE) if len(named) > 1 else []
        if uses and all(
            o >= 0 and any(row[0] in classes for row in scope.index.types.rows(o)) for _, o, _ in uses
        ):
            continue
        element = _Element(scope, node, catalogue.with_subclasses(node), reasons | looseness, costs)
        rows, cut = element.everywhere()
        fetch_at = (element.at,) if cut else ()
        found.append(m.Matches(span.text, rows, element.cost if cut else m.COMPLETE, fetch_at))
    return found


class _Element:
    """A class or predicate, or both at once, as a source of matches."""

    def __init__(self, scope: Scope, node: int, classes: set[int], reasons: int, costs: Costs) -> None:
        self._scope, self._node, self._reasons, self._costs = scope, node, reasons, costs
        self._classes = np.array(sorted(classes), np.int64)
        self.cost = schema_cost(costs, reasons)

    def everywhere(self) -> tuple[Ints, bool]:
        index = self._scope.index
        members = gather(index.members.arrays, self._classes, m.MOST_MATCHES)
        uses = gather(index.uses.arrays, np.array([self._node]), m.MOST_MATCHES)[:, 1:]
        values, links = uses[uses[:, 1] < 0], uses[uses[:, 1] >= 0]
        values[:, 1] = ~values[:, 1]
        rows = self._rows(members[:, 1:], values, links, links[:, [1, 0, 2]])
        return rows, m.MOST_MATCHES in (len(members), len(uses))

    def at(self, nodes: Ints) -> Ints:
        index = self._scope.index
        tables = (index.types, index.values, index.links)
        types, values, links = (gather(table.arrays, nodes, _MOST_LINKS_READ) for table in tables)
        if _MOST_LINKS_READ in (len(types), len(values), len(links)):
            raise m.TooManyError
        for rows in (types, values, links):
            rows[:, 0] = nodes[rows[:, 0]]
        members = types[np.isin(types[:, 1], self._classes)][:, [0, 2, 3]]
        values = values[values[:, 1] == self._node][:, [0, 2, 3]]
        outgoing, incoming = (links[links[:, 2] == 2 * self._node + way][:, [0, 1, 3]] for way in (0, 1))
        return self._rows(members, values, outgoing, incoming)

    def _rows(self, members: Ints, values: Ints, outgoing: Ints, incoming: Ints) -> Ints:
        """Each argument has the columns resource, other and graph."""
        node, reasons, cost, costs = self._node, self._reasons, self.cost, self._costs
        parts = [m.match_rows(members[:, 0], members[:, 1], node, members[:, 2], m.CLASS, reasons, cost)]
        # An attribute's literal counts in the size already.
        for rows, kind, more_reasons, more_cost in (
            (values, m.ATTRIBUTE, 0, -costs.schema),
            (outgoing[outgoing[:, 0] != outgoing[:, 1]], m.LINK_OUT, 0, 0),
            (incoming[incoming[:, 0] != incoming[:, 1]], m.LINK_IN, why.REVERSE, costs.reverse),
        ):
            parts.append(
                m.match_rows(rows[:, 0], node, *rows[:, 1:].T, kind, reasons | more_reasons, cost + more_cost)
            )
        return m.in_scope(self._scope, np.concatenate(parts))
