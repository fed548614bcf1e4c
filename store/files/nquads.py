"""N-Quads as Oxigraph writes them. With one space between terms, their lines split without a parser."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from pyoxigraph import BlankNode, NamedNode, Quad, RdfFormat, parse

# Its groups are the four terms as they are written. The default graph is empty.
LINE = re.compile(r'([^ ]++) ([^ ]++) ("[^\n]*"[^ ]*+|<<\([^\n]*\)>>|[^ ]++) (?:([^ \n]++) )?\.\n')
# A pattern finds two bytes three times faster than `in` does.
BLANK_MARK = re.compile(b"_:")
Terms = tuple[str, str, str, str]


def split_lines(nquads: str) -> list[Terms]:
    quads = LINE.findall(nquads)
    if len(quads) != nquads.count("\n"):
        raise ValueError("these are not N-Quads as Oxigraph writes them")
    return quads


def line_blocks(file: BinaryIO, size: int) -> Iterator[bytes]:
    """Whole lines, about `size` bytes at a time."""
    return iter(lambda: file.read(size) + file.readline(), b"")


def read_quads(path: Path) -> Iterator[Quad]:
    """The quads of a file that has been checked already."""
    return parse(path=path, format=RdfFormat.N_QUADS, lenient=True)


def node_named(name: str) -> NamedNode | BlankNode:
    """The term for a bare IRI or `_:id`. Raises ValueError if it is neither."""
    return BlankNode(name[2:]) if name.startswith("_:") else NamedNode(name)
