"""What goes into staging, and what comes out."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from xreconrank.store.errors import InputError
from xreconrank.store.limits import Limits

# A file, a folder, "-" for standard input, or an open binary stream.
Source = str | Path | BinaryIO
Sources = Sequence[Source]

MAX_MESSAGES = 20


@dataclass(frozen=True)
class ReadOptions:
    """
    format: a name, extension or media type. Without it, each file's content decides.
    graph: the IRI of the graph for statements that name none.
    base: the IRI that relative IRIs are resolved against. Without it, the file's own address.
    encoding: the code page of files that do not mark their own. Without it, UTF-8.
    lenient: skip and count invalid statements, instead of failing.
    """

    format: str | None = None
    graph: str | None = None
    base: str | None = None
    encoding: str | None = None
    lenient: bool = False
    limits: Limits = field(default_factory=Limits)


@dataclass(frozen=True)
class Staged:
    """An N-Quads file. `quads` counts repeats; `messages` describe the first things that were skipped."""

    path: Path
    quads: int
    prefixes: Mapping[str, str]
    skipped: int
    messages: tuple[str, ...]


class FileError(InputError):
    """A fault at a place in one file."""

    def __init__(self, name: str, line: int | None, cause: str) -> None:
        super().__init__(name, line, cause)
        self.name, self.line, self.cause = name, line, cause

    def __str__(self) -> str:
        return f"{self.name}, line {self.line}: {self.cause}" if self.line else f"{self.name}: {self.cause}"


@dataclass
class Report:
    """What a load has skipped, and its warnings."""

    lenient: bool
    skipped: int = 0
    messages: list[str] = field(default_factory=list)

    def note(self, message: str) -> None:
        if len(self.messages) < MAX_MESSAGES:
            self.messages.append(message)

    def skip(self, fault: FileError) -> None:
        """Count an invalid statement, which only a lenient load may do."""
        if not self.lenient:
            raise fault
        self.skipped += 1
        self.note(str(fault))

    def log(self) -> None:
        log = logging.getLogger("xreconrank")
        for message in self.messages:
            log.warning("%s", message)
        if self.skipped:
            log.warning("Skipped %s invalid statement%s.", f"{self.skipped:,}", "s" * (self.skipped > 1))
