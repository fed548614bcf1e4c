"""Ids as the terms of a query graph, each worked out once for all the queries of a request."""

from typing import NamedTuple

from xreconrank.rewriter.generate.graph import Operand
from xreconrank.rewriter.generate.literals import spellings
from xreconrank.rewriter.generate.syntax import iri, literal
from xreconrank.rewriter.generate.variables import stem_of
from xreconrank.rewriter.profile.memo import memoized
from xreconrank.rewriter.profile.names import HeldText, Names
from xreconrank.store.index.vocabulary import RDF_TYPE


class Field(NamedTuple):
    """How a query reads one kind of text.

    The name of its variable has this `ending`. It has a `language` where the data has several for it.
    """

    predicate: int
    path: Operand
    ending: str
    language: str | None


class Terms:
    def __init__(self, names: Names) -> None:
        self.names = names
        self.predicate, self.stem = memoized(self._predicate), memoized(self._stem)
        self.label_fields, self._fields = memoized(self._label_fields), memoized(self._field)

    def field(self, text: HeldText, *, is_label: bool = False) -> Field:
        names = self.names
        language = names.value(text.literal).language if names.profile.is_multilingual else None
        return self._fields((text.link, text.predicate, language, is_label))

    def iri(self, node: int) -> Operand:
        return iri(self.names.iri(node))

    def spellings(self, text: HeldText) -> tuple[Operand, ...]:
        return tuple(map(literal, spellings(self.names.value(text.literal))))

    def _predicate(self, node: int) -> Operand:
        return "a" if self.names.iri(node) == RDF_TYPE else self.iri(node)

    def _stem(self, element: int | None) -> str | None:
        """What to call a variable after a class or predicate."""
        return None if element is None else stem_of(*self.names.element(element))

    def _label_fields(self, node: int) -> tuple[Field, ...]:
        if (name := self.names.name(node)) is None:
            return ()
        given, field = self.names.given_name(name), self.field(name, is_label=True)
        return (self.field(given, is_label=True), field) if given else (field,)

    def _field(self, kind: tuple[int | None, int, str | None, bool]) -> Field:
        link, predicate, language, is_label = kind
        steps = (predicate,) if link is None else (link, predicate)
        stem = None if is_label and link else self.stem(steps[0])
        ending = stem[0].upper() + stem[1:] if stem else "Label" if is_label else "Value"
        is_mixed = language and len(self.names.profile.usage[predicate].languages) > 1
        return Field(predicate, "/".join(map(self.predicate, steps)), ending, language if is_mixed else None)
