"""The text of one reply. Terms are written as in a query, and no text of the data can start a line."""

import re
from collections.abc import Iterable, Sequence

from xreconrank.middleware.cli.terminal import inert
from xreconrank.middleware.mcp.catalog import Catalog, letters
from xreconrank.rewriter.engine import Engine
from xreconrank.rewriter.generate.syntax import string
from xreconrank.rewriter.profile.names import Names
from xreconrank.store.errors import InputError
from xreconrank.store.index.literals import Value
from xreconrank.store.index.vocabulary import XSD, local_name

# In characters. A page is about 2,500 tokens of a language model.
PAGE, LONGEST_TEXT, LONGEST_LABEL = 8000, 200, 80
_LONGEST_EXAMPLE, _LONGEST_LINE = 50, 2 * PAGE
_PREFIX = re.compile(r"(?<![\w-])([\w-]*):\w")
_BARE_TYPES = {XSD + "integer": str.isdigit, XSD + "boolean": ("true", "false").__contains__}


class Writer:
    """Writes terms for one call of a tool, and remembers which prefixes that took."""

    def __init__(self, engine: Engine, catalog: Catalog, names: Names) -> None:
        self.engine, self.catalog, self.names, self.index = engine, catalog, names, names.index
        self._used: set[str] = set()
        self._has_cut = False

    def term(self, iri: str) -> str:
        written = self.catalog.term(iri)
        self._used.add(written.partition(":")[0])
        return written

    def labelled(self, iri: str, label: str | None = None) -> str:
        """The term, and its label in brackets unless that is plain from the term."""
        if label is None:
            label = self.label(iri)
        spelt, said = letters(local_name(iri)), letters(label)
        is_schema = iri in self.catalog.properties or iri in self.catalog.classes
        is_plain = not said or (said == spelt and "%" not in iri) or (is_schema and said in spelt)
        return self.term(iri) if is_plain else f"{self.term(iri)} ({shortened(label, LONGEST_LABEL)})"

    def listed(self, iris: Sequence[str], most: int = 3, between: str = ", ") -> str:
        more = f" and {len(iris) - most:,} more" if len(iris) > most else ""
        return between.join(map(self.labelled, iris[:most])) + more

    def label(self, iri: str) -> str:
        if (node := self.index.find(iri)) is None:
            return ""
        return self.names.element(node).label if iri in self.catalog.properties else self.names.label(node)

    def literal(self, value: Value, longest: int = LONGEST_TEXT) -> str:
        text, language, datatype = value
        if len(text) > longest:
            self._has_cut = True
            return f"{string(text[:longest])}… [cut from {len(text):,} characters]"
        if language:
            return f"{string(text)}@{language}"
        if datatype is None or datatype == XSD + "string":
            return string(text)
        is_bare = datatype in _BARE_TYPES and _BARE_TYPES[datatype](text.removeprefix("-"))
        return text if is_bare else f"{string(text)}^^{self.term(datatype)}"

    def example(self, term: int) -> str:
        """A node of the index, or the complement of a literal's id. Of a long text only the form matters."""
        if term >= 0:
            return self.labelled(self.index.nodes[term])
        value = self.index.value(~term)
        return self.literal(value._replace(text=shortened(value.text, _LONGEST_EXAMPLE)))

    def reply(self, lines: Iterable[str]) -> str:
        """The lines, then the prefixes that they use and do not declare."""
        text = "\n".join(inert_line(line) for line in lines).strip()
        if self._has_cut and "… [cut from " in text:
            text += (
                "\nLong texts were cut. To read one, select it alone with query, and use SUBSTR if need be."
            )
        missing = [line for line in self.declarations(text) if line not in text]
        return "\n".join([text, *([""] if missing else []), *missing])

    def declarations(self, text: str) -> list[str]:
        """Some terms were written for lines that did not fit, and some texts only look like terms."""
        shown = self._used.intersection(_PREFIX.findall(text), self.catalog.prefixes)
        return [f"PREFIX {prefix}: <{self.catalog.prefixes[prefix]}>" for prefix in sorted(shown)]


def inert_line(line: str) -> str:
    return "\t".join(map(inert, shortened(line, _LONGEST_LINE, spaces=False).split("\t")))


def shortened(text: str, longest: int, *, spaces: bool = True) -> str:
    text = " ".join(text.split()) if spaces else text
    return text if len(text) <= longest else text[: longest - 1] + "…"


def page(lines: Iterable[str], room: int = PAGE) -> list[str]:
    """As many lines as fit, and at least one."""
    fitting: list[str] = []
    for line in lines:
        room -= len(line) + 1
        if room < 0 and fitting:
            break
        fitting.append(line)
    return fitting


def paged(lines: Sequence[str], offset: int, noun: str) -> list[str]:
    """The page that begins at `offset`, and a line that says how to get the next."""
    if offset and offset >= len(lines):
        raise InputError(f"offset {offset} is past the end: there are {len(lines):,} {noun}")
    shown = page(lines[offset:])
    end = offset + len(shown)
    if end < len(lines):
        shown.append(f"Cut: {len(lines) - end:,} more {noun} follow. Call again with offset={end}.")
    return shown
