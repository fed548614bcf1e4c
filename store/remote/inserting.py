"""A staged file as one update, so that the endpoint applies all of it or none."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from xreconrank.store.errors import InputError
from xreconrank.store.files.nquads import split_lines
from xreconrank.store.remote.footprint import NOTHING, Footprint

LARGEST_BYTES = 64 << 20
_TRIPLES_AN_OPERATION = 1_000  # Virtuoso's parser gives up at about 5,000.


def insertion(nquads: Path) -> tuple[list[str], Footprint]:
    """The operations that insert the file's quads, and their footprint."""
    if nquads.stat().st_size > LARGEST_BYTES:
        raise InputError(
            f"more than {LARGEST_BYTES >> 20} MiB of N-Quads cannot be sent as one update: "
            "use the endpoint's own bulk loader, then `xreconrank refresh`"
        )
    ground: list[tuple[str, str]] = []
    blank: list[tuple[str, str]] = []
    with nquads.open(encoding="utf-8", newline="\n") as file:
        for line in file:
            [(subject, predicate, value, graph)] = split_lines(line)
            if graph.startswith("_:"):
                raise InputError("SPARQL Update cannot write into a graph that is named by a blank node")
            has_blank = subject.startswith("_:") or value.startswith(("_:", "<<"))
            (blank if has_blank else ground).append((graph, f"{subject} {predicate} {value} ."))
    operations = [
        f"INSERT DATA {{\n{''.join(_blocks(ground[start : start + _TRIPLES_AN_OPERATION]))}}}"
        for start in range(0, len(ground), _TRIPLES_AN_OPERATION)
    ]
    if blank:  # A label holds for one operation, and Virtuoso takes none in INSERT DATA.
        operations.append(f"INSERT {{\n{''.join(_blocks(blank))}}} WHERE {{}}")
    graphs = list({graph[1:-1] or None for graph, _ in ground + blank})
    subjects = None if blank else list({triple.partition(" ")[0][1:-1] for _, triple in ground})
    return operations, NOTHING | Footprint(graphs, subjects)


def _blocks(quads: Sequence[tuple[str, str]]) -> Iterator[str]:
    by_graph = defaultdict(list)
    for graph, triple in quads:
        by_graph[graph].append(triple + "\n")
    for graph, triples in by_graph.items():
        yield f"GRAPH {graph} {{\n{''.join(triples)}}}\n" if graph else "".join(triples)
