"""The SELECT for the answers of one shape, written as a person would write it."""

from collections.abc import Sequence

from xreconrank.rewriter.generate.syntax import Prefixes, literal
from xreconrank.rewriter.generate.tree import Tree
from xreconrank.rewriter.generate.variables import Variables, stem_of
from xreconrank.rewriter.match import matches as m
from xreconrank.rewriter.profile.names import Memo
from xreconrank.rewriter.scope import Scope
from xreconrank.store.index.vocabulary import NOT_A_NAME, SUBCLASS_OF

_ATTRIBUTES_A_RESOURCE, _ATTRIBUTES_A_QUERY, _LONGEST_ATTRIBUTE = 3, 4, 60
_LINE = 80


class Writer:
    """Writes the queries of one search."""

    def __init__(self, scope: Scope) -> None:
        self.scope, self.names = scope, scope.names
        self.stem = Memo(lambda node: stem_of(*scope.names.element(node)[1:])).__getitem__
        self.attributes = Memo(self._attributes).__getitem__
        self.dataset = "".join(sorted(f"FROM <{self.names.iri(graph)}>\n" for graph in scope.graphs.tolist()))

    def select(self, trees: Sequence[Tree]) -> str:
        """A query whose rows include each of `trees`. The first lends it its labels and attributes."""
        return _Query(self, trees).text()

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
    def __init__(self, writer: Writer, trees: Sequence[Tree]) -> None:
        self._writer, self._names, self._trees, self._tree = writer, writer.names, trees, trees[0]
        self._prefixes, self._variables = Prefixes(writer.scope.index.prefixes), Variables()
        self._resources = self._variables.numbered([self._stem(at) for at in range(len(self._tree.nodes))])
        self._projected = [[variable] for variable in self._resources]
        self._lines: list[str] = []
        # What is said of each resource, and the places and predicates of the matched literals.
        self._said: list[list[str]] = [[] for _ in self._resources]
        self._matched: set[tuple[int, int]] = set()

    def text(self) -> str:
        # Engines that run patterns in the written order should meet the literals first.
        self._add_matches()
        self._add_classes()
        for at, (parent, predicate, outward) in enumerate(self._tree.branches, 1):
            subject, target = (parent, at) if outward else (at, parent)
            self._said[subject].append(f"{self._term(predicate)} {self._resources[target]}")
        for resource, said in zip(self._resources, self._said, strict=True):
            if said:
                self._lines.append(f"{resource} " + " ;\n    ".join(said) + " .")
        self._add_optionals()
        projection = _wrapped("SELECT DISTINCT", [name for names in self._projected for name in names], "  ")
        header, body = self._prefixes.header(), "\n  ".join(self._lines)
        return f"{header}{header and chr(10)}{projection}\n{self._writer.dataset}WHERE {{\n  {body}\n}}\n"

    def _add_matches(self) -> None:
        tree, names, written = self._tree, self._names, set()
        # Where a term names the attribute that another term's literal is in, the literal is what is fixed.
        for kind, term in sorted((row[m.KIND], term) for term, row in enumerate(tree.matches)):
            at, (_, predicate, value, *_) = tree.places[term], tree.matches[term]
            if kind > m.LOCAL_NAME or (at, predicate, value) in written:
                continue
            written.add((at, predicate, value))
            ids = dict.fromkeys([other.matches[term][m.VALUE] for other in self._trees])
            if kind == m.LOCAL_NAME:
                self._fix(self._resources[at], [self._prefixes.term(names.iri(node)) for node in ids])
                continue
            self._matched.add((at, predicate))
            values = [] if kind == m.ATTRIBUTE else [literal(names.value(i), self._prefixes) for i in ids]
            target = values[0] if len(values) == 1 else self._project(at, predicate)
            if len(values) > 1:
                self._fix(target, values)
            self._said[at].append(f"{self._term(predicate)} {target}")

    def _add_classes(self) -> None:
        tree = self._tree
        own = list(map(self._names.type_of, tree.nodes))
        for said, kind in zip(self._said, own, strict=True):
            if kind is not None:
                said.append(f"a {self._term(kind)}")
        asked = [
            (at, row[m.VALUE])
            for row, at in zip(tree.matches, tree.places, strict=True)
            if row[m.KIND] == m.CLASS
        ]
        for at, kind in dict.fromkeys(asked):
            if kind != own[at]:
                is_direct = all(self._is_direct(other.nodes[at], kind) for other in self._trees)
                path = "a" if is_direct else f"a/{self._prefixes.term(SUBCLASS_OF)}*"
                self._said[at].append(f"{path} {self._term(kind)}")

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
        for at, resource in enumerate(self._resources):
            if at not in named and (name := names.name(nodes[at])):
                label = self._project(at, name[0])
                in_language = (
                    f' FILTER langMatches(lang({label}), "{lang}")' if lang and name[1].language else ""
                )
                self._lines.append(f"OPTIONAL {{ {resource} {self._term(name[0])} {label}{in_language} }}")
            for predicate in attributes.get(at, ()):
                self._lines.append(
                    f"OPTIONAL {{ {resource} {self._term(predicate)} {self._project(at, predicate)} }}"
                )

    def _stem(self, at: int) -> str:
        """A resource is named after its class, else after a link that points at it."""
        kind, stem_of = self._names.type_of(self._tree.nodes[at]), self._writer.stem
        if kind is not None and (stem := stem_of(kind)):
            return stem
        for child, (parent, predicate, outward) in enumerate(self._tree.branches, 1):
            if (child if outward else parent) == at and (stem := stem_of(predicate)):
                return stem
        return "resource"

    def _project(self, at: int, predicate: int) -> str:
        variable = self._variables.of(self._resources[at], self._writer.stem(predicate) or "value")
        self._projected[at].append(variable)
        return variable

    def _fix(self, variable: str, values: list[str]) -> None:
        self._lines.append(_wrapped(f"VALUES {variable} {{", values, "    ") + " }")

    def _term(self, node: int) -> str:
        return self._prefixes.term(self._names.predicate(node)[1])


def _wrapped(start: str, items: Sequence[str], indent: str) -> str:
    if len(line := " ".join([start, *items])) <= _LINE:
        return line
    lines = [start]
    for item in items:
        if len(lines[-1]) + len(item) < _LINE:
            lines[-1] += f" {item}"
        else:
            lines.append(indent + item)
    return "\n".join(lines)
