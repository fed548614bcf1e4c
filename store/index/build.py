"""Building both indexes in one pass over an N-Quads file."""

import re
from collections import defaultdict
from collections.abc import Mapping
from itertools import chain, count
from pathlib import Path

import numpy as np

from xreconrank.store.errors import StoreError
from xreconrank.store.files.nquads import LINE, line_blocks
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.documents import built_documents
from xreconrank.store.index.layout import DEFAULT_GRAPH, Columns, table_columns
from xreconrank.store.index.literals import normalised
from xreconrank.store.index.stamp import write_stamp
from xreconrank.store.index.strings import Strings
from xreconrank.store.index.table import Table
from xreconrank.store.index.text import TextIndex
from xreconrank.store.index.vocabulary import RDF_TYPE
from xreconrank.store.progress import Progress, quiet

_CHUNK_BYTES = 1 << 20
_QUAD = re.compile(LINE.pattern.encode())
_SKIPPED = np.iinfo(np.int32).max


def build_index(
    nquads: Path,
    directory: Path,
    *,
    prefixes: Mapping[str, str] | None = None,
    normalise: bool = False,
    progress: Progress | None = None,
) -> None:
    """Index a file of N-Quads as Oxigraph writes them, into a new directory.

    `normalise` is for quads that came from a parser and not out of a store, which rewrites typed literals.
    """
    report = progress or quiet
    directory.mkdir(parents=True)
    quads = _write_dictionaries(directory, *_read(nquads, report), normalise)
    nodes, literals = Strings(directory, "nodes"), Strings(directory, "literals")
    sizes = {}
    for name, columns in table_columns(quads, nodes.find(RDF_TYPE)):
        sizes[name] = Table.write(directory, name, len(literals if name == "holders" else nodes), columns)
    del quads, columns
    languages = TextIndex.write(directory / "text", built_documents(directory, report))
    facts = {"quads": sizes["uses"] + sizes["types"], "languages": sorted(languages)}
    write_stamp(directory, {**facts, "prefixes": dict(prefixes or {})})


def _read(nquads: Path, report: Progress) -> tuple[list[bytes], Ints]:
    """The distinct terms in order of appearance, and each quad as four positions among them."""
    ids: defaultdict[bytes, int] = defaultdict(count().__next__)
    chunks = [np.empty(0, np.int32)]
    size = nquads.stat().st_size
    with nquads.open("rb") as file:
        for chunk in line_blocks(file, _CHUNK_BYTES):
            found = _QUAD.findall(chunk)
            if len(found) != chunk.count(b"\n"):
                raise StoreError(f"{nquads} is not N-Quads as Oxigraph writes them")
            terms = chain.from_iterable(found)
            chunks.append(np.fromiter(map(ids.__getitem__, terms), np.int32, 4 * len(found)))
            report("Indexing links", file.tell(), size)
    return list(ids), np.concatenate(chunks).reshape(-1, 4)


def _write_dictionaries(directory: Path, terms: list[bytes], quads: Ints, normalise: bool) -> Columns:
    """Save the sorted nodes and literals, and return the quads in their ids."""
    final = np.full(len(terms), DEFAULT_GRAPH, np.int32)
    node_positions, literal_positions = [], []
    for position, term in enumerate(terms):
        if term.startswith(b'"'):
            literal_positions.append(position)
        elif term.startswith(b"<<"):
            final[position] = _SKIPPED
        elif term:
            node_positions.append(position)
            terms[position] = term[1:-1] if term.startswith(b"<") else term
    final[node_positions] = _write_sorted(directory, "nodes", [terms[at] for at in node_positions])
    forms = [terms[at] for at in literal_positions]
    terms.clear()
    final[literal_positions] = ~_write_sorted(
        directory, "literals", normalised(forms) if normalise else forms
    )
    # A triple term is neither a resource nor a literal.
    kept = final[quads[:, 2]] != _SKIPPED
    s, p, o, g = (final[quads[kept, column]] for column in range(4))
    return s, p, o, g


def _write_sorted(directory: Path, name: str, strings: list[bytes]) -> Ints:
    order = sorted(range(len(strings)), key=strings.__getitem__)
    ordered = [strings[at] for at in order]
    is_new = np.fromiter(map(bytes.__ne__, ordered, chain([b""], ordered)), bool, len(ordered))
    Strings.write(directory, name, ordered if is_new.all() else list(dict.fromkeys(ordered)))
    ids = np.empty(len(strings), np.int32)
    ids[order] = np.cumsum(is_new) - 1
    return ids
