"""The patterns that the queries of trees and of questions share: paths, names and labels."""

from collections.abc import Sequence
from itertools import chain

from xreconrank.rewriter.generate.graph import (
    Call,
    Filter,
    Iri,
    OneOf,
    OptionalText,
    Pattern,
    QueryGraph,
    Triple,
    Variable,
    call,
)
from xreconrank.rewriter.generate.terms import Field, Terms
from xreconrank.rewriter.generate.variables import Variables
from xreconrank.rewriter.profile.names import HeldText
from xreconrank.rewriter.profile.paths import Path, Step, is_backward, predicate_of, reverse
from xreconrank.store.index.literals import Value

End = Variable | Iri | Value


class Patterns:
    """For one query, whose variables it hands out."""

    def __init__(self, terms: Terms) -> None:
        self.terms, self.names, self.variables = terms, terms.names, Variables()
        self.iri, self.stem = terms.iri, terms.stem

    def along(self, start: End, path: Path, end: End) -> list[Pattern]:
        """A path, with a variable for each node on it. One with a repeated step becomes a property path."""
        if any(step.repeated for step in path):
            if all(is_backward(code) for step in path for code in step.codes):
                start, path, end = end, reverse(path), start
            return [Triple(start, call("/".join(["{}"] * len(path)), *map(self._step, path)), end)]
        found: list[Pattern] = []
        last = max(at for at, step in enumerate(path) if step.target is None)
        for at, step in enumerate(path):
            if step.target is not None:
                found.append(Triple(start, self._step(step), self.iri(step.target)))
                continue
            reached = end if at == last else self.variables.new(self.stem_after(step))
            if all(map(is_backward, step.codes)):
                found.append(Triple(reached, self._step(Step(tuple(code - 1 for code in step.codes))), start))
            else:
                found.append(Triple(start, self._step(step), reached))
            start = reached
        return found

    def stem_after(self, step: Step) -> str:
        """What to call the nodes that a step reaches: after their class, else after the link."""
        predicate, is_subject = predicate_of(step.codes[0]), is_backward(step.codes[0])
        profile = self.names.profile
        usage = profile.usage.get(predicate)
        classes = {} if usage is None else usage.subject_classes if is_subject else usage.object_classes
        usual = [kind for kind, part in classes.items() if part >= 0.9 and kind not in profile.classes.top]
        return self.stem(usual[0] if len(usual) == 1 else None if is_subject else predicate) or "resource"

    def holding(self, subject: Variable, texts: Sequence[HeldText]) -> tuple[list[Pattern], Variable | None]:
        """That the subject holds one of the texts, and their variable if there are several."""
        field, literals = self.terms.field(texts[0]), {text.literal: None for text in texts}
        spelt = list(chain.from_iterable(map(self.terms.spellings, literals)))
        if len(spelt) == 1:
            return [Triple(subject, field.path, spelt[0])], None
        variable = self.variables.of(subject, field.ending)
        patterns: list[Pattern] = [OneOf(variable, spelt), Triple(subject, field.path, variable)]
        return patterns, variable if len(literals) > 1 else None

    def add_label(self, query: QueryGraph, subject: Variable, node: int) -> None:
        """Optional columns for the name of resources that are named as `node` is."""
        for field in self.terms.label_fields(node):
            self.add_optional(query, subject, field, field.label_ending)

    def add_optional(self, query: QueryGraph, subject: Variable, field: Field, ending: str) -> None:
        variable = self.variables.of(subject, ending)
        only = in_language(variable, field.language) if field.language else None
        query.columns.append(variable)
        query.patterns.append(OptionalText(subject, field.path, variable, only))

    def _step(self, step: Step) -> Iri | Call:
        options = [
            call("^{}", iri) if is_backward(c) else iri
            for c in step.codes
            for iri in [self.iri(predicate_of(c))]
        ]
        if len(options) == 1 and not step.repeated:
            return options[0]
        template = "{}" if len(options) == 1 else f"({'|'.join(['{}'] * len(options))})"
        return call(template + "*" * step.repeated, *options)


def in_language(variable: Variable, language: str) -> Filter:
    # `langMatches` would also let en-GB through for en. But engines differ in the case of a tag's region.
    template = "langMatches(lang({}), {})" if "-" in language else "(lang({}) = {})"
    return Filter(call(template, variable, Value(language, None, None)))
