"""What kind of endpoint this is, and which patterns reach the quads that are to be indexed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from xreconrank.store.base import graph_node
from xreconrank.store.remote.errors import RefusedError
from xreconrank.store.remote.reader import Reader
from xreconrank.store.remote.results import Row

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

    def pattern(self, predicate: str = "?p", before: str = "") -> str:
        """Its quads, joined to the triples `before` in the same graph."""
        triple = f"?s {predicate} ?o ."
        exclusion = f"FILTER NOT EXISTS {{ GRAPH ?any {{ {triple} }} }}" if self.by_exclusion else ""
        values = f"VALUES ?s {{ {' '.join(f'<{iri}>' for iri in self.subjects)} }} " if self.subjects else ""
        return f"{values}{self.beside(f'{before} {triple}')} {self.condition}{exclusion}"

    def beside(self, triples: str) -> str:
        """Triples in the same graph as the quad of `pattern`."""
        return f"GRAPH ?g {{ {triples} }}" if self.named else triples


@dataclass(frozen=True)
class Survey:
    """
    engine: "virtuoso", "oxigraph", or empty.
    union: whether the endpoint's default graph holds its named graphs; None while it has none.
    chosen: the graphs to index; if none, all but those `left_out`.
    """

    engine: str
    union: bool | None
    chosen: Sequence[str]
    left_out: Sequence[str]

    @classmethod
    def take(cls, reader: Reader, chosen: Sequence[str]) -> "Survey":
        sample = reader.rows("SELECT ?s WHERE { GRAPH ?g { ?s ?p ?o } } LIMIT 1")
        # A reverse proxy hides the Server header.
        system = reader.rows(f"SELECT ?s WHERE {{ GRAPH <{_SYSTEM_GRAPHS[0]}> {{ ?s ?p ?o }} }} LIMIT 1")
        server = reader.endpoint.server.lower()
        left_out = [*_SYSTEM_GRAPHS, *reader.values(_HOST_GRAPHS, "g")] if system else []
        if "virtuoso" in server or (system and "oxigraph" not in server):
            return cls("virtuoso", True, chosen, sorted(set(left_out)))
        union = not reader.rows(
            "SELECT ?s WHERE { { SELECT ?s ?p ?o WHERE { GRAPH ?g { ?s ?p ?o } } LIMIT 1000 } "
            "FILTER NOT EXISTS { ?s ?p ?o } } LIMIT 1"
        )
        return cls(
            "oxigraph" if "oxigraph" in server else "",
            union if sample else None,
            chosen,
            sorted(set(left_out)),
        )

    def covers(self, graph: str | None) -> bool:
        if self.chosen:
            return graph in self.chosen
        return self.engine != "virtuoso" if graph is None else graph not in self.left_out

    def areas(self, graphs: Sequence[str | None] | None = None) -> list[Area]:
        """Where the indexed quads are, or those of them in `graphs`."""
        unnamed = [Area(False, by_exclusion=bool(self.union))] if self.covers(None) else []
        if graphs is None and not self.chosen:
            return [Area(True, _among("NOT IN", self.left_out) if self.left_out else ""), *unnamed]
        wanted = list(self.chosen) if graphs is None else [g for g in graphs if self.covers(g)]
        named = [graph for graph in wanted if graph is not None]
        return ([Area(True, _among("IN", named))] if named else []) + (unnamed if None in wanted else [])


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
        f"{reader.endpoint.name} counts {total:,} quads in all, but {sum(counts.values()):,} part by part"
    )
