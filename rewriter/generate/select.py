"""The query graph for the answers of one shape. It states what the request and the connection require."""

import math
from collections.abc import Sequence

from xreconrank.rewriter.clock.deadline import check_time
from xreconrank.rewriter.generate.graph import (
    Call,
    Filter,
    OneOf,
    Pattern,
    QueryGraph,
    Triple,
    Variable,
    call,
)
from xreconrank.rewriter.generate.literals import any_of, is_quotable, same_value
from xreconrank.rewriter.generate.patterns import Patterns
from xreconrank.rewriter.generate.tree import Tree
from xreconrank.rewriter.match.costs import FULL_NAME
from xreconrank.rewriter.match.matches import ATTRIBUTE, CLASS, LITERAL, LOCAL_NAME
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


def tree_graph(scope: Scope, trees: Sequence[Tree]) -> QueryGraph:
    """A query whose rows include each of `trees`. The first lends it its labels and attributes."""
    check_time()
    return _TreeQuery(scope, trees).graph()


def lists_many(scope: Scope, trees: Sequence[Tree]) -> bool:
    """Whether one query for all these trees would list more than `MOST_LISTED` terms in one place."""
    patterns = tree_graph(scope, trees).patterns if len(trees) > MOST_LISTED else []
    lengths = [len(p.terms) for p in patterns if isinstance(p, OneOf)]
    lengths += [len(p.condition.arguments) for p in patterns if isinstance(p, Filter)]
    return max(lengths, default=0) > MOST_LISTED


