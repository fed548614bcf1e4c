"""What the text index holds: a document for each literal, and one for each resource's local name."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.literals import Value, read_literal
from xreconrank.store.index.strings import Strings
from xreconrank.store.index.table import Table
from xreconrank.store.index.text import TextDocument
from xreconrank.store.index.vocabulary import NOT_A_NAME, local_name, name_rank
from xreconrank.store.progress import Progress

_REPORT_EVERY = 20_000


def built_documents(directory: Path, report: Progress) -> Iterator[TextDocument]:
    """The documents for the dictionaries and tables in a directory."""
    nodes, literals = Strings(directory, "nodes"), Strings(directory, "literals")
    total = len(literals)
    for start in range(0, total, _REPORT_EVERY):
        end = min(start + _REPORT_EVERY, total)
        for literal in range(start, end):
            yield TextDocument(2 * literal, read_literal(literals[literal]))
        report("Indexing text", end, total)
    for node, is_named in enumerate(_named(nodes, Table.open(directory, "values")).tolist()):
        yield from local_name_documents(nodes, node, is_named)


def local_name_documents(nodes: Strings, node: int, is_named: bool) -> Iterator[TextDocument]:
    """A bare number is a key, not a name. A named resource is not found by the words of its local name."""
    iri = nodes[node]
    if not iri.startswith("_:") and not (name := local_name(iri)).isdigit():
        yield TextDocument(2 * node + 1, Value(name, None, None), has_words=not is_named)


def _named(nodes: Strings, values: Table) -> Ints:
    offsets, rows = values.arrays[:2]
    predicates = np.flatnonzero(np.bincount(rows[:, 0])).tolist()
    naming = [predicate for predicate in predicates if name_rank(nodes[predicate]) < NOT_A_NAME]
    named = np.zeros(len(nodes), np.int8)
    named[np.searchsorted(offsets, np.flatnonzero(np.isin(rows[:, 0], naming)), "right") - 1] = 1
    return named
