"""Ids as the terms of a query graph, each worked out once for all the queries of a request."""

from typing import NamedTuple

from xreconrank.rewriter.generate.graph import Call, Iri, call
from xreconrank.rewriter.generate.literals import spellings
from xreconrank.rewriter.generate.variables import stem_of
from xreconrank.rewriter.profile.memo import memoized
from xreconrank.rewriter.profile.names import HeldText, Names
from xreconrank.store.index.literals import Value


class Field(NamedTuple):
    """How a query reads one kind of text.

    The name of its variable ends in `ending`, or in `label_ending` where it labels a resource.
    It has a `language` where the data has several for it.
    """

    predicate: int
    path: Iri | Call
    ending: str
    label_ending: str
    language: str | None


class Terms:
    def __init__(self, names: Names) -> None:
        self.names = names
        self.iri, self.stem = memoized(self._iri), memoized(self._stem)
        self.spellings, self.label_fields = memoized(self._spellings), memoized(self._label_fields)
        self._fields = memoized(self._field)

    def field(self, text: HeldText) -> Field:
        names = self.names
        language = names.value(text.literal).language if names.profile.is_multilingual else None
        return self._fields((text.link, text.predicate, language))

    def _iri(self, node: int) -> Iri:
        return Iri(self.names.iri(node))

    def _stem(self, element: int | None) -> str | None:
        """What to call a variable after a class or predicate."""
        return None if element is None else stem_of(*self.names.element(element))

    def _spellings(self, literal: int) -> list[Value]:
        return spellings(self.names.value(literal))

    def _label_fields(self, node: int) -> tuple[Field, ...]:
        if (name := self.names.name(node)) is None:
            return ()
        given = self.names.given_name(name)
        return (self.field(given), self.field(name)) if given else (self.field(name),)

    def _field(self, kind: tuple[int | None, int, str | None]) -> Field:
        link, predicate, language = kind
        path = self.iri(predicate) if link is None else call("{}/{}", self.iri(link), self.iri(predicate))
        stem = self.stem(predicate if link is None else link)
        ending = stem and stem[0].upper() + stem[1:]
        is_mixed = language and len(self.names.profile.usage[predicate].languages) > 1
        label_ending = ending if ending and not link else "Label"
        return Field(predicate, path, ending or "Value", label_ending, language if is_mixed else None)
