"""The query graph for the answers of one shape."""

from collections.abc import Sequence

from xreconrank.rewriter.generate.graph import (
    Block,
    Call,
    Filter,
    Iri,
    OneOf,
    Pattern,
    QueryGraph,
    Triple,
    Variable,
    call,
)
from xreconrank.rewriter.generate.tree import Tree
from xreconrank.rewriter.generate.variables import Variables, stem_of
from xreconrank.rewriter.match.matches import ATTRIBUTE, CLASS, LOCAL_NAME
from xreconrank.rewriter.profile.memo import memoized
from xreconrank.rewriter.scope import Scope
from xreconrank.store.index.literals import Value
from xreconrank.store.index.vocabulary import NOT_A_NAME, RDF_TYPE, SUBCLASS_OF

_ATTRIBUTES_A_RESOURCE, _ATTRIBUTES_A_QUERY, _LONGEST_ATTRIBUTE = 3, 4, 60


class TreeQueries:
    """Builds the queries of one search."""

    def __init__(self, scope: Scope) -> None:
        self.scope, self.names = scope, scope.names
        self.stem, self.attributes = memoized(self._stem), memoized(self._attributes)
        self.graphs = sorted(map(self.names.iri, scope.graphs.tolist()))

    def graph(self, trees: Sequence[Tree]) -> QueryGraph:
        """A query whose rows include each of `trees`. The first lends it its labels and attributes."""
        return _Query(self, trees).graph()

    def _stem(self, node: int) -> str | None:
        return stem_of(*self.names.element(node)[1:])

    def _attributes(self, node: int) -> list[int]:
        """The predicates of a resource's short, single values: numbers, dates and durations first."""
        found: dict[int, int | None] = {}
        for predicate, value, _ in self.names.values(node):
            if self.names.predicate(predicate)[0] == NOT_A_NAME:
                found[predicate] = value if found.get(predicate, value) == value else None
        keyed = []
        for predicate, single in found.items():
            if single is not None and len((said := self.names.value(single)).text) <= _LONGEST_ATTRIBUTE:
                keyed.append((said.datatype is None, self.names.predicate(predicate)[1], predicate))
        return [predicate for _, _, predicate in sorted(keyed)]


