"""N-Quads → a file of nodes, one of literals, and the quads as line numbers in those two.

A term that was seen lately keeps its number. Any other is written again, and sorting merges the copies.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import compress, count, islice
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from xreconrank.store.errors import StoreError
from xreconrank.store.files.nquads import line_blocks
from xreconrank.store.index.arrays import Ints, mapped
from xreconrank.store.index.building.blocks import spill_rows, spilled_rows
from xreconrank.store.index.layout import DEFAULT_GRAPH, Columns
from xreconrank.store.index.literals import normalised
from xreconrank.store.progress import Progress

_BLOCK_BYTES = 1 << 20
# The memory for the terms seen lately, and what Python needs for one besides its text.
_RECENT_BYTES, _TERM_BYTES = 160 << 20, 130
_TRIPLE_TERM = np.iinfo(np.int64).max
_SPACE, _NEWLINE, _QUOTE, _DOT, _CLOSE = b' \n".>'


class Spilled(NamedTuple):
    """In `quads`, a literal is the complement of its line number, as `layout` has it for ids."""

    nodes: Path
    literals: Path
    quads: Path


def spill_terms(nquads: Path, scratch: Path, normalise: bool, report: Progress) -> Spilled:
    spilled = Spilled(scratch / "nodes", scratch / "literals", scratch / "quads")
    size = nquads.stat().st_size
    with (
        nquads.open("rb") as file,
        spilled.nodes.open("wb") as nodes,
        spilled.literals.open("wb") as literals,
        spilled.quads.open("wb") as quads,
    ):
        numbering = _Numbering(nodes, literals, normalise)
        for block in line_blocks(file, _BLOCK_BYTES):
            if (terms := _split(block)) is None:
                raise StoreError(f"{nquads} is not N-Quads as Oxigraph writes them")
            rows = numbering.numbers(terms).reshape(-1, 4)
            # A triple term is neither a resource nor a literal.
            spill_rows(quads, *rows[rows[:, 2] != _TRIPLE_TERM].T)
            report("Indexing links", file.tell(), size)
    return spilled


def final_quads(quads: Path, node_ids: Path, literal_ids: Path) -> Iterator[Columns]:
    """The spilled quads in ids, given the saved arrays of each line's id. Their file is then removed."""
    of_node, of_literal = mapped(node_ids), mapped(literal_ids)
    for rows in spilled_rows(quads, 4):
        s, p, o, g = rows.T
        is_value = o < 0
        objects = np.empty(len(rows), np.int32)
        objects[is_value], objects[~is_value] = ~of_literal[~o[is_value]], of_node[o[~is_value]]
        yield of_node[s], of_node[p], objects, np.where(g == DEFAULT_GRAPH, DEFAULT_GRAPH, of_node[g])
    quads.unlink()


def _split(block: bytes) -> list[bytes] | None:
    """Four terms per line, or None if a line has another form. The graph keeps the line's final dot.

    This finds what `nquads.LINE` finds, several times faster.
    """
    text = np.frombuffer(block, np.uint8).copy()
    ends, spaces = np.flatnonzero(text == _NEWLINE), np.flatnonzero(text == _SPACE)
    if text[-1] != _NEWLINE:
        return None
    after = np.searchsorted(spaces, ends)
    first = np.append(0, after[:-1])
    if (after - first < 3).any() or (spaces[after - 1] != ends - 2).any() or (text[ends - 1] != _DOT).any():
        return None
    # The last word is a graph unless it is the object, or the end of a literal or a triple term.
    quotes = np.append(-1, np.flatnonzero(text == _QUOTE))
    last_word = spaces[after - 2]
    has_graph = (after - first > 3) & (quotes[np.searchsorted(quotes, ends) - 1] < last_word)
    has_graph &= (text[ends - 3] != _CLOSE) | (text[ends - 4] != _CLOSE)
    text[spaces[first]] = text[spaces[first + 1]] = text[np.where(has_graph, last_word, ends - 2)] = _NEWLINE
    return text[:-1].tobytes().split(b"\n")


class _Numbering:
    def __init__(self, nodes: BinaryIO, literals: BinaryIO, normalise: bool) -> None:
        self._nodes, self._literals, self._normalise = nodes, literals, normalise
        self._node_count = self._literal_count = 0
        self._forget()

    def _forget(self) -> None:
        # Each recent term's position in `_numbers`. Looking up a new term adds it, with no Python code.
        self._recent: defaultdict[bytes, int] = defaultdict(count().__next__)
        self._numbers = np.empty(0, np.int64)
        self._bytes = 0

    def numbers(self, terms: list[bytes]) -> Ints:
        if self._bytes > _RECENT_BYTES:
            self._forget()
        known = len(self._recent)
        positions = np.fromiter(map(self._recent.__getitem__, terms), np.intp, len(terms))
        if (total := len(self._recent)) > known:
            new = list(islice(reversed(self._recent), total - known))[::-1]
            self._bytes += sum(map(len, new)) + _TERM_BYTES * len(new)
            if total > len(self._numbers):
                self._numbers = np.resize(self._numbers, 2 * total)
            self._numbers[known:total] = self._spill(new)
        return self._numbers[positions]

    def _spill(self, terms: list[bytes]) -> Ints:
        heads = np.array(terms, "S2")
        is_literal, is_triple = heads.astype("S1") == b'"', heads == b"<<"
        is_node = ~is_literal & ~is_triple & (heads != b".")
        nodes = [term.removesuffix(b" .") for term in compress(terms, is_node.tolist())]
        nodes = [term[1:-1] if term[:1] == b"<" else term for term in nodes]
        literals = list(compress(terms, is_literal.tolist()))
        self._nodes.write(b"\n".join([*nodes, b""]))
        self._literals.write(b"\n".join([*(normalised(literals) if self._normalise else literals), b""]))
        numbers = np.where(is_triple, _TRIPLE_TERM, DEFAULT_GRAPH)
        numbers[is_node] = self._node_count + np.arange(len(nodes))
        numbers[is_literal] = ~(self._literal_count + np.arange(len(literals)))
        self._node_count += len(nodes)
        self._literal_count += len(literals)
        return numbers
