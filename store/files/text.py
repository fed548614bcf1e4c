"""A decoded document in a scratch file, which can be scanned and parsed more than once."""

import mmap
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from io import RawIOBase
from pathlib import Path
from typing import IO, cast

from pyoxigraph import QuadParser, RdfFormat, parse

from xreconrank.store.files.model import FileError

RELATIVE = "No scheme found"
POSITION = re.compile(r"^Parser error (?:at|between) line [^:]*: ")


@dataclass(frozen=True)
class Text:
    """A non-empty UTF-8 file at `path`, which messages call `name`.

    `has_lines` is false for a rewritten copy, whose line numbers differ from the original's.
    """

    name: str
    path: Path
    base: str | None
    has_lines: bool = True

    def parse(self, syntax: RdfFormat, *, lenient: bool = False) -> QuadParser:
        return parse(path=self.path, format=syntax, base_iri=self.base, lenient=lenient)

    @contextmanager
    def mapped(self) -> Iterator[mmap.mmap]:
        with self.path.open("rb") as file:
            content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        try:
            yield content
        finally:
            # A traceback may still hold a scan of it; then it is closed with that.
            with suppress(BufferError):
                content.close()

    @contextmanager
    def parse_by_line(
        self, syntax: RdfFormat, *, lenient: bool = False
    ) -> Iterator[tuple[QuadParser, Callable[[], int]]]:
        """A slower parser, and a function that gives its current line, for errors without a line number."""
        with self.path.open("rb") as file:
            lines = _Lines(file)
            yield (
                parse(cast(IO[bytes], lines), syntax, base_iri=self.base, lenient=lenient),
                lambda: lines.line,
            )

    def fault_at(self, offset: int, cause: str) -> FileError:
        line = 1
        with self.path.open("rb") as file:
            while offset > 0 and (chunk := file.read(min(offset, 1 << 20))):
                line += chunk.count(b"\n")
                offset -= len(chunk)
        return self.fault_on(line, cause)

    def fault_on(self, line: int, cause: str) -> FileError:
        return FileError(self.name, line if self.has_lines else None, cause)

    def fault(self, error: SyntaxError | MemoryError, syntax: RdfFormat) -> FileError:
        """A parser's error, with its line."""
        line = getattr(error, "lineno", None)
        if line is None:
            with self.parse_by_line(syntax) as (quads, reached):
                with suppress(SyntaxError, MemoryError):
                    for _ in quads:
                        pass
                line = reached()
        cause = f"{cause_of(error)} (read as {syntax.name})"
        if RELATIVE in cause and not self.base:
            cause += "; relative IRIs need a base IRI (--base)"
        return self.fault_on(line, cause)


def cause_of(error: SyntaxError | MemoryError) -> str:
    if isinstance(error, MemoryError):
        return "a string or IRI is longer than 16 MiB, or is never closed"
    cause = POSITION.sub("", error.msg)
    if len(cause) > 300:
        cause = f"{cause[:200]} … {cause[-80:]}"
    return cause


class _Lines(RawIOBase):
    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._ended = file, True
        self.line = 0

    def read(self, size: int = -1, /) -> bytes:
        piece = self._file.readline(size)
        if piece:
            self.line += self._ended
            self._ended = piece.endswith(b"\n")
        return piece
