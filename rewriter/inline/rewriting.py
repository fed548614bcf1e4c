"""Find the searches in a query, run them, and put their results in their place."""

from collections import defaultdict, deque
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from xreconrank.rewriter.engine import Engine
from xreconrank.rewriter.inline import virtuoso
from xreconrank.rewriter.inline.answers import XR, answers
from xreconrank.rewriter.inline.groups import Group, PredicateObjects, SubjectBlock, groups
from xreconrank.rewriter.inline.jena import TEXT_QUERY, text_query
from xreconrank.rewriter.inline.lists import Lists
from xreconrank.rewriter.inline.scope import GraphScope
from xreconrank.rewriter.inline.tree import Bracket, Item, Namespaces, leaves, nested
from xreconrank.store.base import Dataset, Store
from xreconrank.store.errors import InputError
from xreconrank.store.index.vocabulary import JENA_UNION
from xreconrank.store.sparql.guards import checked_tokens
from xreconrank.store.sparql.prologue import Prologue, operations_of
from xreconrank.store.sparql.tokens import tokenize

PREDICATES = (XR + "search", TEXT_QUERY, *virtuoso.CONTAINS)
MAX_SEARCHES = 32
# Text without any of these cannot hold a search, and is not even cut into tokens.
_HINTS = ("xreconrank", "jena.apache.org", "bif:", "bif#")
_PATH_SIGNS = ("/", "|", "^", "!", "*", "?")


class Rewritten(NamedTuple):
    query: str
    truncated: bool = False


def _may_search(text: str) -> bool:
    return any(hint in text for hint in _HINTS)


def is_ours(text: str, store: Store, base: str | None) -> bool:
    """Whether the text may hold a search that is not left to the store's own engine."""
    if not _may_search(text):
        return False
    if not store.passes_through:
        return True
    used: set[str | None] = set()
    for prologue, body in operations_of(checked_tokens(text, store.limits, base), base):
        used.update(map(Namespaces(prologue).iri, body))
    if XR + "search" in used and len(used.intersection(PREDICATES)) > 1:
        raise InputError(
            "with --pass-through, xr:search cannot share a query with text:query or bif:contains"
        )
    return XR + "search" in used


def rewrite(query: str, engine: Engine, dataset: Dataset | None = None, base: str | None = None) -> Rewritten:
    """Plain SPARQL with the same solutions and line numbers. A query without a search comes back as it is."""
    if not _may_search(query):
        return Rewritten(query)
    tokens = checked_tokens(query, engine.store.limits, base)
    if (items := nested(tokens)) is None:
        return Rewritten(query)  # The store's parser says what is wrong.
    namespaces = Namespaces(Prologue.read(tokens, base))
    dataset = dataset or _from_clauses(items, namespaces)
    editor = _Editor()
    unions = []
    for group in groups(items):
        searches_only = editor.edit(group, GraphScope.of(engine, namespaces, dataset, group.graph))
        if group.keyword and group.graph and namespaces.iri(group.graph) == JENA_UNION:
            unions.append((group.keyword.start, group.graph.end, searches_only, group.parent))
    for start, end, searches_only, parent in unions if editor.edits else ():
        # No such graph exists here, so the pattern moves out of it.
        if not searches_only and (dataset or not engine.store.union or (parent and parent.graph)):
            raise InputError(f"here GRAPH <{JENA_UNION}> may hold only searches; move its other patterns out")
        editor.edits.append((start, end, ""))
    if editor.edits and any(a.keyword == "CONSTRUCT" and b.text != "{" for a, b in pairwise(items)):
        raise InputError("a search needs the long form: CONSTRUCT { template } WHERE { pattern }")
    return Rewritten(_edited(query, editor.edits), editor.truncated)


def check_update(update: str) -> None:
    """Refuse a search in an update, where it would silently match nothing."""
    if not _may_search(update) or "WHERE" not in update.upper():
        return
    tokens = list(tokenize(update))
    prologue, _ = deque(operations_of(tokens, None), maxlen=1).pop()  # The last has all declarations.
    namespaces = Namespaces(prologue)
    for group in groups(nested(tokens) or ()):
        for statement in group.statements:
            if any(namespaces.iri(found.items[0]) in PREDICATES for found in statement.properties):
                raise InputError("xr:search, text:query and bif:contains work in queries, not in updates")


