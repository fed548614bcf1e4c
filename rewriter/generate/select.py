"""The SELECT for the answers of one shape, written as a person would write it."""

from collections.abc import Iterator, Sequence

from xreconrank.rewriter.generate.tree import Tree
from xreconrank.rewriter.generate.variables import Variables, stem_of
from xreconrank.rewriter.match import matches as m
from xreconrank.rewriter.scope import Scope
from xreconrank.rewriter.syntax import Prefixes, literal
from xreconrank.store.index.vocabulary import NOT_A_NAME, SUBCLASS_OF

_ATTRIBUTES_A_RESOURCE, _ATTRIBUTES_A_QUERY, _LONGEST_ATTRIBUTE = 3, 4, 60
_LINE = 100


def select_query(scope: Scope, trees: Sequence[Tree]) -> str:
    """A query whose rows include each of `trees`. The first lends it its labels and attributes."""
    return _Writer(scope, trees).text()


class _Writer:
    def __init__(self, scope: Scope, trees: Sequence[Tree]) -> None:
        self._scope, self._names, self._trees, self._tree = scope, scope.names, trees, trees[0]
        self._prefixes, self._variables = Prefixes(scope.index.prefixes), Variables()
        self._resources = self._variables.numbered([self._stem(at) for at in range(len(self._tree.branches))])
        self._projected = [[variable] for variable in self._resources]
        self._values: list[str] = []
        # For each resource: what is said of it, and the predicates that matched it.
        self._said: list[list[str]] = [[] for _ in self._resources]
        self._matched: list[set[int]] = [set() for _ in self._resources]

    def text(self) -> str:
        self._add_matches()
        self._add_classes()
        self._add_links()
        lines = [*self._values]
        for resource, said in zip(self._resources, self._said, strict=True):
            if said:
                lines.append(f"{resource} " + " ;\n    ".join(said) + " .")
        lines += self._optionals()
        projection = _wrapped("SELECT DISTINCT", [name for names in self._projected for name in names], "  ")
        graphs = sorted(self._scope.index.nodes[graph] for graph in self._scope.graphs.tolist())
        dataset = "".join(f"FROM <{graph}>\n" for graph in graphs)
        header, body = self._prefixes.header(), "".join(f"  {line}\n" for line in lines)
        return f"{header}{header and chr(10)}{projection}\n{dataset}WHERE {{\n{body}}}\n"

    def _add_matches(self) -> None:
        index, written = self._scope.index, set()
        # Where a term names the attribute that another term's literal is in, the literal is what is fixed.
        for term in sorted(range(len(self._tree.matches)), key=lambda term: self._tree.matches[term][m.KIND]):
            row, at = self._tree.matches[term], self._tree.places[term]
            kind, predicate, resource = row[m.KIND], row[m.PREDICATE], self._resources[at]
            if kind > m.LOCAL_NAME or (at, predicate, row[m.VALUE]) in written:
                continue
            written.add((at, predicate, row[m.VALUE]))
            self._matched[at].add(predicate)
            ids = dict.fromkeys(tree.matches[term][m.VALUE] for tree in self._trees)
            if kind == m.LOCAL_NAME:
                self._fix(resource, [self._prefixes.term(index.nodes[node]) for node in ids])
                continue
            values = [] if kind == m.ATTRIBUTE else [literal(index.value(i), self._prefixes) for i in ids]
            target = values[0] if len(values) == 1 else self._project(at, predicate)
            if len(values) > 1:
                self._fix(target, values)
            self._said[at].append(f"{self._term(predicate)} {target}")

    def _add_classes(self) -> None:
        tree, types = self._tree, self._scope.index.types
        for at, branch in enumerate(tree.branches):
            asked = {
                row[m.VALUE]: None
                for row, place in zip(tree.matches, tree.places, strict=True)
                if place == at and row[m.KIND] == m.CLASS
            }
            own = self._names.type_of(branch.node)
            said = [] if own is None else [f"a {self._term(own)}"]
            for named in (named for named in asked if named != own):
                rows = (
                    [row for row in types.rows(t.branches[at].node) if row[0] == named] for t in self._trees
                )
                graphs = self._scope.graphs
                is_direct = all(any(not len(graphs) or row[2] in graphs for row in found) for found in rows)
                path = "a" if is_direct else f"a/{self._prefixes.term(SUBCLASS_OF)}*"
                said.append(f"{path} {self._term(named)}")
            # Engines that run patterns in the written order should meet the literal first.
            self._said[at] += said

    def _add_links(self) -> None:
        for at, branch in enumerate(self._tree.branches[1:], 1):
            subject, target = (branch.parent, at) if branch.outward else (at, branch.parent)
            self._said[subject].append(f"{self._term(branch.predicate)} {self._resources[target]}")

    def _optionals(self) -> Iterator[str]:
        """A label for each resource that the request does not name, and a few attributes."""
        names, lang, branches = self._names, self._scope.options.lang, self._tree.branches
        is_named = [
            any(p >= 0 and names.predicate(p)[0] < NOT_A_NAME for p in found) for found in self._matched
        ]
        attributes: list[list[int]] = [[] for _ in branches]
        room = _ATTRIBUTES_A_QUERY
        for at in sorted(range(len(branches)), key=is_named.__getitem__):
            # What users name, they know; its attributes come in only where there is nothing else to show.
            if not is_named[at] or room == _ATTRIBUTES_A_QUERY:
                attributes[at] = self._attributes(at)[: min(room, _ATTRIBUTES_A_RESOURCE)]
                room -= len(attributes[at])
        for at, branch in enumerate(branches):
            resource = self._resources[at]
            if not is_named[at] and (name := names.name(branch.node)):
                label = self._project(at, name[0])
                in_language = (
                    f' FILTER langMatches(lang({label}), "{lang}")' if lang and name[1].language else ""
                )
                yield f"OPTIONAL {{ {resource} {self._term(name[0])} {label}{in_language} }}"
            for predicate in attributes[at]:
                yield f"OPTIONAL {{ {resource} {self._term(predicate)} {self._project(at, predicate)} }}"

    def _attributes(self, at: int) -> list[int]:
        """The resource's short, single values: numbers, dates and durations first."""
        found: dict[int, int | None] = {}
        for predicate, value, _ in self._names.values(self._tree.branches[at].node):
            if predicate not in self._matched[at] and self._names.predicate(predicate)[0] == NOT_A_NAME:
                found[predicate] = value if found.get(predicate, value) == value else None
        keyed = []
        for predicate, single in found.items():
            if (
                single is not None
                and len((said := self._scope.index.value(single)).text) <= _LONGEST_ATTRIBUTE
            ):
                keyed.append((said.datatype is None, self._names.predicate(predicate)[1], predicate))
        return [predicate for *_, predicate in sorted(keyed)]

    def _stem(self, at: int) -> str:
        """A resource is named after its class, else after a link that points at it."""
        branches = self._tree.branches
        roles = [branches[at].predicate] if at and branches[at].outward else []
        roles += [branch.predicate for branch in branches if branch.parent == at and not branch.outward]
        kind = self._names.type_of(branches[at].node)
        for node in roles if kind is None else (kind, *roles):
            if stem := self._word(node):
                return stem
        return "resource"

    def _word(self, node: int) -> str | None:
        return stem_of(self._names.predicate(node)[1], self._names.label(node))

    def _project(self, at: int, predicate: int) -> str:
        self._projected[at].append(self._variables.of(self._resources[at], self._word(predicate) or "value"))
        return self._projected[at][-1]

    def _fix(self, variable: str, values: list[str]) -> None:
        self._values.append(_wrapped(f"VALUES {variable} {{", [*values, "}"], "    "))

    def _term(self, node: int) -> str:
        return self._prefixes.term(self._names.predicate(node)[1])


def _wrapped(start: str, items: Sequence[str], indent: str) -> str:
    lines = [start]
    for item in items:
        if len(lines[-1]) + len(item) < _LINE or item == "}":
            lines[-1] += f" {item}"
        else:
            lines.append(indent + item)
    return "\n".join(lines)
