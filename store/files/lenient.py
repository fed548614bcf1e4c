"""Skipping invalid statements, for `--lenient`.

The parser's own error recovery can swallow the rest of a file, or invent statements. So the text is split
into statements here, and each invalid one is handled separately.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby, islice
from typing import NamedTuple

from pyoxigraph import Quad, RdfFormat, parse, serialize

from xreconrank.store.files.formats import LINE_FORMATS
from xreconrank.store.files.model import FileError, Report
from xreconrank.store.files.nesting import OPAQUE
from xreconrank.store.files.text import Text, cause_of

BATCH = 256
BOUNDARY = re.compile(
    rb"""(?P<end> \.(?=[ \t]*+(?:\#|\r|$))
              | ^[ \t]*+(?i:prefix[ \t]++[^\s<]*+|base)[ \t]*+<[^<>\n]*+>(?![ \t]*\.))
    | (?P<open> \{(?!\|) ) | \|\} | (?P<close> \} ) | %b | (?P<stray> ["'] )"""
    % OPAQUE,
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)


class StatementText(NamedTuple):
    """`graph` is the text that opened its TriG block. `balanced` is false if a quote is left open."""

    line: int
    text: bytes
    graph: bytes = b""
    balanced: bool = True


class Salvage:
    """The valid quads of a document in Turtle or one of its relatives."""

    def __init__(self, text: Text, syntax: RdfFormat, report: Report) -> None:
        self.prefixes: dict[str, str] = {}
        self._text, self._syntax, self._report = text, syntax, report
        self._base = text.base

    def __iter__(self) -> Iterator[Quad]:
        statements = (
            _lines(self._text) if self._syntax in LINE_FORMATS else _statements(self._text, self._syntax)
        )
        for _, block in groupby(statements, key=lambda statement: statement.graph):
            while batch := list(islice(block, BATCH)):
                try:
                    quads = self._parse(batch)
                except (SyntaxError, MemoryError):
                    quads = [quad for statement in batch for quad in self._alone(statement)]
                yield from quads

    def _parse(self, batch: list[StatementText], *, lenient: bool = False) -> list[Quad]:
        header = "".join(f"@prefix {name}: <{iri}> . " for name, iri in self.prefixes.items()).encode()
        body = b"".join(statement.text for statement in batch)
        if graph := batch[0].graph:
            body = graph + body + b"\n}"
        parser = parse(header + body, self._syntax, base_iri=self._base, lenient=lenient)
        quads = list(parser)
        if not lenient:
            self.prefixes, self._base = parser.prefixes, parser.base_iri or self._base
        return quads

    def _alone(self, statement: StatementText) -> Iterable[Quad]:
        try:
            return self._parse([statement])
        except (SyntaxError, MemoryError) as error:
            line = statement.line + (getattr(error, "lineno", None) or 1) - 1 - statement.graph.count(b"\n")
            fault = FileError(self._text.name, max(line, statement.line), cause_of(error))
        # If only its terms are invalid, the other triples of the same subject can be kept.
        try:
            quads = self._parse([statement], lenient=True) if statement.balanced else []
        except (SyntaxError, MemoryError):
            quads = []
        valid = [quad for quad in quads if flaw(quad) is None]
        if len(valid) == len(quads):
            valid = []
        for _ in range(len(quads) - len(valid) or 1):
            self._report.skip(fault)
        return valid


def valid_quads(text: Text, syntax: RdfFormat, report: Report, prefixes: dict[str, str]) -> Iterator[Quad]:
    """The quads of RDF/XML, less those with an invalid term. Any other fault ends the load."""
    with text.parse_by_line(syntax, lenient=True) as (quads, reached):
        try:
            for quad in quads:
                if cause := flaw(quad):
                    report.skip(FileError(text.name, reached(), cause))
                else:
                    yield quad
        except (SyntaxError, MemoryError) as error:
            raise FileError(text.name, reached(), f"{cause_of(error)} (read as {syntax.name})") from None
        prefixes.update(quads.prefixes)


def flaw(quad: Quad) -> str | None:
    """What is invalid in a quad that was parsed without checks."""
    line = serialize([quad], format=RdfFormat.N_QUADS) or b""
    try:
        cause = None if list(parse(line, RdfFormat.N_QUADS)) == [quad] else "an invalid term"
    except SyntaxError as error:
        cause = cause_of(error)
    return cause and f"{cause} in {line.decode().strip()[:200]}"


def _lines(text: Text) -> Iterator[StatementText]:
    with text.path.open("rb") as file:
        for number, line in enumerate(file, 1):
            # One line is one quad, so there is nothing else in it to keep.
            yield StatementText(number, line.rstrip(b"\r\n") + b"\n", balanced=False)


def _statements(text: Text, syntax: RdfFormat) -> Iterator[StatementText]:
    """Pieces that end where a line ends in a dot, or a graph block opens or closes."""
    start, line, depth, graph, balanced = 0, 1, 0, b"", True
    with text.mapped() as content:
        for token in BOUNDARY.finditer(content):
            kind = token.lastgroup
            if kind == "stray":
                balanced = False
            elif kind in ("open", "close") and syntax != RdfFormat.TRIG:
                depth = max(0, depth + (1 if kind == "open" else -1)) if syntax == RdfFormat.N3 else 0
            elif kind and not depth and (kind == "end" or balanced) and (kind != "close" or graph):
                piece = content[start : token.end()]
                if kind == "open":
                    graph = piece
                elif kind == "close":
                    yield StatementText(line, piece[:-1], graph)
                    graph = b""
                else:
                    yield StatementText(line, piece, graph, balanced)
                start, line, balanced = token.end(), line + piece.count(b"\n"), True
        yield StatementText(line, content[start:], graph, balanced)