class _Query:
    def __init__(self, writer: TreeQueries, trees: Sequence[Tree]) -> None:
        self._writer, self._names, self._trees, self._tree = writer, writer.names, trees, trees[0]
        self._variables = Variables()
        self._resources = self._variables.numbered([self._stem(at) for at in range(len(self._tree.nodes))])
        self._projected = [[variable] for variable in self._resources]
        self._patterns: list[Pattern] = []
        # What is said of each resource, and the places and predicates of the matched literals.
        self._said: list[list[Triple]] = [[] for _ in self._resources]
        self._matched: set[tuple[int, int]] = set()

    def graph(self) -> QueryGraph:
        # Engines that run patterns in the written order should meet the literals first.
        self._add_matches()
        self._add_classes()
        for at, (parent, predicate, outward) in enumerate(self._tree.branches, 1):
            subject, target = (parent, at) if outward else (at, parent)
            self._say(subject, self._term(predicate), self._resources[target])
        self._patterns += [triple for said in self._said for triple in said]
        self._add_optionals()
        return QueryGraph(
            [name for names in self._projected for name in names], self._patterns, self._writer.graphs
        )

    def _say(self, at: int, predicate: Iri | Call, target: Variable | Iri | Value) -> None:
        self._said[at].append(Triple(self._resources[at], predicate, target))

    def _add_matches(self) -> None:
        tree, names, written = self._tree, self._names, set()
        # Where a term names the attribute that another term's literal is in, the literal is what is fixed.
        for kind, term in sorted((match.kind, term) for term, match in enumerate(tree.matches)):
            at, (_, predicate, value, *_) = tree.places[term], tree.matches[term]
            if kind > LOCAL_NAME or (at, predicate, value) in written:
                continue
            written.add((at, predicate, value))
            ids = dict.fromkeys([other.matches[term].value for other in self._trees])
            if kind == LOCAL_NAME:
                self._patterns.append(OneOf(self._resources[at], [Iri(names.iri(node)) for node in ids]))
                continue
            self._matched.add((at, predicate))
            values = [] if kind == ATTRIBUTE else list(map(names.value, ids))
            if len(values) == 1:
                self._say(at, self._term(predicate), values[0])
                continue
            self._say(at, self._term(predicate), variable := self._project(at, predicate))
            if values:
                self._patterns.append(OneOf(variable, values))

    def _add_classes(self) -> None:
        tree = self._tree
        own = list(map(self._names.type_of, tree.nodes))
        for at, kind in enumerate(own):
            if kind is not None:
                self._say(at, Iri(RDF_TYPE), self._term(kind))
        asked = [
            (at, match.value)
            for match, at in zip(tree.matches, tree.places, strict=True)
            if match.kind == CLASS
        ]
        for at, kind in dict.fromkeys(asked):
            if kind != own[at]:
                is_direct = all(self._is_direct(other.nodes[at], kind) for other in self._trees)
                path = Iri(RDF_TYPE) if is_direct else call("a/{}*", Iri(SUBCLASS_OF))
                self._say(at, path, self._term(kind))

    def _is_direct(self, node: int, kind: int) -> bool:
        scope = self._writer.scope
        rows = scope.index.types.rows(node)
        return any(row[0] == kind and (not len(scope.graphs) or row[2] in scope.graphs) for row in rows)

    def _add_optionals(self) -> None:
        """A label for each resource that the request does not name, and a few attributes."""
        names, lang, nodes = self._names, self._writer.scope.options.lang, self._tree.nodes
        named = {at for at, predicate in self._matched if names.predicate(predicate)[0] < NOT_A_NAME}
        attributes: dict[int, list[int]] = {}
        room = _ATTRIBUTES_A_QUERY
        for at in sorted(range(len(nodes)), key=named.__contains__):
            # What users name, they know; its attributes come in only where there is nothing else to show.
            if (at not in named or room == _ATTRIBUTES_A_QUERY) and (
                known := self._writer.attributes(nodes[at])
            ):
                unseen = [predicate for predicate in known if (at, predicate) not in self._matched]
                attributes[at] = unseen[: min(room, _ATTRIBUTES_A_RESOURCE)]
                room -= len(attributes[at])
        for at, node in enumerate(nodes):
            if at not in named and (name := names.name(node)):
                self._add_optional(at, name[0], lang if name[1].language else None)
            for predicate in attributes.get(at, ()):
                self._add_optional(at, predicate, None)

    def _add_optional(self, at: int, predicate: int, lang: str | None) -> None:
        variable = self._project(at, predicate)
        patterns: list[Pattern] = [Triple(self._resources[at], self._term(predicate), variable)]
        if lang:
            patterns.append(Filter(call("langMatches(lang({}), {})", variable, Value(lang, None, None))))
        self._patterns.append(Block("OPTIONAL", patterns))

    def _stem(self, at: int) -> str:
        """A resource is named after its class, else after a link that points at it."""
        kind, stem_of = self._names.type_of(self._tree.nodes[at]), self._writer.stem
        if kind is not None and (stem := stem_of(kind)):
            return stem
        for child, (parent, predicate, outward) in enumerate(self._tree.branches, 1):
            if (child if outward else parent) == at and (stem := stem_of(predicate)):
                return stem
        return "resource"

    def _project(self, at: int, predicate: int) -> Variable:
        variable = self._variables.of(self._resources[at], self._writer.stem(predicate) or "value")
        self._projected[at].append(variable)
        return variable

    def _term(self, node: int) -> Iri:
        return Iri(self._names.predicate(node)[1])
