"""RDF terms as a person would write them in SPARQL."""

import re
from collections.abc import Mapping
from functools import lru_cache

from xreconrank.rewriter.profile.prefixes import invented, known_prefixes, split
from xreconrank.store.index.literals import Value
from xreconrank.store.index.vocabulary import XSD

_ESCAPES = {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"}
# Some parsers replace \uXXXX before they read strings, so a u after a backslash is escaped too.
_NEEDS_ESCAPE = re.compile(r'[\\"\x00-\x1f\x7f-\x9f\u2028\u2029]|(?<=\\)[uU]')
_INTEGER, _PLAIN_INTEGER = XSD + "integer", re.compile(r"0|[1-9][0-9]*")
# A namespace stands between two of these until its query is whole, and the prefixes can be chosen.
_MARK = "\x00"


class Prefixes:
    """Shortens the IRIs of one query, and remembers which prefixes that took."""

    def __init__(self, declared: Mapping[str, str]) -> None:
        self._known = _by_namespace(tuple(declared.items()))
        self._used: dict[str, str] = {}

    def term(self, iri: str) -> str:
        namespace, local = split(iri)
        return f"{self.prefix(namespace)}:{local}" if local else f"<{iri}>"

    def prefix(self, namespace: str) -> str:
        if namespace not in self._used:
            prefix = self._known.get(namespace)
            if prefix is None:
                prefix = invented(namespace, {*self._known.values(), *self._used.values()})
            self._used[namespace] = prefix
        return self._used[namespace]

    def header(self) -> str:
        return "".join(sorted(f"PREFIX {prefix}: <{iri}>\n" for iri, prefix in self._used.items()))


def with_prefixes(text: str, declared: Mapping[str, str]) -> str:
    """A whole query with its IRIs shortened, after its PREFIX lines. `declared` are the data's own."""
    pieces = text.split(_MARK)
    namespaces = pieces[1::2]
    header, prefixes = _declarations(tuple(declared.items()), tuple(dict.fromkeys(namespaces)))
    pieces[1::2] = map(prefixes.__getitem__, namespaces)
    return header + "".join(pieces)


def iri(name: str) -> str:
    namespace, local = split(name)
    return f"{_MARK}{namespace}{_MARK}{local}" if local else f"<{name}>"


def string(text: str) -> str:
    return f'"{_NEEDS_ESCAPE.sub(_escaped, text)}"'


def literal(value: Value) -> str:
    text, language, datatype = value
    if datatype == _INTEGER and _PLAIN_INTEGER.fullmatch(text):
        return text
    if language:
        return f"{string(text)}@{language}"
    return f"{string(text)}^^{iri(datatype)}" if datatype else string(text)


def _escaped(found: re.Match[str]) -> str:
    return _ESCAPES.get(found[0]) or f"\\U{ord(found[0]):08X}"


@lru_cache(maxsize=1024)
def _declarations(
    declared: tuple[tuple[str, str], ...], namespaces: tuple[str, ...]
) -> tuple[str, dict[str, str]]:
    prefixes = Prefixes(dict(declared))
    chosen = {namespace: f"{prefixes.prefix(namespace)}:" for namespace in namespaces}
    return prefixes.header() + "\n" * bool(chosen), chosen


@lru_cache(maxsize=16)
def _by_namespace(declared: tuple[tuple[str, str], ...]) -> dict[str, str]:
    return {iri: prefix for prefix, iri in reversed(known_prefixes(dict(declared)).items())}
