"""The patterns that the queries of trees and of questions share: paths, names and labels."""

from collections.abc import Iterable
from itertools import chain

from xreconrank.rewriter.generate.graph import (
    OneOf,
    Operand,
    OptionalText,
    Pattern,
    QueryGraph,
    Triple,
    Variable,
)
from xreconrank.rewriter.generate.literals import in_language
from xreconrank.rewriter.generate.terms import Field, Terms
from xreconrank.rewriter.generate.variables import Variables
from xreconrank.rewriter.profile.paths import Path, Step, is_backward, predicate_of, reverse


class Patterns:
    """For one query, whose variables it hands out."""

    def __init__(self, terms: Terms) -> None:
        self.terms, self.names, self.variables = terms, terms.names, Variables()
        self.iri, self.stem = terms.iri, terms.stem

    def along(self, start: Operand, path: Path, end: Operand) -> list[Pattern]:
        """A path, with a variable for each node on it. One with a repeated step becomes a property path."""
        if any(step.repeated for step in path):
            if all(is_backward(code) for step in path for code in step.codes):
                start, path, end = end, reverse(path), start
            return [Triple(start, "/".join(map(self.step, path)), end)]
        found: list[Pattern] = []
        last = max(at for at, step in enumerate(path) if step.target is None)
        for at, step in enumerate(path):
            if step.target is not None:
                found.append(Triple(start, self.step(step), self.iri(step.target)))
                continue
            reached = end if at == last else self.variables.new(self.stem_after(step))
            if all(map(is_backward, step.codes)):
                found.append(Triple(reached, self.step(Step(tuple(code - 1 for code in step.codes))), start))
            else:
                found.append(Triple(start, self.step(step), reached))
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

    def holding(
        self, subject: Variable, field: Field, spelt: Iterable[Iterable[Operand]]
    ) -> tuple[OneOf | None, Triple]:
        """The patterns that require the subject to have one of some texts.

        `spelt` has each text's spellings.
        """
        first, *others = chain(*spelt)
        if not others:
            return None, Triple(subject, field.path, first)
        variable = self.variables.of(subject, field.ending)
        return OneOf(variable, [first, *others]), Triple(subject, field.path, variable)

    def add_optional(self, query: QueryGraph, subject: Variable, fields: Iterable[Field]) -> None:
        """A column for each of these texts that the subject has."""
        for _, path, ending, language in fields:
            query.columns.append(text := self.variables.of(subject, ending))
            query.patterns.append(OptionalText(subject, path, text, language and in_language(text, language)))

    def step(self, step: Step) -> Operand:
        options = ["^" * is_backward(code) + self.terms.predicate(predicate_of(code)) for code in step.codes]
        return (options[0] if len(options) == 1 else f"({'|'.join(options)})") + "*" * step.repeated
