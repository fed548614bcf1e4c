"""The staged file. Graphs and blank nodes are rewritten in its bytes, so no Python runs for most quads."""

import hashlib
import re
from collections.abc import Callable, Iterable
from io import RawIOBase
from typing import IO, Any, cast

from pyoxigraph import Quad, RdfFormat, serialize

from xreconrank.store.files.nquads import BLANK_MARK

BATCH = 1 << 18
MAX_NUMBERED_BLANK_NODES = 1_000_000
# These read the serializer's canonical N-Quads: one space between terms, at most one literal per line.
TRIPLE_END = re.compile(rb'^([^ ]++ [^ ]++ (?:".*"[^ ]*+|<<\(.*\)>>|[^ ]++)) \.$', re.MULTILINE)
BLANK_NODE = re.compile(rb"(?<![^ ])_:[^ ]+")


class Output(RawIOBase):
    """One document's part of the staged file. `scope` keeps its blank nodes apart from all others."""

    def __init__(
        self, file: IO[bytes], scope: bytes, graph: str | None, progress: Callable[[int], None]
    ) -> None:
        self._file, self._start, self._progress = file, file.tell(), progress
        self._scope, self._graph = scope.hex()[:20].encode(), graph
        self._pending = bytearray()
        self._labels: dict[bytes, bytes] = {}
        self.quads = 0

    def add(self, quads: Iterable[Quad]) -> None:
        serialize(quads, cast(IO[bytes], self), RdfFormat.N_QUADS)
        self._drain()

    def add_lines(self, lines: bytes) -> None:
        """Add whole lines that are as the serializer would write them."""
        if BLANK_MARK.search(lines):
            lines = b"\n".join(
                [self._relabel(line) if b"_:" in line else line for line in lines.split(b"\n")]
            )
        if self._graph:
            lines = TRIPLE_END.sub(rb"\1 <%b> ." % self._graph.encode(), lines)
        self.quads += lines.count(b"\n")
        self._file.write(lines)
        self._progress(self.quads)

    def discard(self) -> None:
        """Take back all that this document has added."""
        self._file.seek(self._start)
        self._file.truncate()
        self._pending.clear()
        self._labels.clear()
        self.quads = 0

    def write(self, data: Any, /) -> int:
        self._pending += data
        if len(self._pending) > BATCH:
            self._drain()
        return len(data)

    def _drain(self) -> None:
        end = self._pending.rfind(b"\n") + 1
        lines = bytes(self._pending[:end])
        del self._pending[:end]
        self.add_lines(lines)

    def _relabel(self, line: bytes) -> bytes:
        first, last = line.find(b'"'), line.rfind(b'"')
        if first < 0:
            return BLANK_NODE.sub(self._label, line)
        before, after = BLANK_NODE.sub(self._label, line[:first]), BLANK_NODE.sub(self._label, line[last:])
        return before + line[first:last] + after

    def _label(self, match: re.Match[bytes]) -> bytes:
        # The parser names `[]` at random. Numbering by first use gives the same labels on every run.
        label = self._labels.get(match[0])
        if label is None:
            if len(self._labels) >= MAX_NUMBERED_BLANK_NODES:
                return b"_:c" + hashlib.sha256(self._scope + match[0]).hexdigest()[:31].encode()
            label = self._labels[match[0]] = b"_:b%b%06x" % (self._scope, len(self._labels))
        return label