class _TreeQuery(Patterns):
    def __init__(self, scope: Scope, trees: Sequence[Tree]) -> None:
        super().__init__(scope.names)
        self._scope, self._trees, self._tree = scope, trees, trees[0]
        self._resources = self.variables.numbered([self._stem_at(at) for at in range(len(self._tree.nodes))])
        self._columns: list[list[Variable | Call]] = [[variable] for variable in self._resources]
        self._focus: Variable | Call = self._resources[self._tree.focus()[0]]
        # What is said of each resource, the other patterns, and the texts that matched at each place.
        self._said: list[list[Pattern]] = [[] for _ in self._resources]
        self._before: list[Pattern] = []
        self._after: list[Pattern] = []
        self._matched: dict[tuple[int, int], HeldText] = {}

    def graph(self) -> QueryGraph:
        # Engines that run patterns in the written order should meet the literals first.
        self._add_matches()
        self._add_classes()
        self._add_links()
        self._add_optionals()
        columns = list(dict.fromkeys([self._focus, *(column for each in self._columns for column in each)]))
        patterns = [*self._before, *(pattern for said in self._said for pattern in said), *self._after]
        return QueryGraph(columns, patterns, sorted(map(self.names.iri, self._scope.graphs.tolist())))

    def _add_matches(self) -> None:
        tree, names, written = self._tree, self.names, set()
        # Where a term names the attribute that another term's literal is in, the literal is what is fixed.
        for kind, term in sorted((match.kind, term) for term, match in enumerate(tree.matches)):
            at, first, matches = tree.places[term], tree.matches[term], [t.matches[term] for t in self._trees]
            if kind > LOCAL_NAME or (at, first.predicate, first.value) in written:
                continue
            written.add((at, first.predicate, first.value))
            if kind == LOCAL_NAME:
                self._fix(at)
                continue
            texts = [names.plainest(match.resource, match.predicate, match.value) for match in matches]
            self._matched[at, texts[0].predicate] = texts[0]
            if kind == ATTRIBUTE:
                value = self._column(at, texts[0])
                self._said[at].append(Triple(self._resources[at], self.text_path(texts[0]), value))
                self._after += self.in_language_of(texts[0], value)
                self._focus = value if tree.focus()[1] == first.value else self._focus
                continue
            if first.reasons & FULL_NAME:
                self._hold(at, [given for text in texts if (given := names.given_name(text))])
            self._hold(at, texts)

    def _hold(self, at: int, texts: list[HeldText]) -> None:
        literals = [self.names.value(text.literal) for text in texts]
        if any(len(each.text) > _LONGEST_QUOTED or not is_quotable(each) for each in literals):
            self._hold_unquoted(at, texts[0], literals)
            return
        (*values, triple), variable = self.holding(self._resources[at], texts)
        self._before += values
        self._said[at].append(triple)
        self._columns[at] += [variable] if variable else []

    def _hold_unquoted(self, at: int, text: HeldText, literals: list[Value]) -> None:
        """The resource is named instead. A blank node is told by its value, or by a document's start."""
        value = self._column(at, text)
        self._said[at].append(Triple(self._resources[at], self.text_path(text), value))
        self._fix(at)
        if any(self.names.iri(tree.nodes[at]).startswith("_:") for tree in self._trees):
            tests = [
                call("STRSTARTS(STR({}), {})", value, Value(each.text[:_QUOTED_START], None, None))
                if is_quotable(each) or len(each.text) > _LONGEST_QUOTED
                else same_value(value, each)
                for each in literals
            ]
            self._after.append(Filter(any_of(list(dict.fromkeys(tests)))))

    def _fix(self, at: int) -> None:
        iris = [self.iri(node) for node in {tree.nodes[at]: None for tree in self._trees}]
        fixed = OneOf(self._resources[at], iris)
        if fixed not in self._before and not any(each.iri.startswith("_:") for each in iris):
            self._before.append(fixed)

    def _add_classes(self) -> None:
        """Those that were asked for, and those that tell a named resource from its namesakes."""
        tree, names, classes = self._tree, self.names, self.names.profile.classes
        wanted: dict[tuple[int, int], None] = {}
        for match, at in zip(tree.matches, tree.places, strict=True):
            if match.kind == CLASS:
                wanted[at, match.value] = None
            elif match.kind == LITERAL and (kind := names.type_of(match.resource)) is not None:
                holders = names.index.holders.rows(match.value, _MOST_NAMESAKES)
                others = [node for node, p, _ in holders if p == match.predicate and node != match.resource]
                if match.predicate in names.profile.naming.names and any(
                    kind not in names.classes(o) for o in others
                ):
                    wanted[at, kind] = None
        for at, kind in wanted:
            typing = [
                p
                for p in classes.typing
                if p == names.profile.type_id and names.index.types.count(tree.nodes[at])
            ]
            path: Path = (forwards(*(typing or classes.typing)),)
            if not all(kind in names.classes(other.nodes[at]) for other in self._trees):
                path += (forwards(*classes.hierarchy)._replace(repeated=True),)
            self._said[at] += self.along(self._resources[at], path, self.iri(kind))

    def _add_links(self) -> None:
        tree = self._tree
        for at, (parent, predicate, outward) in enumerate(tree.branches, 1):
            subject, target = (parent, at) if outward else (at, parent)
            self._said[subject].append(
                Triple(self._resources[subject], self.iri(predicate), self._resources[target])
            )
        for at, node in enumerate(tree.nodes):
            if is_connector(self.names.role(node)) and (reified := self.names.reified(node)):
                self._said[at].append(Triple(self._resources[at], *map(self.iri, reified)))
        # Through hubs, an engine would try far more rows than it returns.
        if self._joined_rows() > _MOST_JOINED_ROWS:
            for at in range(len(tree.nodes)):
                if at not in tree.places:
                    self._fix(at)

    def _joined_rows(self) -> float:
        """The most rows that the links multiply to, whichever match an engine starts from."""
        tree, links = self._tree, self.names.index.links
        if len(tree.nodes) < 3 or math.prod(map(links.count, tree.nodes)) <= _MOST_JOINED_ROWS:
            return 0.0

        return math.prod(
            max(count_coded(links.arrays, subject, 2 * p), count_coded(links.arrays, target, 2 * p + 1))
            for subject, p, target in tree.statements()
        )

    def _add_optionals(self) -> None:
        """A label for each resource that the request does not name, and a few attributes."""
        nodes = self._tree.nodes
        named = {at for (at, _), text in self._matched.items() if text.rank < NO_NAME}
        attributes: dict[int, list[HeldText]] = {}
        room = _ATTRIBUTES_A_QUERY
        for at in sorted(range(len(nodes)), key=named.__contains__):
            # What users name, they know; its attributes come in only where there is nothing else to show.
            if room and (at not in named or room == _ATTRIBUTES_A_QUERY):
                unseen = [
                    t for t in self.names.attributes(nodes[at]) if (at, t.predicate) not in self._matched
                ]
                attributes[at] = unseen[: min(room, _ATTRIBUTES_A_RESOURCE)]
                room -= len(attributes[at])
        for at, node in enumerate(nodes):
            if at not in named:
                patterns, variables = self.label(self._resources[at], node)
                self._after += patterns
                self._columns[at] += variables
            self._after += [
                self.optional(self._resources[at], t, self._column(at, t)) for t in attributes.get(at, ())
            ]

    def _stem_at(self, at: int) -> str:
        """A resource is named after its class, else after a link that points at it."""
        if stem := self.stem(self.names.type_of(self._tree.nodes[at])):
            return stem
        for child, (parent, predicate, outward) in enumerate(self._tree.branches, 1):
            if (child if outward else parent) == at and (stem := self.stem(predicate)):
                return stem
        return "resource"

    def _column(self, at: int, text: HeldText) -> Variable:
        variable = self.variables.of(self._resources[at], self.stem(text.predicates[0]) or "value")
        self._columns[at].append(variable)
        return variable
