"""The query graph for the answers of one shape. It states what the request and the connection require."""

import math
from collections.abc import Sequence
from itertools import chain

from xreconrank.rewriter.clock.deadline import check_time
from xreconrank.rewriter.generate.graph import (
    Filter,
    OneOf,
    Pattern,
    QueryGraph,
    Triple,
    Variable,
    call,
)
from xreconrank.rewriter.generate.literals import any_of, is_quotable, same_value
from xreconrank.rewriter.generate.patterns import Patterns, in_language
from xreconrank.rewriter.generate.terms import Field, Terms
from xreconrank.rewriter.generate.tree import Tree
from xreconrank.rewriter.match.costs import FULL_NAME, PART
from xreconrank.rewriter.match.matches import ATTRIBUTE, CLASS, LITERAL, LOCAL_NAME, MatchRow
from xreconrank.rewriter.profile.memo import memoized
from xreconrank.rewriter.profile.model import is_connector
from xreconrank.rewriter.profile.names import HeldText
from xreconrank.rewriter.profile.naming import NO_NAME
from xreconrank.rewriter.profile.paths import Path, forwards
from xreconrank.rewriter.scope import Scope
from xreconrank.store.index.kernels import count_coded
from xreconrank.store.index.literals import Value

_ATTRIBUTES_A_RESOURCE, _ATTRIBUTES_A_QUERY = 3, 4
# Each row of a reply repeats its query, so a query's length must not grow with the page or the data.
MOST_LISTED, _LONGEST_QUOTED, _QUOTED_START = 25, 300, 60
_MOST_NAMESAKES, _MOST_JOINED_ROWS = 50, 20_000
Shape = tuple[object, ...]


