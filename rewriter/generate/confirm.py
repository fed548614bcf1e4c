"""Running the generated queries on the store, narrowed to the ranked answers."""

from collections.abc import Mapping, Sequence

from xreconrank.rewriter.clock.deadline import check_time
from xreconrank.rewriter.generate.literals import is_quotable, same_value, spellings
from xreconrank.rewriter.generate.syntax import literal, with_prefixes
from xreconrank.rewriter.generate.tree import Tree
from xreconrank.rewriter.match.matches import CLASS, has_literal
from xreconrank.rewriter.scope import Scope
from xreconrank.store.base import Store

_GROUPS_A_QUERY = 50


def held_answers(store: Store, scope: Scope, trees: Sequence[Tree]) -> set[int]:
    """The positions of the trees whose links and matched literals the store holds."""
    held = _held(store, scope, dict(enumerate(trees)), quoting=True)
    # A constant is the fast way to a blank node, but misses a literal that the engine spells otherwise.
    doubtful = {at: tree for at, tree in enumerate(trees) if at not in held and _has_blank_node(scope, tree)}
    return held | _held(store, scope, doubtful, quoting=False)


def _held(store: Store, scope: Scope, trees: Mapping[int, Tree], *, quoting: bool) -> set[int]:
    needed = {at: _patterns(scope, tree, quoting) for at, tree in trees.items()}
    # Once its resources are fixed, a query splits into single statements, most of which the answers share.
    groups = list(dict.fromkeys(group for groups in needed.values() for group in groups))
    held: set[str] = set()
    for first in range(0, len(groups), _GROUPS_A_QUERY):
        check_time()
        batch = enumerate(groups[first : first + _GROUPS_A_QUERY], first)
        union = "\nUNION ".join(f"{{ {group} BIND({at} AS ?group) }}" for at, group in batch)
        query = with_prefixes(f"SELECT DISTINCT ?group WHERE {{\n{union}\n}}", {})
        with store.snapshot() as now:
            # A write arrived during the search. The search is answered from the snapshot it began with, so
            # there is nothing to confirm.
            if store.has_exact_indexes and now.version is not scope.index.version:
                return set(trees)
            rows = store.select(query, scope.options.graphs)
        held.update(groups[int(row[0].value)] for row in rows)
    return {position for position, groups in needed.items() if held.issuperset(groups)}


def _patterns(scope: Scope, tree: Tree, quoting: bool) -> list[str]:
    """The tree's statements, each by itself unless they share blank nodes."""

    def term(node: int) -> str:
        # No query can name a blank node, so its statements have to find it.
        return f"?blank{node}" if (name := scope.names.iri(node)).startswith("_:") else f"<{name}>"

    patterns = [" ".join(map(term, statement)) for statement in tree.statements()]
    for number, match in enumerate(tree.matches):
        if has_literal(match.kind):
            path = scope.names.text_of(match.resource, match.predicate, match.value).predicates
            said = f"{term(match.resource)} {'/'.join(map(term, path))}"
            value, variable = scope.names.value(match.value), f"?value{number}"
            if quoting and said.startswith("?") and is_quotable(value):
                options = [f"{said} {literal(spelling)}" for spelling in spellings(value)]
                patterns.append(
                    options[0] if len(options) == 1 else " UNION ".join(f"{{ {o} }}" for o in options)
                )
            else:  # With the subject fixed, this filter is no scan.
                patterns.append(f"{said} {variable} FILTER {same_value(variable, value)}")
        elif match.kind == CLASS:
            patterns.append(f"{term(match.resource)} {term(match.predicate)} []")
    if patterns and _has_blank_node(scope, tree):
        return [" . ".join(dict.fromkeys(patterns))]
    return patterns


def _has_blank_node(scope: Scope, tree: Tree) -> bool:
    return any(scope.names.iri(node).startswith("_:") for node in tree.nodes)
