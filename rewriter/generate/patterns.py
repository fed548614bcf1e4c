"""The patterns that the queries of trees and of questions share: paths, names and labels."""

from collections.abc import Sequence

from xreconrank.rewriter.generate.graph import (
    Block,
    Call,
    Filter,
    Iri,
    OneOf,
    Pattern,
    Triple,
    Variable,
    call,
)
from xreconrank.rewriter.generate.literals import spellings
from xreconrank.rewriter.generate.variables import Variables, stem_of
from xreconrank.rewriter.profile.names import HeldText, Names
from xreconrank.rewriter.profile.paths import Path, Step, is_backward, predicate_of, reverse
from xreconrank.store.index.literals import Value

End = Variable | Iri | Value


class Patterns:
    """For one query, whose variables it hands out."""

    def __init__(self, names: Names) -> None:
        self.names, self.variables = names, Variables()

    def iri(self, node: int) -> Iri:
        return Iri(self.names.iri(node))

    def stem(self, element: int | None) -> str | None:
        """What to call a variable after a class or predicate."""
        return None if element is None else stem_of(*self.names.element(element))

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

    def text_path(self, text: HeldText) -> Iri | Call:
        last = self.iri(text.predicate)
        return last if text.link is None else call("{}/{}", self.iri(text.link), last)

    def holding(self, subject: Variable, texts: Sequence[HeldText]) -> tuple[list[Pattern], Variable | None]:
        """That the subject holds one of the texts, and their variable if there are several."""
        values = list(dict.fromkeys(self.names.value(text.literal) for text in texts))
        spelt = [spelling for value in values for spelling in spellings(value)]
        if len(spelt) == 1:
            return [Triple(subject, self.text_path(texts[0]), spelt[0])], None
        variable = self.variables.of(subject, self.stem(texts[0].predicates[0]) or "value")
        patterns: list[Pattern] = [
            OneOf(variable, spelt),
            Triple(subject, self.text_path(texts[0]), variable),
        ]
        return patterns, variable if len(values) > 1 else None

    def label(self, subject: Variable, node: int) -> tuple[list[Pattern], list[Variable]]:
        """Optional patterns for the name of resources that are named as `node` is, and their variables."""
        name = self.names.name(node)
        if name is None:
            return [], []
        patterns: list[Pattern] = []
        variables = []
        for text in (given, name) if (given := self.names.given_name(name)) else (name,):
            stem = None if text.link else self.stem(text.predicate)
            variables.append(self.variables.of(subject, stem or "label"))
            patterns.append(self.optional(subject, text, variables[-1]))
        return patterns, variables

    def optional(self, subject: Variable, text: HeldText, variable: Variable) -> Block:
        """A text if the subject has one; only in this one's language, where the data has several."""
        return Block(
            "OPTIONAL",
            [Triple(subject, self.text_path(text), variable), *self.in_language_of(text, variable)],
        )

    def in_language_of(self, text: HeldText, variable: Variable) -> list[Pattern]:
        profile = self.names.profile
        language = self.names.value(text.literal).language if profile.is_multilingual else None
        is_mixed = language and len(profile.usage[text.predicate].languages) > 1
        return [in_language(variable, language)] if language and is_mixed else []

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
