"""From ids to what a search returns."""

from collections.abc import Iterator, Sequence

import numpy as np

from xreconrank.rewriter.connect import trees as t
from xreconrank.rewriter.connect.model import Trees
from xreconrank.rewriter.generate.select import select_query
from xreconrank.rewriter.generate.tree import Tree, rooted
from xreconrank.rewriter.generate.wording import description, summary
from xreconrank.rewriter.match import costs as why
from xreconrank.rewriter.match import matches as m
from xreconrank.rewriter.match.costs import UNIT, reasons
from xreconrank.rewriter.model import Answer, Link, Match, Query, Reading
from xreconrank.rewriter.rank.order import Ranked, stable_order
from xreconrank.rewriter.rank.reconrank import links_among
from xreconrank.rewriter.scope import Scope
from xreconrank.store.index.layout import DEFAULT_GRAPH

_MOST_READINGS = 6
_MOST_TRIED_FOR_SHAPES = 6


class Presenter:
    """Writes out one page of answers, and collects the labels and classes of what they mention."""

    def __init__(self, scope: Scope) -> None:
        self._scope, self._index, self._names = scope, scope.index, scope.names
        self.labels: dict[str, str] = {}
        self.types: dict[str, str] = {}
        self._iris: dict[int, str] = {}
        self._shapes: dict[tuple[object, ...], tuple[int, list[Tree]]] = {}

    def answers(self, terms: Sequence[str], page: Sequence[tuple[int, Ranked, Tree]]) -> tuple[Answer, ...]:
        """`page` holds each answer's rank, what ranked it, and its tree."""
        nodes = sorted({branch.node for *_, tree in page for branch in tree.branches})
        scope, graphs = self._scope, {}  # type: Scope, dict[tuple[int, int, int], list[int]]
        found = links_among(self._index.links.arrays, np.array(nodes, np.int64), scope.graphs, scope.unlinked)
        for subject, target, predicate, graph in found.tolist():
            graphs.setdefault((nodes[subject], predicate, nodes[target]), []).append(graph)
        return tuple(self._answer(terms, rank, ranked, tree, graphs) for rank, ranked, tree in page)

    def add_other_shapes(self, trees: Trees, after: Ranked, shown: Sequence[int]) -> None:
        """Give the next shapes their queries too, so that a page of alike answers does not hide them."""
        if len(self._shapes) >= t.FEWEST_SHAPES:
            return
        facts = trees.facts
        is_new = facts[:, t.COST] >= after.cost
        for shape in set(facts[shown, t.SHAPE].tolist()):
            is_new &= facts[:, t.SHAPE] != shape
        for _ in range(_MOST_TRIED_FOR_SHAPES):
            rows = np.flatnonzero(is_new)
            if not len(rows) or len(self._shapes) >= t.FEWEST_SHAPES:
                return
            rows = rows[facts[rows, t.COST] == facts[rows[0], t.COST]]
            row = rows[stable_order(self._scope, trees, rows)[0] if len(trees.terms) > 1 < len(rows) else 0]
            is_new &= facts[:, t.SHAPE] != facts[row, t.SHAPE]
            tree = rooted(trees, row)
            self._shapes.setdefault(tree.shape(self._names), (len(self._shapes) + 1, [tree]))

    def queries(self) -> tuple[Query, ...]:
        return tuple(
            Query(rank, select_query(self._scope, trees), description(self._names, trees[0]))
            for rank, trees in self._shapes.values()
        )

    def readings(self, term: m.Matches) -> tuple[Reading, ...]:
        """The resources that a term names whole, where there is a choice: the best linked first."""
        rows = term.rows[: 8 * _MOST_READINGS].tolist()
        is_whole = [row[m.KIND] in (m.LITERAL, m.LOCAL_NAME) and not row[m.WHY] & why.PART for row in rows]
        costs = {
            row[m.RESOURCE]: row[m.COST]
            for row, whole in reversed([*zip(rows, is_whole, strict=True)])
            if whole
        }
        if len(costs) < 2:
            return ()
        count, names = self._index.links.count, self._names
        best = sorted(reversed(costs), key=lambda node: (costs[node], -count(node)))[:_MOST_READINGS]
        return tuple(
            Reading(self._index.nodes[node], names.label(node), names.type_label(node)) for node in best
        )

    def _answer(
        self,
        terms: Sequence[str],
        rank: int,
        ranked: Ranked,
        tree: Tree,
        graphs: dict[tuple[int, int, int], list[int]],
    ) -> Answer:
        query, alike = self._shapes.setdefault(tree.shape(self._names), (len(self._shapes) + 1, []))
        alike.append(tree)
        used = {row[m.GRAPH] for row in tree.matches}
        links = []
        for statement in map(tree.statement, tree.branches[1:]):
            used.update(graphs[statement])
            subject, predicate, target = map(self._iri, statement)
            links.append(Link(subject, predicate, target, min(self._graphs(graphs[statement]), default=None)))
        literals = {(row[m.RESOURCE], row[m.VALUE]) for row in tree.matches if row[m.KIND] <= m.ATTRIBUTE}
        size, match_cost = len(tree.branches) + len(literals), _match_cost(tree.matches)
        return Answer(
            rank=rank,
            query=query,
            size=size,
            score=ranked.score,
            resources=tuple(self._resource(branch.node) for branch in tree.branches),
            matches=tuple(map(self._match, terms, tree.matches)),
            links=tuple(links),
            graphs=tuple(sorted(self._graphs(used))),
            summary=summary(self._names, tree),
            parts={
                "match_cost": (match_cost := min(match_cost, ranked.cost - UNIT * size)) / UNIT,
                "hub_cost": (ranked.cost - UNIT * size - match_cost) / UNIT,
                "links_in": ranked.links_in,
                "links_out": ranked.links_out,
            },
        )

    def _match(self, term: str, row: list[int]) -> Match:
        resource, predicate, value, _, kind, looseness, cost = row
        if kind == m.LINK_IN:
            resource, value = value, resource
        name = None if predicate == m.NO_PREDICATE else self._iri(predicate)
        if kind <= m.ATTRIBUTE:
            text, language, datatype = self._index.value(value)
        else:
            text, language, datatype = (
                self._names.label(value) if name is None else self._iri(value),
                None,
                None,
            )
        return Match(
            term,
            self._iri(resource),
            name,
            text,
            m.KINDS[kind],
            language,
            datatype,
            cost / UNIT,
            reasons(looseness),
        )

    def _graphs(self, graphs: Sequence[int] | set[int]) -> Iterator[str]:
        return (self._iri(graph) for graph in graphs if graph > DEFAULT_GRAPH)

    def _resource(self, node: int) -> str:
        if (kind := self._names.type_label(node)) is not None:
            self.types[self._iri(node)] = kind
        return self._iri(node)

    def _iri(self, node: int) -> str:
        if node not in self._iris:
            iri = self._iris[node] = self._index.nodes[node]
            self.labels[iri] = self._names.label(node)
        return self._iris[node]


def _match_cost(matches: Sequence[list[int]]) -> int:
    """Words of one name cost as much as the loosest of them."""
    costs: dict[object, int] = {}
    for term, row in enumerate(matches):
        is_name = row[m.KIND] <= m.ATTRIBUTE and not row[m.WHY] & why.NOT_A_NAME
        key = (row[m.RESOURCE], row[m.VALUE]) if is_name else term
        costs[key] = max(costs.get(key, 0), row[m.COST])
    return sum(costs.values())
