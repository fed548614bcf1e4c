"""
RDF/XML made safe for the parser.

Oxigraph's accepts a file that is cut short and expands entities without bound. It fails on a text in several
pieces and on `xml:lang=""`, and spoils XML literals. So Expat reads the file, and a plain copy is written.
"""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NoReturn, TextIO
from xml.etree.ElementTree import ParseError, canonicalize
from xml.parsers import expat

from pyoxigraph import Literal, Quad, Triple

from xreconrank.store.files.model import FileError
from xreconrank.store.files.nesting import too_deep
from xreconrank.store.files.text import Text
from xreconrank.store.limits import Limits

_RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
# Stands for `xml:lang=""` in the copy.
_NO_LANGUAGE = "x-xrr-none"
# Any other value of `rdf:parseType` means an XML literal.
_PARSE_TYPES = ("Resource", "Collection", "Triple")
_WRAPPER = 'xreconrank:all xmlns:xreconrank="urn:xreconrank:"'
_REFERENCES = {
    "&": "&amp;",
    "<": "&lt;",
    ">": "&gt;",
    "\r": "&#13;",
    '"': "&quot;",
    "\n": "&#10;",
    "\t": "&#9;",
}
_IN_TEXT, _IN_ATTRIBUTE = re.compile("[&<>\r]"), re.compile('[&<>\r"\n\t]')
_ENTITY_IN_ATTRIBUTE = re.compile(rb"""=\s*["'][^"'<&]*&([\w.:-]+);""")


def plain_xml(text: Text, limits: Limits) -> tuple[Text, bool]:
    """A well-formed copy within the limits, with the same line numbers, and whether it needs `untagged`."""
    with text.path.open("r+b") as file:
        # Nothing may precede the declaration, so blank lines swap places with it.
        if late := re.match(rb"(\s+)(<\?xml\s[^>]*>)", file.read(1 << 16)):
            file.seek(0)
            file.write(late[2] + late[1])
    with (copy := text.path.with_suffix(".xml")).open("w", encoding="utf-8", newline="") as output:
        copier = _Copier(text, limits, output)
        copier.run()
    return Text(text.name, copy, text.base), copier.resets_language


def untagged(quads: Iterable[Quad]) -> Iterator[Quad]:
    """The quads of a copy, without the tag that stands for no language."""
    for quad in quads:
        yield Quad(quad.subject, quad.predicate, _untagged(quad.object), quad.graph_name)


def _untagged(term: Any) -> Any:
    if isinstance(term, Triple):
        return Triple(term.subject, term.predicate, _untagged(term.object))
    return Literal(term.value) if isinstance(term, Literal) and term.language == _NO_LANGUAGE else term


class _Copier:
    def __init__(self, text: Text, limits: Limits, output: TextIO) -> None:
        self.resets_language = False
        self._text, self._limits, self._output = text, limits, output
        self._line, self._size = 1, 0
        # For each open element, the namespace declarations that hold in it.
        self._scopes: list[dict[str, str]] = [{}]
        # Inside an XML literal: its pieces, and the depth of its property.
        self._literal: list[str] = []
        self._literal_depth = 0
        self._entities = {"amp", "apos", "gt", "lt", "quot"}
        self._has_external_part = False
        self._parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = lambda content: self._write(_escaped(content, _IN_TEXT))
        parser.CommentHandler = lambda content: self._keep_in_literal(f"<!--{content}-->")
        parser.ProcessingInstructionHandler = lambda name, data: self._keep_in_literal(f"<?{name} {data}?>")
        parser.EntityDeclHandler = lambda name, *_: self._entities.add(name)
        parser.NotStandaloneHandler = self._note_external_part
        parser.ExternalEntityRefHandler = parser.SkippedEntityHandler = self._refuse_external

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
        # Expat passes over an unknown entity in an attribute, if an external DTD might declare it.
        with self._text.mapped() as content:
            for found in _ENTITY_IN_ATTRIBUTE.finditer(content) if self._has_external_part else ():
                if found[1].decode() not in self._entities:
                    raise self._text.fault_at(found.start(), "external XML entities are not read")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        scope = self._scopes[-1]
        if declared := {key: iri for key, iri in attributes.items() if key.partition(":")[0] == "xmlns"}:
            scope = scope | declared
        self._scopes.append(scope)
        if len(self._scopes) > self._limits.max_nesting + 1:
            raise self._fault(too_deep(self._limits.max_nesting))
        if self._literal_depth:
            self._write(f"<{name}{_written(attributes)}>")
            return
        if attributes.get("xml:lang") == "":
            attributes["xml:lang"], self.resets_language = _NO_LANGUAGE, True
        literal_by = [key for key in attributes if _marks_literal(key, attributes[key], scope)]
        for key in literal_by:
            del attributes[key]
            attributes[key.removesuffix("parseType") + "datatype"] = _RDF + "XMLLiteral"
        lost_lines = "\n" * (self._parser.CurrentLineNumber - self._line)
        self._write(f"<{name}{lost_lines}{_written(attributes)}>")
        self._literal_depth = len(self._scopes) if literal_by else 0

    def _end(self, name: str) -> None:
        if self._literal_depth == len(self._scopes):
            self._literal_depth = 0
            self._write(_escaped(self._canonical_literal(), _IN_TEXT))
        self._scopes.pop()
        self._write(f"</{name}>")

    def _canonical_literal(self) -> str:
        """With the declarations of just those namespaces that it uses, as the RDF/XML standard asks."""
        whole = f"<{_WRAPPER}{_written(self._scopes[-1])}>{''.join(self._literal)}</xreconrank:all>"
        self._literal.clear()
        try:
            return canonicalize(whole, with_comments=True).partition(">")[2].rpartition("<")[0]
        except (ParseError, ValueError) as error:
            raise self._fault(f"an XML literal is not well-formed: {str(error).partition(':')[0]}") from None

    def _keep_in_literal(self, markup: str) -> None:
        if self._literal_depth:
            self._write(markup)

    def _write(self, markup: str) -> None:
        self._size += len(markup)
        limit = self._limits.max_unpacked_bytes
        if self._size > limit and self._size > limit + 6 * self._parser.CurrentByteIndex + (1 << 16):
            raise self._fault(
                f"its entities expand to more than {limit:,} bytes, the limit max_unpacked_bytes"
            )
        if self._literal_depth:
            self._literal.append(markup)
        else:
            self._line += markup.count("\n")
            self._output.write(markup)

    def _note_external_part(self) -> int:
        self._has_external_part = True
        return 1

    def _refuse_external(self, *_: object) -> NoReturn:
        raise self._fault("external XML entities are not read")

    def _fault(self, cause: str) -> FileError:
        return FileError(self._text.name, self._parser.CurrentLineNumber, cause)


def _marks_literal(key: str, value: str, scope: dict[str, str]) -> bool:
    prefix = key.removesuffix(":parseType")
    return prefix != key and value not in _PARSE_TYPES and scope.get(f"xmlns:{prefix}") == _RDF


def _written(attributes: dict[str, str]) -> str:
    return "".join([f' {key}="{_escaped(value, _IN_ATTRIBUTE)}"' for key, value in attributes.items()])


def _escaped(content: str, special: re.Pattern[str]) -> str:
    return special.sub(lambda found: _REFERENCES[found[0]], content)
