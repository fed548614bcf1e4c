"""The query graph for the answers of one shape. It states what the request and the connection require."""

import math
from collections.abc import Sequence
from itertools import chain, count
from operator import attrgetter
from typing import NamedTuple

from xreconrank.rewriter.clock.deadline import check_time
from xreconrank.rewriter.generate.graph import Filter, OneOf, Operand, Pattern, QueryGraph, Triple, Variable
from xreconrank.rewriter.generate.literals import any_of, in_language, is_quotable, same_value
from xreconrank.rewriter.generate.patterns import Patterns
from xreconrank.rewriter.generate.syntax import iri, string
from xreconrank.rewriter.generate.terms import Field, Terms
from xreconrank.rewriter.generate.tree import Tree
from xreconrank.rewriter.match.costs import FULL_NAME, PART
from xreconrank.rewriter.match.matches import ATTRIBUTE, CLASS, LITERAL, LOCAL_NAME, MatchRow
from xreconrank.rewriter.profile.memo import memoized
from xreconrank.rewriter.profile.model import is_connector
from xreconrank.rewriter.profile.names import HeldText
from xreconrank.rewriter.profile.naming import NO_NAME
from xreconrank.rewriter.profile.paths import forwards
from xreconrank.rewriter.scope import Scope
from xreconrank.store.index.kernels import count_coded

_ATTRIBUTES_A_RESOURCE, _ATTRIBUTES_A_QUERY = 3, 4
# Each row of a reply repeats its query, so a query's length must not grow with the page or the data.
MOST_LISTED, _LONGEST_QUOTED, _QUOTED_START = 25, 300, 60
_MOST_NAMESAKES, _MOST_JOINED_ROWS = 50, 20_000
Shape = tuple[object, ...]
_VALUE, _KIND, _SPELT = attrgetter("resource", "value"), attrgetter("kind"), attrgetter("spelt")


class _MatchedText(NamedTuple):
    """A matched text. It is not `spelt` if no query should quote it."""

    held: HeldText
    field: Field
    spelt: tuple[Operand, ...]


class TreeQueries:
    """Builds the queries of one request. They share resources and matches, so it reads each of those once."""

    def __init__(self, scope: Scope) -> None:
        self.names, self.terms = scope.names, Terms(scope.names)
        self.graphs = sorted(map(scope.names.iri, scope.graphs.tolist()))
        self.attributes, self.telling_class = memoized(self._attributes), memoized(self._telling_class)
        self.matched, self._likeness = memoized(self._matched), memoized(self._what_is_matched)
        self._degree, self._fan_out = memoized(scope.index.links.count), memoized(self._most_rows)

    def shape(self, tree: Tree) -> Shape:
        """What the answers of one query have in common."""
        names = self.names
        # Two terms may match one literal.
        values = list(map(_VALUE, tree.matches))
        shape: Shape = (
            tree.layout,
            tree.predicates,
            tree.places,
            *map(self._likeness, tree.matches),
            *map(values.index, values),
        )
        if names.has_connectors:
            return *shape, *[names.reified(node) for node in tree.nodes if is_connector(names.role(node))]
        return shape

    def graph(self, trees: Sequence[Tree]) -> QueryGraph:
        """A query whose rows include each of `trees`.

        Its label and attribute columns follow the first tree.
        """
        check_time()
        return _TreeQuery(self, trees).graph()

    def lists_many(self, trees: Sequence[Tree]) -> bool:
        """Whether one query for all these trees would list more than `MOST_LISTED` terms in one place."""
        if len(trees) <= MOST_LISTED:
            return False
        query = _TreeQuery(self, trees)
        lengths = [len(pattern.terms) for pattern in query.graph().patterns if isinstance(pattern, OneOf)]
        return max([query.most_tests, *lengths]) > MOST_LISTED

    def text(self, held: HeldText) -> _MatchedText:
        value = self.names.value(held.literal)
        is_quoted = len(value.text) <= _LONGEST_QUOTED and is_quotable(value)
        return _MatchedText(held, self.terms.field(held), self.terms.spellings(held) if is_quoted else ())

    def joins_many(self, tree: Tree) -> bool:
        """Whether the links may multiply to too many rows, whichever match an engine starts from."""
        return (
            len(tree.nodes) > 2
            and math.prod(map(self._degree, tree.nodes)) > _MOST_JOINED_ROWS
            and math.prod(map(self._fan_out, tree.statements())) > _MOST_JOINED_ROWS
        )

    def _what_is_matched(self, match: MatchRow) -> Shape:
        """A whole name does not share a query with a part of one."""
        how = match.kind, match.reasons & (PART | FULL_NAME)
        if match.kind != LITERAL:
            return how, match.predicate, match.value if match.kind == CLASS else None
        text = self.matched(match).held
        return how, text.link, text.predicate, self.names.type_of(match.resource)

    def _most_rows(self, statement: tuple[int, int, int]) -> int:
        (subject, predicate, target), links = statement, self.names.index.links.arrays
        return max(count_coded(links, subject, 2 * predicate), count_coded(links, target, 2 * predicate + 1))

    def _attributes(self, node: int) -> list[Field]:
        return list(map(self.terms.field, self.names.attributes(node)))

    def _matched(self, match: MatchRow) -> _MatchedText:
        return self.text(self.names.plainest(match.resource, match.predicate, match.value))

    def _telling_class(self, match: MatchRow) -> int | None:
        """The class that was asked for, or the one that tells a named resource from its namesakes."""
        names = self.names
        if match.kind == CLASS:
            return match.value
        is_named = match.kind == LITERAL and match.predicate in names.profile.naming.names
        if is_named and (kind := names.type_of(match.resource)) is not None:
            for node, predicate, _ in names.index.holders.rows(match.value, _MOST_NAMESAKES):
                if predicate == match.predicate and kind not in names.classes(node):
                    return kind
        return None


