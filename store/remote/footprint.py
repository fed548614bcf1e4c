"""What an update may change, worked out before it is sent, so that only that much is read again after it."""

from collections.abc import Sequence
from dataclasses import dataclass

from pyoxigraph import BlankNode, DefaultGraph, NamedNode

from xreconrank.store.errors import InputError
from xreconrank.store.remote.endpoint import Form
from xreconrank.store.remote.errors import RefusedError
from xreconrank.store.remote.reader import Reader
from xreconrank.store.sparql.operations import Manage, Modify, read_operation
from xreconrank.store.sparql.prologue import Prologue, operations_of
from xreconrank.store.sparql.tokens import Token
from xreconrank.store.sparql.update import stand_in, template_quads

MOST_SUBJECTS = 5_000
# With these, a pattern may have other solutions each time it is evaluated.
_UNREPEATABLE = {"GROUP_CONCAT", "LIMIT", "NOW", "OFFSET", "RAND", "SAMPLE", "SERVICE", "STRUUID", "UUID"}


@dataclass(frozen=True)
class Footprint:
    """
    graphs: the only graphs that change (None among them is the unnamed one); None if any may.
    subjects: the only subjects whose quads change, none of them with a blank node; None if unknown.
    """

    graphs: Sequence[str | None] | None = None
    subjects: Sequence[str] | None = None

    def __or__(self, other: "Footprint") -> "Footprint":
        graphs = subjects = None
        if self.graphs is not None and other.graphs is not None:
            graphs = list(dict.fromkeys([*self.graphs, *other.graphs]))
        if self.subjects is not None and other.subjects is not None:
            subjects = list(dict.fromkeys([*self.subjects, *other.subjects]))
        return Footprint(graphs, subjects if subjects is None or len(subjects) <= MOST_SUBJECTS else None)


NOTHING, EVERYTHING = Footprint((), ()), Footprint()


def footprint(update: str, tokens: Sequence[Token], reader: Reader, dataset: Form) -> Footprint:
    """What is not understood, such as an engine's own syntax, may change anything."""
    found = NOTHING
    for number, (prologue, body) in enumerate(operations_of(tokens, None)):
        if not body:
            continue
        # Only the first operation meets the data as it is now.
        predictable = number == 0 and not any(token.keyword in _UNREPEATABLE for token in body)
        try:
            match read_operation(update, body, prologue):
                case Manage() as operation:
                    found |= _of_graphs(operation)
                case Modify() as operation:
                    found |= _of_quads(operation, reader, dataset, predictable)
        except (InputError, SyntaxError):
            return EVERYTHING
    return found


def written_graphs(update: str, body: Sequence[Token], prologue: Prologue) -> Sequence[str | None]:
    """The graphs that one operation names to write to. None is the unnamed one."""
    try:
        operation = read_operation(update, body, prologue)
        if isinstance(operation, Manage):
            return _of_graphs(operation).graphs or ()
        variables = {stand_in(name) for clause in operation.insert for name in clause.variables}
        names = {quad.graph_name for quad in template_quads(operation, operation.insert)} - variables
    except (InputError, SyntaxError):
        return ()
    return [name.value if isinstance(name, NamedNode) else None for name in names]


def _of_graphs(operation: Manage) -> Footprint:
    if any(isinstance(graph, str) for graph in operation.graphs):
        return EVERYTHING
    graphs = [graph.value if isinstance(graph, NamedNode) else None for graph in operation.graphs]
    match operation.verb:
        case "CREATE":
            return NOTHING
        case "LOAD":
            return Footprint(graphs[1:] or [None])
        case "ADD" | "CLEAR" | "COPY" | "DROP":
            return Footprint(graphs[-1:])
    return Footprint(graphs) if operation.verb == "MOVE" else EVERYTHING


def _of_quads(operation: Modify, reader: Reader, dataset: Form, predictable: bool) -> Footprint:
    """`predictable` says that the pattern has the same solutions now as when the endpoint evaluates it."""
    clauses = operation.delete + operation.insert
    quads = template_quads(operation, clauses)
    variable_of: dict[object, str] = {stand_in(name): name for clause in clauses for name in clause.variables}
    names, subjects = {quad.graph_name for quad in quads}, {quad.subject for quad in quads}
    graphs = [None if isinstance(name, DefaultGraph) else name.value for name in names]
    known = graphs if names.isdisjoint(variable_of) else None
    terms = {term for quad in quads for term in quad}
    if any(isinstance(term, BlankNode) for term in terms):
        return Footprint(known)
    iris = [s.value for s in subjects if isinstance(s, NamedNode) and s not in variable_of]
    variables = sorted(name for term, name in variable_of.items() if term in terms)
    if not variables or operation.where is None:
        return Footprint(known, iris)
    sought = sorted(name for term, name in variable_of.items() if term in subjects)
    if sought and not predictable:
        return Footprint(known)
    try:
        found = _solve(operation, operation.where.text, reader, dataset, sought, variables)
    except (RefusedError, ValueError):
        found = None
    return Footprint(known, None if found is None else iris + found)


def _solve(
    operation: Modify, where: str, reader: Reader, dataset: Form, sought: list[str], variables: list[str]
) -> list[str] | None:
    """The IRIs that `sought` take; None if they are many, or any of `variables` is a blank node."""
    sources = "".join(f"FROM {graph} " for graph in operation.using)
    sources += "".join(f"FROM NAMED {graph} " for graph in operation.using_named)
    if operation.graph and not sources:
        where = f"{{ GRAPH {operation.graph} {where} }}"

    def select(columns: str, pattern: str, limit: int) -> list[dict[str, dict[str, str]]]:
        query = f"{operation.prologue.text} SELECT {columns} {sources}WHERE {{ {pattern} }} LIMIT {limit}"
        return reader.rows(query, dataset, whole=True)

    blank = " || ".join(f"(BOUND(?{name}) && isBlank(?{name}))" for name in variables)
    if select("*", f"{where} FILTER({blank})", 1):
        return None
    if not sought:
        return []
    columns = "DISTINCT " + " ".join(f"?{name}" for name in sought)
    rows = select(columns, where, MOST_SUBJECTS + 1)
    counted = select("(COUNT(*) AS ?n)", f"{{ SELECT {columns} WHERE {where} }}", 1)
    if len(rows) > MOST_SUBJECTS or len(rows) != sum(map(reader.number, counted)):
        return None
    return [NamedNode(t["value"]).value for row in rows for t in row.values() if t["type"] == "uri"]