class _Editor:
    def __init__(self) -> None:
        self.edits: list[tuple[int, int, str]] = []
        self.truncated = False
        self._searches = 0

    def edit(self, group: Group, scope: GraphScope) -> bool:
        """Replace the group's searches, and say whether it reads no data besides."""
        ours: dict[object, list[tuple[SubjectBlock, str, Sequence[Item]]]] = defaultdict(list)
        lists = Lists(group, scope.namespaces)
        taken: list[PredicateObjects] = []
        for statement in group.statements:
            subject = statement.subject
            _check_nested([subject], scope)
            for found in statement.properties:
                _check_nested(found.items, scope)
                predicate, objects = scope.namespaces.iri(found.items[0]) or "", found.items[1:]
                if predicate.startswith(XR):
                    key = subject.start if isinstance(subject, Bracket) else subject.text.replace("$", "?", 1)
                    ours[key].append((statement, predicate.removeprefix(XR), objects))
                elif predicate == TEXT_QUERY:
                    self._join(
                        statement, text_query(lists.members([subject]), lists.members(objects), group, scope)
                    )
                elif predicate in virtuoso.CONTAINS:
                    self._join(statement, virtuoso.contains(subject, objects, group, scope))
                else:
                    continue
                taken.append(found)
        starts = {found.start for found in taken + lists.used}
        gone = [self._remove(statement, starts) for statement in group.statements]
        for properties in ours.values():
            statement = next((s for s, name, _ in properties if name == "search"), properties[0][0])
            results, truncated = answers(statement.subject, [found[1:] for found in properties], scope)
            self._join(statement, results)
            self.truncated |= truncated
        for expression in group.expressions:
            for name, arguments in pairwise(expression):
                if isinstance(arguments, Bracket) and scope.namespaces.iri(name) in virtuoso.CONTAINS:
                    self._call(name, arguments, group, scope)
        return all(gone) and not group.has_groups

    def _remove(self, statement: SubjectBlock, starts: set[int]) -> bool:
        """Take out the properties that begin at `starts`, and say whether those were all."""
        taken = [found for found in statement.properties if found.start in starts]
        if taken and len(taken) == len(statement.properties):
            self.edits.append((statement.subject.start, statement.end, ""))
            return True
        if taken and isinstance(statement.subject, Bracket):
            raise InputError(
                "a search whose subject is in brackets can have no other properties; use a variable"
            )
        self.edits += [(found.start, found.end, "") for found in taken]
        return False

    def _call(self, name: Item, arguments: Bracket, group: Group, scope: GraphScope) -> None:
        variable, values = virtuoso.call(arguments, group, scope)
        source = virtuoso.binder(variable, group, scope)
        if source and any(_is_only(name, condition) for condition in group.filters):
            # A join takes time in proportion to the matches, while a FILTER would test every value.
            self._join(source[0], values)
            self.edits.append((name.start, arguments.end, "(true)"))
        else:
            self._add(name.start, arguments.end, f"(BOUND({variable.text}) && EXISTS {{ {values} }})")

    def _join(self, statement: SubjectBlock, pattern: str) -> None:
        # Virtuoso loses the rows of a UNION branch that holds only VALUES.
        self._add(statement.anchor, statement.anchor, f"{{ SELECT * {{ {pattern} }} }}")

    def _add(self, start: int, end: int, text: str) -> None:
        self._searches += 1
        if self._searches > MAX_SEARCHES:
            raise InputError(f"a query may hold at most {MAX_SEARCHES} searches")
        self.edits.append((start, end, text))


def _check_nested(items: Sequence[Item], scope: GraphScope) -> None:
    """A search predicate in a path or a nested blank node would reach the store, and match nothing."""
    suspects = list(leaves([item for item in items if isinstance(item, Bracket)]))
    if any(item.text in _PATH_SIGNS for item in items):
        suspects = list(leaves(items))
    for token in suspects:
        if scope.namespaces.iri(token) in PREDICATES:
            raise InputError(
                f"{token.text} cannot stand in a path or in brackets; give it a variable as its subject"
            )


def _is_only(name: Item, condition: Sequence[Item]) -> bool:
    while len(condition) == 1 and isinstance(condition[0], Bracket):
        condition = condition[0].items
    return len(condition) == 2 and condition[0] is name


def _from_clauses(items: Sequence[Item], namespaces: Namespaces) -> Dataset:
    graphs: dict[str, list[str]] = {"FROM": [], "NAMED": []}
    for before, item in pairwise(items):
        if before.keyword in graphs and (iri := namespaces.iri(item)):
            graphs[before.keyword].append(iri)
    return Dataset(graphs["FROM"], graphs["NAMED"])


def _edited(query: str, edits: list[tuple[int, int, str]]) -> str:
    parts, position = [], 0
    for start, end, text in sorted(edits, key=lambda edit: edit[:2]):
        parts += [query[position:start], f" {text} ", "\n" * query.count("\n", start, end)]
        position = max(position, end)
    return "".join(parts) + query[position:]