class _TreeQuery(Patterns):
    def __init__(self, queries: TreeQueries, trees: Sequence[Tree]) -> None:
        super().__init__(queries.terms)
        self._queries, self._trees, self._tree = queries, trees, trees[0]
        self._resources = self.variables.begin_with(self._stems())
        self._focus = self._resources[self._tree.focus()[0]]
        # What is said of each resource, with the columns of its texts; then the other patterns.
        self._said: list[list[Pattern]] = [[] for _ in self._resources]
        self._columns: dict[int, list[Variable]] = {}
        self._before: list[Pattern] = []
        self._after: list[Pattern] = []
        # The rank of each text that matched, by its place and predicate.
        self._matched: dict[tuple[int, int], int] = {}
        self.most_tests = 0

    def graph(self) -> QueryGraph:
        # Engines that run patterns in the written order should meet the literals first.
        self._add_matches()
        self._add_classes()
        self._add_links()
        query = QueryGraph([], [*self._before, *chain(*self._said), *self._after], self._queries.graphs)
        self._add_columns(query)
        query.columns.remove(self._focus)
        query.columns.insert(0, self._focus)
        return query

    def _add_matches(self) -> None:
        tree, written = self._tree, set()
        by_term = list(zip(*map(attrgetter("matches"), self._trees), strict=True))
        # Where a term names the attribute that another term's literal is in, the literal is what is fixed.
        for kind, term in sorted(zip(map(_KIND, tree.matches), count())):
            at, first = tree.places[term], tree.matches[term]
            if kind > LOCAL_NAME or (statement := first[:3]) in written:
                continue
            written.add(statement)
            if kind == LOCAL_NAME:
                self._fix(at)
                continue
            texts = list(map(self._queries.matched, by_term[term]))
            held, field, _ = texts[0]
            self._matched[at, held.predicate] = held.rank
            if kind == ATTRIBUTE:
                value = self._read(at, field)
                self._after += [Filter(in_language(value, field.language))] if field.language else []
                self._focus = value if tree.focus()[1] == first.value else self._focus
                continue
            if first.reasons & FULL_NAME:
                given = filter(None, (self.names.given_name(text.held) for text in texts))
                self._hold(at, list(map(self._queries.text, given)))
            self._hold(at, texts)

    def _hold(self, at: int, texts: list[_MatchedText]) -> None:
        if () in (spelt := dict.fromkeys(map(_SPELT, texts))):
            self._hold_unquoted(at, texts)
            return
        values, triple = self.holding(self._resources[at], texts[0].field, spelt)
        self._said[at].append(triple)
        if values:
            self._before.append(values)
            if len(spelt) > 1:
                self._columns.setdefault(at, []).append(values.variable)

    def _hold_unquoted(self, at: int, texts: list[_MatchedText]) -> None:
        """Select the resources by IRI instead of quoting their text.

        A blank node has no IRI, so it is selected by its value, or by the start of a long text.
        """
        value = self._read(at, texts[0].field)
        self._fix(at)
        if any(self.names.iri(tree.nodes[at]).startswith("_:") for tree in self._trees):
            tests = dict.fromkeys(
                f"STRSTARTS(STR({value}), {string(each.text[:_QUOTED_START])})"
                if is_quotable(each) or len(each.text) > _LONGEST_QUOTED
                else same_value(value, each)
                for each in (self.names.value(text.held.literal) for text in texts)
            )
            self.most_tests = max(self.most_tests, len(tests))
            self._after.append(Filter(any_of(tests)))

    def _read(self, at: int, field: Field) -> Variable:
        variable = self.variables.of(self._resources[at], field.ending)
        self._columns.setdefault(at, []).append(variable)
        self._said[at].append(Triple(self._resources[at], field.path, variable))
        return variable

    def _fix(self, at: int) -> None:
        names = {self.names.iri(tree.nodes[at]): None for tree in self._trees}
        fixed = OneOf(self._resources[at], list(map(iri, names)))
        if fixed not in self._before and not any(name.startswith("_:") for name in names):
            self._before.append(fixed)

    def _add_classes(self) -> None:
        tree, names = self._tree, self.names
        classes, type_id = names.profile.classes, names.profile.type_id
        for at, kind in dict.fromkeys(
            zip(tree.places, map(self._queries.telling_class, tree.matches), strict=True)
        ):
            if kind is None:
                continue
            is_typed = type_id in classes.typing and names.index.types.count(tree.nodes[at])
            path = "a" if is_typed else self.step(forwards(*classes.typing))
            if not all(kind in names.classes(other.nodes[at]) for other in self._trees):
                path += "/" + self.step(forwards(*classes.hierarchy)._replace(repeated=True))
            self._said[at].append(Triple(self._resources[at], path, self.iri(kind)))

    def _add_links(self) -> None:
        tree, names, resources = self._tree, self.names, self._resources
        _, subjects, objects = tree.layout
        for at, path, target in zip(
            subjects, map(self.terms.predicate, tree.predicates), objects, strict=True
        ):
            self._said[at].append(Triple(resources[at], path, resources[target]))
        for at, node in enumerate(tree.nodes) if names.has_connectors else ():
            if is_connector(names.role(node)) and (reified := names.reified(node)):
                self._said[at].append(
                    Triple(resources[at], self.terms.predicate(reified[0]), self.iri(reified[1]))
                )
        # Through hubs, an engine would try far more rows than it returns.
        if self._queries.joins_many(tree):
            for at in range(len(tree.nodes)):
                if at not in tree.places:
                    self._fix(at)

    def _add_columns(self, query: QueryGraph) -> None:
        """Each resource with its matched texts, a label unless the request names it, and its attributes."""
        named = {at for (at, _), rank in self._matched.items() if rank < NO_NAME}
        attributes, nodes = self._attributes(named), self._tree.nodes
        for at, resource in enumerate(self._resources):
            query.columns.append(resource)
            if at in self._columns:
                query.columns += self._columns[at]
            if at not in named:
                self.add_optional(query, resource, self.terms.label_fields(nodes[at]))
            if at in attributes:
                self.add_optional(query, resource, attributes[at])

    def _attributes(self, named: set[int]) -> dict[int, list[Field]]:
        nodes, chosen, room = self._tree.nodes, {}, _ATTRIBUTES_A_QUERY
        for at in sorted(range(len(nodes)), key=named.__contains__):
            # Users already know the resources that they named, so show those resources' attributes only if
            # there is nothing else to show.
            if not room or (at in named and room < _ATTRIBUTES_A_QUERY):
                break
            if fields := self._queries.attributes(nodes[at]):
                unseen = [field for field in fields if (at, field.predicate) not in self._matched]
                chosen[at] = unseen[: min(room, _ATTRIBUTES_A_RESOURCE)]
                room -= len(chosen[at])
        return chosen

    def _stems(self) -> tuple[str, ...]:
        """A resource is named after its class, else after a link that points at it."""
        stems = map(self.stem, map(self.names.type_of, self._tree.nodes))
        return tuple([stem or self._stem_by_link(at) for at, stem in enumerate(stems)])

    def _stem_by_link(self, at: int) -> str:
        for target, predicate in zip(self._tree.layout.objects, self._tree.predicates, strict=True):
            if target == at and (stem := self.stem(predicate)):
                return stem
        return "resource"
