"""
RDF/XML made safe for the parser.

Oxigraph's accepts a file that is cut short, expands entities without bound, and knows only
double-quoted ones. So Expat reads the file first, and its view of the prolog replaces the original.
"""

import re
import shutil
from xml.parsers import expat
from xml.sax.saxutils import escape

from xreconrank.store.files.model import FileError
from xreconrank.store.files.nesting import too_deep
from xreconrank.store.files.text import Text
from xreconrank.store.limits import Limits

MAX_ENTITY_CHARACTERS = 1 << 20
PREDEFINED = ("amp", "apos", "gt", "lt", "quot")


def prepare_xml(text: Text, limits: Limits) -> Text:
    """A well-formed copy within the limits, with the same line numbers."""
    with text.path.open("r+b") as file:
        # Nothing may precede the declaration, so blank lines swap places with it.
        if late := re.match(rb"(\s+)(<\?xml\s[^>]*>)", file.read(1 << 16)):
            file.seek(0)
            file.write(late[2] + late[1])
    scan = _Scan(text, limits)
    scan.run()
    with text.path.open("rb") as original, (copy := text.path.with_suffix(".xml")).open("wb") as file:
        prolog = original.read(scan.root_offset)
        file.write(_doctype(text, prolog, scan.entities) + b"\n" * prolog.count(b"\n"))
        shutil.copyfileobj(original, file)
    return Text(text.name, copy, text.base)


class _Scan:
    def __init__(self, text: Text, limits: Limits) -> None:
        self.root_offset = 0
        self.entities: list[str] = []
        self._text, self._limits = text, limits
        self._depth = self._size = 0
        self._parser = parser = expat.ParserCreate("utf-8")
        parser.EntityDeclHandler = self._declare
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.ExternalEntityRefHandler = self._refuse_external

    def run(self) -> None:
        try:
            with self._text.path.open("rb") as file:
                # Large pieces, because Expat starts an unfinished token again with each one.
                while piece := file.read(1 << 20):
                    self._parser.Parse(piece)
                self._parser.Parse(b"", True)
        except expat.ExpatError as error:
            cause = f"{expat.ErrorString(error.code)} (read as RDF/XML)"
            raise FileError(self._text.name, error.lineno, cause) from None

    def _fault(self, cause: str) -> FileError:
        return FileError(self._text.name, self._parser.CurrentLineNumber, cause)

    def _declare(self, name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        if value is not None and not is_parameter and name not in PREDEFINED:
            self.entities.append(name)
            self._parser.CharacterDataHandler = self._expand

    def _refuse_external(self, *_: object) -> int:
        raise self._fault("external XML entities are not read")

    def _start(self, _: str, attributes: dict[str, str]) -> None:
        if self._depth == 0:
            self.root_offset = self._parser.CurrentByteIndex
        self._depth += 1
        if self._depth > self._limits.max_nesting:
            raise self._fault(too_deep(self._limits.max_nesting))
        if self.entities:
            self._expand("".join(attributes.values()))

    def _end(self, _: str) -> None:
        self._depth -= 1

    def _expand(self, content: str) -> None:
        self._size += len(content)
        if self._size - self._parser.CurrentByteIndex > (limit := self._limits.max_unpacked_bytes):
            raise self._fault(
                f"its entities expand to more than {limit:,} bytes, the limit max_unpacked_bytes"
            )


def _doctype(text: Text, prolog: bytes, entities: list[str]) -> bytes:
    """A declaration of the entities, expanded by Expat, on one line."""
    if not entities:
        return b""
    values: list[str] = []
    size = 0

    def collect(*_: object) -> None:
        values.append("")

    def extend(content: str) -> None:
        nonlocal size
        size += len(content)
        if size > MAX_ENTITY_CHARACTERS:
            cause = f"its XML entities expand to more than {MAX_ENTITY_CHARACTERS:,} characters"
            raise text.fault_at(len(prolog), cause)
        values[-1] += content

    uses = "".join(f"<e>&{name};</e>" for name in entities)
    parser = expat.ParserCreate("utf-8")
    parser.StartElementHandler, parser.CharacterDataHandler = collect, extend
    try:
        parser.Parse(prolog + f"<all>{uses}</all>".encode(), True)
    except expat.ExpatError as error:
        raise text.fault_at(
            len(prolog), f"an XML entity is unusable: {expat.ErrorString(error.code)}"
        ) from None
    if len(values) != len(entities) + 1:
        raise text.fault_at(len(prolog), "XML entities that hold elements are not read")
    quoted = (escape(value, {'"': "&quot;", "\n": "&#10;"}) for value in values[1:])
    declarations = "".join(
        f'<!ENTITY {name} "{value}">' for name, value in zip(entities, quoted, strict=True)
    )
    return f"<!DOCTYPE RDF [{declarations}]>".encode()
