"""From ids to what a search returns."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from xreconrank.rewriter.clock.deadline import check_time
from xreconrank.rewriter.connect.model import FEWEST_SHAPES, Trees
from xreconrank.rewriter.generate.printer import sparql
from xreconrank.rewriter.generate.select import MOST_LISTED, lists_many, tree_graph
from xreconrank.rewriter.generate.tree import Tree, rooted
from xreconrank.rewriter.match.costs import PART, UNIT, reasons
from xreconrank.rewriter.match.matches import (
    ATTRIBUTE,
    CLASS,
    KINDS,
    LINK_IN,
    LITERAL,
    LOCAL_NAME,
    NO_PREDICATE,
    MatchRow,
)
from xreconrank.rewriter.model import Answer, Focus, Link, Match, Query, Reading
from xreconrank.rewriter.present.wording import description, summary
from xreconrank.rewriter.profile.memo import memoized
from xreconrank.rewriter.rank.order import Ranked, stable_order
from xreconrank.rewriter.rank.reconrank import links_among
from xreconrank.rewriter.scope import Scope
from xreconrank.store.index.layout import DEFAULT_GRAPH

_MOST_READINGS = 6
MOST_ROWS_FOR_READINGS = 8 * _MOST_READINGS
_MOST_TRIED_FOR_SHAPES = 6
_Shape = tuple[object, ...]


class Shown(NamedTuple):
    """An answer before it is written out. `terms` has the words of each of its tree's matches.

    A question's answers come with their `query` and `focus`; a tree's are worked out from it.
    """

    rank: int
    ranked: Ranked
    tree: Tree
    terms: Sequence[str]
    query: int | None = None
    focus: Focus | None = None
    summary: str = ""
    remark: str = ""


class Presenter:
    """Writes out one page of answers, and collects the labels and classes of what they mention."""

    def __init__(self, scope: Scope) -> None:
        self._scope, self._index, self._names = scope, scope.index, scope.names
        self.labels: dict[str, str] = {}
        self.types: dict[str, str] = {}
        # Each gives a node's IRI, and notes what the result is to say of it.
        self._resource = memoized(self._note_resource)
        self._element = memoized(self._note_element)
        self._graph = memoized(self._note_graph)
        self._matches: dict[tuple[str, MatchRow], Match] = {}
        self._shapes: dict[tuple[_Shape, int], tuple[int, list[Tree]]] = {}

    def answers(self, page: Sequence[Shown]) -> tuple[Answer, ...]:
        scope, nodes = self._scope, sorted({node for shown in page for node in shown.tree.nodes})
        graphs: dict[tuple[int, int, int], list[int]] = {}
        found = links_among(self._index.links.arrays, np.array(nodes, np.int64), scope.graphs, scope.unlinked)
        for subject, target, predicate, graph in found.tolist():
            graphs.setdefault((nodes[subject], predicate, nodes[target]), []).append(graph)
        entries = self._with_queries(page) if page and page[0].query is None else page
        return tuple([self._answer(shown, graphs) for shown in entries])

    def _with_queries(self, page: Sequence[Shown]) -> Iterator[Shown]:
        """The trees of one shape share a query, or several if one would have to list too many of them."""
        shapes = [shown.tree.shape(self._names) for shown in page]
        alike: dict[_Shape, list[Tree]] = {}
        for shape, shown in zip(shapes, page, strict=True):
            alike.setdefault(shape, []).append(shown.tree)
        crowded = {shape: count() for shape, trees in alike.items() if lists_many(self._scope, trees)}
        for shape, shown in zip(shapes, page, strict=True):
            part = next(crowded[shape]) // MOST_LISTED if crowded and shape in crowded else 0
            query, trees = self._shapes.setdefault((shape, part), (len(self._shapes) + 1, []))
            trees.append(shown.tree)
            yield shown._replace(query=query)

    def focus(self, element: int) -> Focus:
        """For a node, or the complement of a literal."""
        if element >= 0:
            return Focus(iri := self._resource(element), self.labels[iri])
        text, language, datatype = self._names.value(~element)
        return Focus(text, text, "literal", language, datatype)

    def add_other_shapes(self, trees: Trees, after: Ranked, shown: Sequence[int]) -> None:
        """Give the next shapes their queries too, so that a page of alike answers does not hide them."""
        if len(self._shapes) >= FEWEST_SHAPES:
            return
        costs, shapes = trees.costs, trees.shapes
        is_new = costs >= after.cost
        for shape in set(shapes[shown].tolist()):
            is_new &= shapes != shape
        for _ in range(_MOST_TRIED_FOR_SHAPES):
            rows = np.flatnonzero(is_new)
            if not len(rows) or len(self._shapes) >= FEWEST_SHAPES:
                return
            rows = rows[costs[rows] == costs[rows[0]]]
            row = rows[stable_order(self._scope, trees, rows)[0] if len(trees.terms) > 1 < len(rows) else 0]
            is_new &= shapes != shapes[row]
            tree = rooted(trees, row)
            self._shapes.setdefault((tree.shape(self._names), 0), (len(self._shapes) + 1, [tree]))

    def queries(self) -> tuple[Query, ...]:
        scope, prefixes = self._scope, self._index.prefixes
        return tuple(
            Query(rank, sparql(tree_graph(scope, trees), prefixes), description(self._names, trees[0]))
            for rank, trees in self._shapes.values()
        )

    def readings(self, rows: Sequence[MatchRow]) -> tuple[Reading, ...]:
        """The resources that a term names whole, where there is a choice: the best linked first."""
        costs: dict[int, int] = {}
        for match in rows:
            if not match.reasons & PART and match.kind in (LITERAL, LOCAL_NAME):
                costs.setdefault(match.resource, match.cost)
        if len(costs) < 2:
            return ()
        links, names = self._index.links.count, self._names
        best = sorted(costs, key=lambda node: (costs[node], -links(node)))[:_MOST_READINGS]
        return tuple(Reading(names.iri(node), names.label(node), names.type_label(node)) for node in best)

    def _answer(self, shown: Shown, graphs: dict[tuple[int, int, int], list[int]]) -> Answer:
        check_time()
        rank, ranked, tree, terms, query, focus, *_ = shown
        assert query is not None
        if focus is None:
            at, literal = tree.focus()
            focus = self.focus(tree.nodes[at] if literal is None else ~literal)
        resource, links = self._resource, []
        used = {self._graph(match.graph) for match in tree.matches}
        for statement in tree.statements():
            subject, predicate, target = statement
            contexts = [*filter(None, map(self._graph, graphs[statement]))]
            used.update(contexts)
            context = min(contexts) if contexts else None
            links.append(Link(resource(subject), self._element(predicate), resource(target), context))
        return Answer(
            rank=rank,
            query=query,
            size=tree.size,
            score=ranked.score,
            resources=tuple(map(resource, tree.nodes)),
            matches=tuple(map(self._match, terms, tree.matches)),
            links=tuple(links),
            graphs=tuple(sorted(filter(None, used))),
            summary=shown.summary or summary(self._names, tree, terms, shown.remark),
            parts={
                "match_cost": tree.match_cost / UNIT,
                "hub_cost": tree.hub_cost / UNIT,
                "variety_cost": tree.variety_cost / UNIT,
                "links_in": ranked.links_in,
                "links_out": ranked.links_out,
            },
            focus=focus,
        )

    def _match(self, term: str, row: MatchRow) -> Match:
        if (term, row) not in self._matches:
            self._matches[term, row] = self._new_match(term, row)
        return self._matches[term, row]

    def _new_match(self, term: str, row: MatchRow) -> Match:
        resource, predicate, value, _, kind, looseness, cost = row
        through: tuple[str, ...] = ()
        if kind == LINK_IN:
            resource, value = value, resource
        if kind <= ATTRIBUTE:
            _, predicate, value, holder, link = self._names.plainest(resource, predicate, value)
            text, language, datatype = self._names.value(value)
            through = () if link is None else (self._element(link), self._names.iri(holder))
        else:
            name = {LOCAL_NAME: self._names.label, CLASS: self._element}.get(kind, self._resource)
            text, language, datatype = name(value), None, None
        iri = None if predicate == NO_PREDICATE else self._element(predicate)
        why_loose = reasons(looseness)
        return Match(
            term,
            self._resource(resource),
            iri,
            text,
            KINDS[kind],
            language,
            datatype,
            cost / UNIT,
            why_loose,
            through,
        )

    def _note_resource(self, node: int) -> str:
        iri, kind = self._names.iri(node), self._names.type_label(node)
        self.labels[iri] = self._names.label(node)
        if kind is not None:
            self.types[iri] = kind
        return iri

    def _note_element(self, node: int) -> str:
        iri, label = self._names.element(node)
        self.labels[iri] = label
        return iri

    def _note_graph(self, node: int) -> str | None:
        if node <= DEFAULT_GRAPH:
            return None
        iri = self._names.iri(node)
        self.labels[iri] = self._names.label(node)
        return iri
