"""What kind of endpoint this is, and which patterns reach the quads that are to be indexed."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from xreconrank.store.base import graph_node
from xreconrank.store.index.vocabulary import JENA_UNION, JENA_UNNAMED
from xreconrank.store.remote.endpoint import Form
from xreconrank.store.remote.errors import RefusedError
from xreconrank.store.remote.reader import Reader
from xreconrank.store.remote.results import Row

log = logging.getLogger("xreconrank")

DEFAULT_GRAPHS = ("auto", "union", "separate", "only")
TRIPLE = "?s ?p ?o"
NAMED = f"GRAPH ?g {{ {TRIPLE} }}"
OXIGRAPH_UNION = (("union-default-graph", ""),)

_NOT_IN_DEFAULT = f"FILTER NOT EXISTS {{ {TRIPLE} }}"
_NO_GRAPHS = re.compile(r"status 400|triples ?mode|not supported|unsupported", re.IGNORECASE)
# Virtuoso's own graphs. Two more are named after its host, and are told by their content.
_SYSTEM_GRAPHS = (
    "http://www.openlinksw.com/schemas/virtrdf#",
    "http://www.w3.org/ns/ldp#",
    "http://localuriqaserver/sparql",
    "http://www.w3.org/2002/07/owl#",
    "urn:activitystreams-owl:map",
    "urn:core:services:sparql",
)
_HOST_GRAPHS = """SELECT DISTINCT ?g WHERE {
  { GRAPH ?g { ?s <http://www.w3.org/ns/sparql-service-description#endpoint> ?o } FILTER(?s = ?g) }
  UNION { GRAPH ?g { ?s a <http://www.w3.org/ns/ldp#BasicContainer> } FILTER(STRENDS(STR(?g), "/DAV/")) }
}"""
_PAGE = 10_000


@dataclass(frozen=True)
class Area:
    """The unnamed graph, or the named graphs that pass `condition`."""

    named: bool
    condition: str = ""
    # In a default graph that is the union, the unnamed graph is what no named graph holds.
    by_exclusion: bool = False
    subjects: Sequence[str] = ()  # if any, only their quads
    alias: str = ""  # a name by which the engine knows the unnamed graph

    def pattern(self, predicate: str = "?p", before: str = "") -> str:
        """Its quads, joined to the triples `before` in the same graph."""
        triple = f"?s {predicate} ?o ."
        exclusion = f"FILTER NOT EXISTS {{ GRAPH ?any {{ {triple} }} }}" if self.by_exclusion else ""
        values = f"VALUES ?s {{ {' '.join(f'<{iri}>' for iri in self.subjects)} }} " if self.subjects else ""
        return f"{values}{self.beside(f'{before} {triple}')} {self.condition}{exclusion}"

    def beside(self, triples: str) -> str:
        """Triples in the same graph as the quad of `pattern`."""
        if self.alias:
            return f"GRAPH <{self.alias}> {{ {triples} }}"
        return f"GRAPH ?g {{ {triples} }}" if self.named else triples


@dataclass(frozen=True)
class Survey:
    """
    engine: "virtuoso", "oxigraph", "jena", or empty.
    union: whether the endpoint's default graph holds its named graphs; None while it has none.
        Jena is read by its own names for both, and counts as False.
    chosen: the graphs to index; if none, all but those `left_out`.
    has_graphs: whether it takes GRAPH at all.
    declared: what the user says of the default graph, one of `DEFAULT_GRAPHS`.
    checked: false in older indexes, which judged `union` by a sample and did not know Jena.
    """

    engine: str
    union: bool | None
    chosen: Sequence[str]
    left_out: Sequence[str]
    has_graphs: bool = True
    declared: str = "auto"
    checked: bool = False

    @classmethod
    def take(cls, reader: Reader, chosen: Sequence[str], declared: str = "auto") -> "Survey":
        has_named = None if declared == "only" else _has_named_graphs(reader)
        if has_named is None:
            return cls("", None, chosen, [], False, declared, True)
        # A reverse proxy hides the Server header.
        system = _matches(reader, f"GRAPH <{_SYSTEM_GRAPHS[0]}> {{ {TRIPLE} }}")
        server = reader.endpoint.server.lower()
        left_out = sorted({*_SYSTEM_GRAPHS, *reader.values(_HOST_GRAPHS, "g")}) if system else []
        engine = "oxigraph" if "oxigraph" in server else ""
        union: bool | None = {"union": True, "separate": False}.get(declared)
        if "virtuoso" in server or (system and not engine):
            engine, union, reader.endpoint.is_virtuoso = "virtuoso", True, True
        elif not engine and not union and is_jena(reader):
            engine, union = "jena", False
        elif union is None and has_named:
            union = _is_union(reader, engine)
        if not engine and union is False and _is_oxigraph(reader):
            engine = "oxigraph"
        return cls(engine, union, chosen, left_out, True, declared, True)

    def is_refuted(self, reader: Reader, areas: Sequence[Area]) -> bool:
        """Whether new quads in `areas` show that what looked like the union was only a copy."""
        if not self.union or self.engine or self.declared != "auto":
            return False
        return any(_matches(reader, f"{area.pattern()} {_NOT_IN_DEFAULT}") for area in areas if area.named)

    def check_counts(self, reader: Reader) -> None:
        """Refuse to read the unnamed graph as the rest of a union, if the counts show that it is no union."""
        if not self.union or not self.covers(None):
            return
        name, named = reader.endpoint.name, reader.count(NAMED)
        shared = reader.count(TRIPLE) - reader.count(Area(False, by_exclusion=True).pattern())
        if shared > named:
            log.warning(
                "%s triples of the unnamed graph of %s are left out, since its union hides them behind their "
                "copies in named graphs",
                *(f"{shared - named:,}", name),
            )
        elif shared < named and shared < reader.count(f"{{ SELECT DISTINCT {TRIPLE} WHERE {{ {NAMED} }} }}"):
            raise RefusedError(
                f"the default graph of {name} holds only {shared:,} of the {named:,} quads in its named "
                "graphs, so it is not their union; give --endpoint-default-graph separate"
            )

    def stored_in(self, graphs: Sequence[str | None]) -> list[str | None] | None:
        """The graphs that change when an update writes to these; None if any may."""
        if self.engine == "jena":
            return list(dict.fromkeys(None if graph == JENA_UNNAMED else graph for graph in graphs))
        # Such an engine may put what names no graph into a named one, and delete it from all.
        return None if None in graphs and self.union and self.engine != "oxigraph" else list(graphs)

    def covers(self, graph: str | None) -> bool:
        if self.chosen:
            return graph in self.chosen
        return self.engine != "virtuoso" if graph is None else graph not in self.left_out

    def areas(self, graphs: Sequence[str | None] | None = None) -> list[Area]:
        """Where the indexed quads are, or those of them in `graphs`."""
        alias = JENA_UNNAMED if self.engine == "jena" else ""
        unnamed = [Area(False, by_exclusion=bool(self.union), alias=alias)] if self.covers(None) else []
        if not self.has_graphs:
            return unnamed if graphs is None or None in graphs else []
        if graphs is None and not self.chosen:
            return [Area(True, _among("NOT IN", self.left_out) if self.left_out else ""), *unnamed]
        wanted = list(self.chosen) if graphs is None else [g for g in graphs if self.covers(g)]
        named = [graph for graph in wanted if graph is not None]
        return ([Area(True, _among("IN", named))] if named else []) + (unnamed if None in wanted else [])


def _matches(reader: Reader, pattern: str, form: Form = ()) -> bool:
    return bool(reader.rows(f"SELECT ?s WHERE {{ {pattern} }} LIMIT 1", form))


def _has_named_graphs(reader: Reader) -> bool | None:
    """None if the endpoint answers queries, but none with GRAPH."""
    try:
        return _matches(reader, NAMED)
    except RefusedError as error:
        if not _NO_GRAPHS.search(str(error)):
            raise
        _matches(reader, TRIPLE)
        log.warning("Only the default graph is read, since GRAPH is refused: %s", error)
        return None


def is_jena(reader: Reader) -> bool:
    """Whether Jena's own graph names reach the data. Fuseki need not name itself in its replies."""
    name = JENA_UNION if _matches(reader, NAMED) else JENA_UNNAMED
    return _matches(reader, f"GRAPH <{name}> {{ {TRIPLE} }}")


def _is_oxigraph(reader: Reader) -> bool:
    """Whether Oxigraph's parameter for the union changes what the default graph holds."""
    try:
        return not _lacks_sample(reader, OXIGRAPH_UNION) and _lacks_sample(reader)
    except RefusedError:
        return False


def _lacks_sample(reader: Reader, form: Form = ()) -> bool:
    return _matches(reader, f"{{ SELECT {TRIPLE} WHERE {{ {NAMED} }} LIMIT 1000 }} {_NOT_IN_DEFAULT}", form)


def _is_union(reader: Reader, engine: str) -> bool:
    """A sample can only show that the default graph is not the union. The opposite takes every quad."""
    try:
        if _lacks_sample(reader):
            return False
        if engine == "oxigraph":
            return reader.count(TRIPLE) == reader.count(TRIPLE, form=OXIGRAPH_UNION)
        return not _matches(reader, f"{NAMED} {_NOT_IN_DEFAULT}")
    except RefusedError as error:
        raise RefusedError(
            f"it is unknown whether the default graph is the union of all graphs ({error}); "
            "give --endpoint-default-graph union or separate",
            error.status,
        ) from None


def _among(operator: str, graphs: Sequence[str]) -> str:
    return f"FILTER(?g {operator} ({', '.join(str(graph_node(graph)) for graph in graphs)}))"


def group_counts(reader: Reader, pattern: str, variable: str) -> dict[str, int]:
    """How many solutions each value of `variable` has. The parts are checked against the whole."""
    for _ in range(3):  # The data may change between two queries.
        total = reader.count(pattern)
        counts: dict[str, int] = {}
        query = f"SELECT ?{variable} (COUNT(*) AS ?n) WHERE {{ {pattern} }} GROUP BY ?{variable}"

        def take(rows: Iterator[Row]) -> dict[str, int]:
            return {row[variable]["value"]: reader.number(row) for row in rows if variable in row}

        offset = 0
        while sum(counts.values()) < total and offset <= len(counts):
            page = reader.stream(f"{query} LIMIT {_PAGE} OFFSET {offset}", take)
            if not page:
                break
            counts |= page
            offset += len(page)
        if sum(counts.values()) == total:
            return counts
    raise RefusedError(
        f"{reader.endpoint.name} counts {total:,} quads in total, but {sum(counts.values()):,} in its parts"
    )
