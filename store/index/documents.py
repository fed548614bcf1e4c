"""What the text index holds: a document for each literal, and one for each resource's local name."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.literals import Value, read_literal
from xreconrank.store.index.strings import Strings, built_strings
from xreconrank.store.index.table import Table
from xreconrank.store.index.text import TextDocument
from xreconrank.store.index.vocabulary import NOT_A_NAME, local_name, name_rank
from xreconrank.store.progress import Progress

_REPORT_EVERY = 20_000
_BLOCK_ROWS = 1 << 18


def built_documents(directory: Path, report: Progress) -> Iterator[TextDocument]:
    """The documents for the dictionaries and tables in a directory."""
    nodes, literals = Strings(directory, "nodes"), len(Strings(directory, "literals"))
    total = literals + len(nodes)
    for literal, form in enumerate(built_strings(directory, "literals")):
        if not literal % _REPORT_EVERY:
            report("Indexing text", literal, total)
        yield TextDocument(2 * literal, read_literal(form))
    named = _named(nodes, Table.open(directory, "values")).data
    for node, iri in enumerate(built_strings(directory, "nodes")):
        if not node % _REPORT_EVERY:
            report("Indexing text", literals + node, total)
        if document := local_name_document(node, iri, bool(named[node])):
            yield document
    report("Indexing text", total, total)


def local_name_document(node: int, iri: str, is_named: bool) -> TextDocument | None:
    """A bare number is a key, not a name. A named resource is not found by the words of its local name."""
    if iri.startswith("_:") or (name := local_name(iri)).isdigit():
        return None
    return TextDocument(2 * node + 1, Value(name, None, None), not is_named)


def _named(nodes: Strings, values: Table) -> Ints:
    offsets, rows = values.arrays[:2]
    named = np.zeros(len(nodes), np.int8)
    for start in range(0, len(rows), _BLOCK_ROWS):
        predicates = rows[start : start + _BLOCK_ROWS, 0]
        naming = [p for p in np.unique(predicates).tolist() if name_rank(nodes[p]) < NOT_A_NAME]
        named[np.searchsorted(offsets, start + np.flatnonzero(np.isin(predicates, naming)), "right") - 1] = 1
    return named