class TreeQueries:
    """Builds the queries of one request. They share resources and matches, so it reads each of those once."""

    def __init__(self, scope: Scope) -> None:
        self.names, self.terms = scope.names, Terms(scope.names)
        self.graphs = sorted(map(scope.names.iri, scope.graphs.tolist()))
        self.attributes, self.telling_class = memoized(self._attributes), memoized(self._telling_class)
        self.text, self.is_quoted = memoized(self._text), memoized(self._is_quoted)
        self._likeness = memoized(self._what_is_matched)
        self.degree, self._fan_out = memoized(scope.index.links.count), memoized(self._most_rows)

    def shape(self, tree: Tree) -> Shape:
        """What the answers of one query have in common."""
        names, values = self.names, [(match.resource, match.value) for match in tree.matches]
        shape: list[object] = [len(tree.nodes), *tree.branches, *tree.places]
        for match in tree.matches:
            # Two terms may match one literal.
            shape += (
                self._likeness(match),
                match.value if match.kind == CLASS else values.index((match.resource, match.value)),
            )
        if names.has_connectors:
            shape += [names.reified(node) for node in tree.nodes if is_connector(names.role(node))]
        return tuple(shape)

    def graph(self, trees: Sequence[Tree]) -> QueryGraph:
        """A query whose rows include each of `trees`. The first lends it its labels and attributes."""
        check_time()
        return _TreeQuery(self, trees).graph()

    def lists_many(self, trees: Sequence[Tree]) -> bool:
        """Whether one query for all these trees would list more than `MOST_LISTED` terms in one place."""
        patterns = self.graph(trees).patterns if len(trees) > MOST_LISTED else []
        lengths = [len(p.terms) for p in patterns if isinstance(p, OneOf)]
        lengths += [len(p.condition.arguments) for p in patterns if isinstance(p, Filter)]
        return max(lengths, default=0) > MOST_LISTED

    def joins_many(self, tree: Tree) -> bool:
        """Whether the links may multiply to too many rows, whichever match an engine starts from."""
        return (
            len(tree.nodes) > 2
            and math.prod(map(self.degree, tree.nodes)) > _MOST_JOINED_ROWS
            and math.prod(map(self._fan_out, tree.statements())) > _MOST_JOINED_ROWS
        )

    def _what_is_matched(self, match: MatchRow) -> Shape:
        """A whole name does not share a query with a part of one."""
        how = match.kind, match.reasons & (PART | FULL_NAME)
        if match.kind != LITERAL:
            return how, match.predicate
        text = self.text(match)
        return how, text.link, text.predicate, self.names.type_of(match.resource)

    def _most_rows(self, statement: tuple[int, int, int]) -> int:
        (subject, predicate, target), links = statement, self.names.index.links.arrays
        return max(count_coded(links, subject, 2 * predicate), count_coded(links, target, 2 * predicate + 1))

    def _attributes(self, node: int) -> list[Field]:
        return list(map(self.terms.field, self.names.attributes(node)))

    def _text(self, match: MatchRow) -> HeldText:
        return self.names.plainest(match.resource, match.predicate, match.value)

    def _is_quoted(self, text: HeldText) -> bool:
        value = self.names.value(text.literal)
        return len(value.text) <= _LONGEST_QUOTED and is_quotable(value)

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
        # The texts that matched, by their place and predicate.
        self._matched: dict[tuple[int, int], HeldText] = {}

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
        # Where a term names the attribute that another term's literal is in, the literal is what is fixed.
        for kind, term in sorted([(match.kind, term) for term, match in enumerate(tree.matches)]):
            at, first = tree.places[term], tree.matches[term]
            if kind > LOCAL_NAME or (key := (at, first.predicate, first.value)) in written:
                continue
            written.add(key)
            if kind == LOCAL_NAME:
                self._fix(at)
                continue
            texts = [self._queries.text(each.matches[term]) for each in self._trees]
            self._matched[at, texts[0].predicate] = texts[0]
            if kind == ATTRIBUTE:
                value = self._read(at, field := self.terms.field(texts[0]))
                self._after += [in_language(value, field.language)] if field.language else []
                self._focus = value if tree.focus()[1] == first.value else self._focus
                continue
            if first.reasons & FULL_NAME:
                self._hold(at, [given for text in texts if (given := self.names.given_name(text))])
            self._hold(at, texts)

    def _hold(self, at: int, texts: list[HeldText]) -> None:
        if not all(map(self._queries.is_quoted, texts)):
            self._hold_unquoted(at, texts)
            return
        patterns, variable = self.holding(self._resources[at], texts)
        self._said[at].append(patterns.pop())
        self._before += patterns
        if variable:
            self._columns.setdefault(at, []).append(variable)

    def _hold_unquoted(self, at: int, texts: list[HeldText]) -> None:
        """The resource is named instead. A blank node is told by its value, or by a document's start."""
        value = self._read(at, self.terms.field(texts[0]))
        self._fix(at)
        if any(self.names.iri(tree.nodes[at]).startswith("_:") for tree in self._trees):
            tests = [
                call("STRSTARTS(STR({}), {})", value, Value(each.text[:_QUOTED_START], None, None))
                if is_quotable(each) or len(each.text) > _LONGEST_QUOTED
                else same_value(value, each)
                for each in (self.names.value(text.literal) for text in texts)
            ]
            self._after.append(Filter(any_of(list(dict.fromkeys(tests)))))

    def _read(self, at: int, field: Field) -> Variable:
        variable = self.variables.of(self._resources[at], field.ending)
        self._columns.setdefault(at, []).append(variable)
        self._said[at].append(Triple(self._resources[at], field.path, variable))
        return variable

    def _fix(self, at: int) -> None:
        iris = [self.iri(node) for node in {tree.nodes[at]: None for tree in self._trees}]
        fixed = OneOf(self._resources[at], iris)
        if fixed not in self._before and not any(each.iri.startswith("_:") for each in iris):
            self._before.append(fixed)

    def _add_classes(self) -> None:
        tree, names = self._tree, self.names
        for at, kind in dict.fromkeys(
            zip(tree.places, map(self._queries.telling_class, tree.matches), strict=True)
        ):
            if kind is None:
                continue
            classes, type_id = names.profile.classes, names.profile.type_id
            is_typed = type_id in classes.typing and names.index.types.count(tree.nodes[at])
            is_direct = all(kind in names.classes(other.nodes[at]) for other in self._trees)
            if type_id is not None and is_typed and is_direct:
                self._said[at].append(Triple(self._resources[at], self.iri(type_id), self.iri(kind)))
                continue
            path: Path = (
                forwards(type_id) if type_id is not None and is_typed else forwards(*classes.typing),
            )
            path += () if is_direct else (forwards(*classes.hierarchy)._replace(repeated=True),)
            self._said[at] += self.along(self._resources[at], path, self.iri(kind))

    def _add_links(self) -> None:
        tree, names, resources = self._tree, self.names, self._resources
        for at, (parent, predicate, outward) in enumerate(tree.branches, 1):
            subject, target = (parent, at) if outward else (at, parent)
            self._said[subject].append(Triple(resources[subject], self.iri(predicate), resources[target]))
        for at, node in enumerate(tree.nodes) if names.has_connectors else ():
            if is_connector(names.role(node)) and (reified := names.reified(node)):
                self._said[at].append(Triple(resources[at], *map(self.iri, reified)))
        # Through hubs, an engine would try far more rows than it returns.
        if self._queries.joins_many(tree):
            for at in range(len(tree.nodes)):
                if at not in tree.places:
                    self._fix(at)

    def _add_columns(self, query: QueryGraph) -> None:
        """Each resource with its matched texts, a label unless the request names it, and its attributes."""
        named = {at for (at, _), text in self._matched.items() if text.rank < NO_NAME}
        attributes = self._attributes(named)
        for at, resource in enumerate(self._resources):
            query.columns.append(resource)
            query.columns += self._columns.get(at, ())
            if at not in named:
                self.add_label(query, resource, self._tree.nodes[at])
            for field in attributes.get(at, ()):
                self.add_optional(query, resource, field, field.ending)

    def _attributes(self, named: set[int]) -> dict[int, list[Field]]:
        nodes, chosen, room = self._tree.nodes, {}, _ATTRIBUTES_A_QUERY
        for at in sorted(range(len(nodes)), key=named.__contains__):
            # What users name, they know; its attributes come in only where there is nothing else to show.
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
        for child, (parent, predicate, outward) in enumerate(self._tree.branches, 1):
            if (child if outward else parent) == at and (stem := self.stem(predicate)):
                return stem
        return "resource"
