"""What an update may change, worked out before it is sent, so that only that much is read again after it."""

from collections.abc import Sequence
from dataclasses import dataclass

import pyoxigraph
from pyoxigraph import BlankNode, DefaultGraph, NamedNode, Quad

from xreconrank.store.errors import InputError
from xreconrank.store.remote.endpoint import Form
from xreconrank.store.remote.errors import RefusedError
from xreconrank.store.remote.reader import Reader
from xreconrank.store.sparql.prologue import Prologue, operations_of
from xreconrank.store.sparql.tokens import CLOSING, OPENING, Token

MOST_SUBJECTS = 5_000
_VARIABLE = "urn:xreconrank:variable:"
_ON_GRAPHS = ("ADD", "CLEAR", "COPY", "CREATE", "DROP", "LOAD", "MOVE")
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


def footprint(tokens: Sequence[Token], reader: Reader, dataset: Form) -> Footprint:
    """What is not understood, such as an engine's own syntax, may change anything."""
    found = NOTHING
    for number, (prologue, body) in enumerate(operations_of(tokens, None)):
        if not body:
            continue
        try:
            if body[0].keyword in _ON_GRAPHS:
                found |= _of_graphs(body, prologue)
            else:
                found |= _Modification(body, prologue).footprint(reader, dataset, first=number == 0)
        except (InputError, SyntaxError, IndexError):
            return EVERYTHING
    return found


def _of_graphs(body: Sequence[Token], prologue: Prologue) -> Footprint:
    verb = body[0].keyword
    if verb == "CREATE":
        return NOTHING
    graphs = [
        None if token.keyword else prologue.resolve(token).value
        for token in body
        if token.kind in ("iri", "name") or token.keyword == "DEFAULT"
    ]
    if verb == "LOAD":
        return Footprint(graphs[1:] or [None])
    return Footprint(graphs if verb == "MOVE" else graphs[-1:]) if graphs else EVERYTHING


class _Modification:
    """An INSERT or DELETE, taken apart."""

    def __init__(self, body: Sequence[Token], prologue: Prologue) -> None:
        self._prologue = prologue
        self._graph: str | None = None
        self._sources = ""
        self._where: Sequence[Token] | None = None
        self._quads: list[Quad] = []
        position, verb = 0, ""
        while position < len(body):
            word = body[position].keyword
            position += 1
            if word == "WITH":
                self._graph = prologue.resolve(body[position]).value
                position += 1
            elif word == "USING":
                named = body[position].keyword == "NAMED"
                self._sources += f"FROM {'NAMED ' * named}{prologue.resolve(body[position + named])} "
                position += 1 + named
            elif word not in ("INSERT", "DELETE", "DATA", "WHERE"):
                raise SyntaxError(word)
            elif body[position].text == "{":
                group = _group(body, position)
                position += len(group)
                if word == "WHERE":
                    self._where = group
                if word != "WHERE" or verb == "DELETE":
                    self._quads += self._template(group)
                word = ""
            verb = word

    def _template(self, group: Sequence[Token]) -> list[Quad]:
        """The quads, by Oxigraph's parser, with an IRI in place of each variable."""
        scratch = pyoxigraph.Store()
        marked = [t._replace(text=f"<{_VARIABLE}{t.text[1:]}>") if t.kind == "variable" else t for t in group]
        scratch.update(f"{self._prologue.text} INSERT DATA {_text(marked)}")
        return list(scratch)

    def footprint(self, reader: Reader, dataset: Form, *, first: bool) -> Footprint:
        names = {quad.graph_name for quad in self._quads}
        graphs = [self._graph if isinstance(name, DefaultGraph) else name.value for name in names]
        known = None if any(map(_variable, names)) else graphs
        if any(isinstance(term, BlankNode) for quad in self._quads for term in quad):
            return Footprint(known)
        subjects = {quad.subject for quad in self._quads}
        iris = [s.value for s in subjects if isinstance(s, NamedNode) and not _variable(s)]
        variables = {name for quad in self._quads for term in quad if (name := _variable(term))}
        if not variables or self._where is None:
            return Footprint(known, iris)
        sought = {name for subject in subjects if (name := _variable(subject))}
        # Only the first operation meets the data as it is now.
        if sought and (not first or any(token.keyword in _UNREPEATABLE for token in self._where)):
            return Footprint(known)
        try:
            found = self._solve(reader, dataset, sorted(sought), sorted(variables))
        except (RefusedError, ValueError):
            found = None
        return Footprint(known, None if found is None else iris + found)

    def _solve(
        self, reader: Reader, dataset: Form, sought: list[str], variables: list[str]
    ) -> list[str] | None:
        """The IRIs that `sought` take; None if they are many, or any of `variables` is a blank node."""
        where = _text(self._where or ())
        if self._graph and not self._sources:
            where = f"{{ GRAPH <{self._graph}> {where} }}"

        def select(columns: str, pattern: str, limit: int) -> list[dict[str, dict[str, str]]]:
            query = (
                f"{self._prologue.text} SELECT {columns} {self._sources}WHERE {{ {pattern} }} LIMIT {limit}"
            )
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


def _group(tokens: Sequence[Token], start: int) -> Sequence[Token]:
    depth = 0
    for end in range(start, len(tokens)):
        depth += (tokens[end].text in OPENING) - (tokens[end].text in CLOSING)
        if not depth:
            return tokens[start : end + 1]
    raise SyntaxError("a brace is not closed")


def _text(tokens: Sequence[Token]) -> str:
    """The tokens as they were written, but for comments. A sign stays beside its number."""
    return "".join(
        t.text if before.text in "+-" and before.end == t.start else f" {t.text}"
        for before, t in zip([*tokens[:1], *tokens], tokens, strict=False)
    )


def _variable(term: object) -> str | None:
    if isinstance(term, NamedNode) and term.value.startswith(_VARIABLE):
        return term.value.removeprefix(_VARIABLE)
    return None
