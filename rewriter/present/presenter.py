"""From ids to what a search returns."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from xreconrank.rewriter.clock.deadline import check_time
from xreconrank.rewriter.connect.model import FEWEST_SHAPES, Trees
from xreconrank.rewriter.generate.printer import sparql
from xreconrank.rewriter.generate.select import MOST_LISTED, Shape, TreeQueries
from xreconrank.rewriter.generate.tree import Tree, rooted
from xreconrank.rewriter.match.costs import NOT_A_NAME, PART, UNIT, reasons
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
from xreconrank.rewriter.present.namesakes import (
    MOST_READINGS,
    alike,
    description,
    namesake_details,
    readings_of,
    shortened,
)
from xreconrank.rewriter.present.wording import Wording
from xreconrank.rewriter.profile.memo import memoized
from xreconrank.rewriter.rank.order import Ranked, stable_order
from xreconrank.rewriter.rank.reconrank import links_among
from xreconrank.rewriter.scope import Scope
from xreconrank.store.index.layout import DEFAULT_GRAPH

MOST_ROWS_FOR_READINGS = 8 * MOST_READINGS
_LONGEST_IN_SUMMARY = 60
_MOST_TRIED_FOR_SHAPES = 6
_Statement = tuple[int, int, int]


class Shown(NamedTuple):
    """An answer before it is written out. `terms` has the words of each of its tree's matches.

    A question's answers come with their `query` and `focus`; a tree's are worked out from it.
    `tally` is the count, total or average by which it was picked.
    """

    rank: int
    ranked: Ranked
    tree: Tree
    terms: Sequence[str]
    query: int | None = None
    focus: Focus | None = None
    summary: str = ""
    tally: tuple[str, float] | None = None

    @property
    def remarks(self) -> list[tuple[int, str]]:
        return [(0, "{}: {:,.10g}".format(*self.tally))] if self.tally else []


class Presenter:
    """Writes out one page of answers, and collects the labels and classes of what they mention."""

    def __init__(self, scope: Scope) -> None:
        self._scope, self._index, self._names = scope, scope.index, scope.names
        self.labels: dict[str, str] = {}
        self.types: dict[str, str] = {}
        self.details: dict[str, str] = {}
        # Each gives a node's IRI, and notes what the result is to say of it.
        self._resource = memoized(self._note_resource)
        self._element = memoized(self._note_element)
        self._graph = memoized(self._note_graph)
        self._match, self._link = memoized(self._new_match), memoized(self._new_link)
        self.focus = memoized(self._focus)
        self._queries, self._wording = TreeQueries(scope), Wording(scope.names)
        self._asked: dict[int, str | None] = {}
        self._graphs: dict[_Statement, list[int]] = {}
        self._shapes: dict[tuple[Shape, int], tuple[int, list[Tree]]] = {}

    def answers(self, page: Sequence[Shown]) -> tuple[Answer, ...]:
        scope, trees = self._scope, [shown.tree for shown in page]
        nodes = sorted(set(chain(*[tree.nodes for tree in trees])))
        for row in dict.fromkeys(chain(*[tree.matches for tree in trees])):
            if row.kind == LITERAL and not row.reasons & NOT_A_NAME and not self._asked.get(row.resource):
                self._asked[row.resource] = self._names.asked_name(*row[:3])
        found = links_among(self._index.links.arrays, np.array(nodes, np.int64), scope.graphs, scope.unlinked)
        for subject, target, predicate, graph in found.tolist():
            self._graphs.setdefault((nodes[subject], predicate, nodes[target]), []).append(graph)
        queries = [shown.query for shown in page if shown.query] or self._query_ranks(trees)
        answers = list(map(self._answer, page, queries))
        self._note_details(page, nodes)
        self._tell_apart(page, answers)
        return tuple(answers)

    def _note_details(self, page: Sequence[Shown], nodes: Iterable[int]) -> None:
        names = self._names
        listed = (
            shown.tree.nodes[0]
            for shown in page
            if shown.tree.nodes and (shown.query or len(shown.terms) == 1)
        )
        told = {node: text for node in listed if (text := description(names, node))}
        told |= namesake_details(names, nodes, self._label)
        self.details |= {names.iri(node): text for node, text in told.items()}

    def _tell_apart(self, page: Sequence[Shown], answers: list[Answer]) -> None:
        """Where summaries read the same, each resource that differs gets a remark."""
        names = self._names
        for same in alike(range(len(page)), lambda at: answers[at].summary):
            shared = set.intersection(*(set(page[at].tree.nodes) for at in same))
            for at in same:
                tree, focus = page[at].tree, answers[at].focus
                remarks = {
                    place: shortened(text, _LONGEST_IN_SUMMARY)
                    for place, node in enumerate(tree.nodes)
                    if node not in shared
                    and (text := self.details.get(names.iri(node)) or names.type_label(node))
                }
                if page[at].summary:
                    summary = page[at].summary.removesuffix(ending := f": {focus.label}")
                    summary += "".join(f" ({text})" for text in remarks.values()) + ending
                else:
                    summary = self._wording.summary(
                        tree, page[at].terms, [*page[at].remarks, *remarks.items()]
                    )
                answers[at] = replace(answers[at], summary=summary)

    def _query_ranks(self, trees: list[Tree]) -> list[int]:
        """The trees of one shape share a query, or several if one would have to list too many of them."""
        shapes = list(map(self._queries.shape, trees))
        by_shape: dict[Shape, list[Tree]] = {}
        for shape, tree in zip(shapes, trees, strict=True) if len(trees) > MOST_LISTED else ():
            by_shape.setdefault(shape, []).append(tree)
        crowded = {shape: count() for shape, group in by_shape.items() if self._queries.lists_many(group)}
        ranks = []
        for shape, tree in zip(shapes, trees, strict=True):
            part = next(crowded[shape]) // MOST_LISTED if crowded and shape in crowded else 0
            rank, group = self._shapes.setdefault((shape, part), (len(self._shapes) + 1, []))
            group.append(tree)
            ranks.append(rank)
        return ranks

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
            self._shapes.setdefault((self._queries.shape(tree), 0), (len(self._shapes) + 1, [tree]))

    def queries(self) -> tuple[Query, ...]:
        prefixes = self._names.prefixes
        return tuple(
            Query(rank, sparql(self._queries.graph(trees), prefixes), self._wording.description(trees[0]))
            for rank, trees in self._shapes.values()
        )

    def readings(self, rows: Iterable[tuple[int, ...]]) -> tuple[Reading, ...]:
        """The resources that a term names whole, where there is a choice: the best linked first.

        The rows have the fields of `MatchRow`.
        """
        costs: dict[int, int] = {}
        for resource, _, _, _, kind, looseness, cost in rows:
            if not looseness & PART and kind in (LITERAL, LOCAL_NAME):
                costs.setdefault(resource, cost)
        if len(costs) < 2:
            return ()
        links, names = self._index.links.count, self._names
        best = sorted(costs, key=lambda node: (costs[node], -links(node)))[:MOST_READINGS]
        return readings_of(names, best)

    def _answer(self, shown: Shown, query: int) -> Answer:
        check_time()
        rank, ranked, tree, terms, _, focus, summary, tally = shown
        if focus is None:
            at, literal = tree.focus()
            focus = self.focus(tree.nodes[at] if literal is None else ~literal)
        used, links = {self._graph(match.graph) for match in tree.matches}, []
        for link, contexts in map(self._link, tree.statements()):
            links.append(link)
            used.update(contexts)
        return Answer(
            rank=rank,
            query=query,
            size=tree.size,
            score=ranked.score,
            resources=tuple(map(self._resource, tree.nodes)),
            matches=tuple(map(self._match, zip(terms, tree.matches, strict=True))),
            links=tuple(links),
            graphs=tuple(sorted(filter(None, used))),
            summary=summary or self._wording.summary(tree, terms, shown.remarks),
            parts={
                "match_cost": tree.match_cost / UNIT,
                "hub_cost": tree.hub_cost / UNIT,
                "variety_cost": tree.variety_cost / UNIT,
                "links_in": ranked.links_in,
                "links_out": ranked.links_out,
                **dict([tally] if tally else ()),
            },
            focus=focus,
        )

    def _focus(self, element: int) -> Focus:
        """For a node, or the complement of a literal."""
        if element >= 0:
            return Focus(iri := self._resource(element), self.labels[iri])
        text, language, datatype = self._names.value(~element)
        return Focus(text, text, "literal", language, datatype)

    def _new_link(self, statement: _Statement) -> tuple[Link, list[str]]:
        """With the named graphs that state it."""
        subject, predicate, target = statement
        contexts = list(filter(None, map(self._graph, self._graphs[statement])))
        said = self._resource(subject), self._element(predicate), self._resource(target)
        return Link(*said, min(contexts) if contexts else None), contexts

    def _new_match(self, said: tuple[str, MatchRow]) -> Match:
        term, row = said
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

    def _label(self, node: int) -> str:
        return self._asked.get(node) or self._names.label(node)

    def _note_resource(self, node: int) -> str:
        iri, kind = self._names.iri(node), self._names.type_label(node)
        self.labels[iri] = self._label(node)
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
        iri, label = self._names.graph(node)
        self.labels[iri] = label
        return iri
