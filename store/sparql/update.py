"""Working out what an update changes. The indexes need to know, and Oxigraph does not report it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import pyoxigraph
from pyoxigraph import BlankNode, DefaultGraph, NamedNode, Quad, QuerySolutions, Triple

from xreconrank.store.base import Dataset, graph_node
from xreconrank.store.errors import InputError
from xreconrank.store.limits import Limits
from xreconrank.store.sparql.changes import Changes, Draft, Graph, Wipe, combined, count_quads
from xreconrank.store.sparql.operations import Clause, Manage, Modify

_VARIABLE = "urn:xreconrank:variable:"


def as_wipe(database: pyoxigraph.Store, operations: Sequence[Modify | Manage], least: int) -> Wipe | None:
    """The update as a `Wipe`, if it is one CLEAR or DROP of `least` quads or more."""
    match operations:
        case [Manage("CLEAR" | "DROP" as verb, _, [which])]:
            with suppress(InputError):
                graphs = _existing(database, which)
                if count_quads(database, graphs, least) == least:
                    return Wipe(graphs, verb == "DROP")
    return None


def evaluate_update(
    database: pyoxigraph.Store,
    operations: Sequence[Modify | Manage],
    dataset: Dataset,
    union: bool,
    limits: Limits,
) -> Changes:
    """The net changes of an update.

    Each operation must see those before it, so `database` is changed meanwhile, and then changed back.
    """
    applied: list[Changes] = []
    draft = Draft(database)
    try:
        for operation in operations:
            reads = isinstance(operation, Manage) or operation.where is not None
            if reads and (step := draft.changes()):
                step.apply(database)
                applied.append(step)
            draft = Draft(database) if reads else draft
            if isinstance(operation, Modify):
                _modify(database, draft, operation, dataset, union)
            else:
                _manage(database, draft, operation, limits)
        return combined([*applied, draft.changes()])
    finally:
        if applied:
            combined(applied).inverse().apply(database)


def _modify(
    database: pyoxigraph.Store, draft: Draft, operation: Modify, dataset: Dataset, union: bool
) -> None:
    deletions, insertions = (
        template_quads(operation, operation.delete),
        template_quads(operation, operation.insert),
    )
    if operation.where is None:
        draft.remove(deletions)
        draft.add(insertions)
        return
    rows = database.query(
        f"{operation.prologue.text} SELECT * WHERE {operation.where.text}",
        base_iri=operation.prologue.base,
        **_graphs_to_match(operation, dataset, union),
    )
    assert isinstance(rows, QuerySolutions)
    bound = {variable.value for variable in rows.variables}
    names = {name for clause in operation.delete + operation.insert for name in clause.variables}
    stand_ins = {stand_in(name): name if name in bound else None for name in names}
    removed: set[Quad] = set()
    added: set[Quad] = set()
    for row in rows:
        values = {iri: name and row[name] for iri, name in stand_ins.items()}
        removed.update(_filled(deletions, values))
        added.update(_filled(insertions, values))
    draft.remove(removed)
    draft.add(added)


def _graphs_to_match(operation: Modify, dataset: Dataset, union: bool) -> dict[str, Any]:
    default: Sequence[NamedNode] = operation.using
    named: Sequence[NamedNode] = operation.using_named
    if dataset:
        if default or named or operation.graph:
            raise InputError("an update with USING or WITH cannot also be given graphs by the request")
        default, named = list(map(graph_node, dataset.default)), list(map(graph_node, dataset.named))
    if default or named:
        return {"default_graph": list(dict.fromkeys(default)), "named_graphs": list(dict.fromkeys(named))}
    return {"default_graph": operation.graph} if operation.graph else {"use_default_graph_as_union": union}


def stand_in(variable: str) -> NamedNode:
    return NamedNode(_VARIABLE + variable.encode().hex())


def template_quads(operation: Modify, templates: Sequence[Clause]) -> list[Quad]:
    """The templates' quads, as Oxigraph reads them, with an IRI standing in for each variable."""
    quads: list[Quad] = []
    graph = f"WITH {operation.graph}" if operation.graph else ""
    for template in templates:
        names = " ".join(f"?{name}" for name in template.variables)
        iris = " ".join(str(stand_in(name)) for name in template.variables)
        insert = f"{graph} INSERT {template.text} WHERE {{ VALUES ({names}) {{ ({iris}) }} }}"
        scratch = pyoxigraph.Store()
        scratch.update(f"{operation.prologue.text} {insert}", base_iri=operation.prologue.base)
        quads += scratch
    return quads


def _filled(template: Iterable[Quad], values: Mapping[NamedNode, Any]) -> Iterator[Quad]:
    """The template for one solution, with new blank nodes. What is unbound or not RDF is left out."""
    fresh: dict[BlankNode, BlankNode] = {}

    def fill(term: Any) -> Any:
        if isinstance(term, BlankNode):
            return fresh.setdefault(term, BlankNode())
        if isinstance(term, Triple):
            return Triple(*map(fill, term))
        return values.get(term, term)

    for quad in template:
        try:
            s, p, o, g = map(fill, quad)
            if g is not None:
                yield Quad(s, p, o, g)
        except TypeError:
            continue


def _manage(database: pyoxigraph.Store, draft: Draft, operation: Manage, limits: Limits) -> None:
    try:
        match operation.verb, operation.graphs:
            case "CREATE", [NamedNode() as graph]:
                if database.contains_named_graph(graph):
                    raise InputError(f"the graph {graph} already exists")
                draft.create(graph)
            case "CLEAR" | "DROP", [which]:
                for cleared in _existing(database, which):
                    (draft.clear if operation.verb == "CLEAR" else draft.drop)(cleared)
            case "LOAD", [NamedNode() as address, *into]:
                from xreconrank.store.sparql.fetch import fetch_quads

                graph_name = into[0].value if into and isinstance(into[0], NamedNode) else None
                draft.add(fetch_quads(address.value, graph_name, limits))
            case "ADD" | "COPY" | "MOVE", [source, NamedNode() | DefaultGraph() as target]:
                if source != target:
                    _transfer(database, draft, operation.verb, _existing(database, source)[0], target)
            case _:
                raise InputError("put spaces between the keywords and names of the update")
    except InputError:
        if not operation.silent:
            raise


def _existing(
    database: pyoxigraph.Store, which: NamedNode | DefaultGraph | str
) -> list[Graph | DefaultGraph]:
    if isinstance(which, str):
        return [*database.named_graphs(), *([DefaultGraph()] if which == "ALL" else [])]
    if isinstance(which, NamedNode) and not database.contains_named_graph(which):
        raise InputError(f"the graph {which} does not exist")
    return [which]


def _transfer(
    database: pyoxigraph.Store,
    draft: Draft,
    verb: str,
    source: Graph | DefaultGraph,
    target: NamedNode | DefaultGraph,
) -> None:
    if verb != "ADD":
        draft.clear(target)
    if isinstance(target, NamedNode):
        draft.create(target)
    draft.add(Quad(s, p, o, target) for s, p, o, _ in database.quads_for_pattern(None, None, None, source))
    if verb == "MOVE":
        draft.drop(source)
