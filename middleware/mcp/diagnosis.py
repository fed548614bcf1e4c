"""Why a query finds nothing or too little, as far as the indexes can tell. No further query is run."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, combinations, islice
from typing import NamedTuple

import numpy as np
from pyoxigraph import Literal

from xreconrank.middleware.mcp.catalog import Entry, alike
from xreconrank.middleware.mcp.describe import all_members
from xreconrank.middleware.mcp.lookup import absence, advice, exactly, meant_by, named
from xreconrank.middleware.mcp.syntax import Prepared
from xreconrank.middleware.mcp.writing import LONGEST_LABEL, LONGEST_TEXT, Writer, shortened
from xreconrank.rewriter import inline
from xreconrank.rewriter.clock.deadline import check_time
from xreconrank.rewriter.inline.answers import XR
from xreconrank.rewriter.inline.groups import Group, groups
from xreconrank.rewriter.inline.tree import Item, Namespaces, leaves, nested, split, string, terms
from xreconrank.rewriter.lookup import Words
from xreconrank.store.errors import InputError, TimeLimitError
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.kernels import rows_of
from xreconrank.store.index.literals import Value
from xreconrank.store.index.vocabulary import RDF_TYPE, XSD, local_name
from xreconrank.store.sparql.prologue import Prologue

_MOST_NOTES, _MOST_PATTERNS, _MOST_TEXTS, _MOST_OFFERED = 5, 30, 200, 8


class _TriplePattern(NamedTuple):
    """A pattern with one plain predicate. An end is the items of one term."""

    subject: Sequence[Item]
    predicate: str
    object: Sequence[Item]


class _Fitting(NamedTuple):
    """The subjects and objects of the statements that fit a pattern."""

    pattern: _TriplePattern
    ends: Ints


def diagnose(writer: Writer, request: Prepared, is_empty: bool) -> list[str]:
    """A term that the data lacks also spoils a result with rows, as in OPTIONAL or NOT EXISTS."""
    diagnosis = _Diagnosis(writer, request)
    with suppress(TimeLimitError):  # The query took all the time, and its result is worth more than a note.
        notes = list(islice(chain(diagnosis.absent_terms(), diagnosis.narrow_classes()), _MOST_NOTES))
        for find in (diagnosis.absent_texts, diagnosis.unmet_patterns, diagnosis.filtered_values):
            if is_empty and not notes:
                notes = list(islice(find(), _MOST_NOTES))
        return notes
    return []


class _Diagnosis:
    def __init__(self, writer: Writer, request: Prepared) -> None:
        self._writer, self._index = writer, writer.index
        self._namespaces = Namespaces(Prologue.read(request.tokens))
        self._groups = list(groups(nested(request.tokens) or ()))

    def absent_terms(self) -> Iterator[str]:
        writer, catalog = self._writer, self._writer.catalog
        patterns = [pattern for group in self._groups for pattern in self._patterns(group)]
        predicates = {pattern.predicate for pattern in patterns}
        classes = {self._iri(p.object[0]) for p in patterns if p.predicate in catalog.typing()}
        for iri, item in self._named().items():
            check_time()
            is_property = iri in predicates
            if iri.startswith("_:"):
                yield f"{iri} acts as a variable in a query. Reach a blank node by a link from an IRI."
            elif self._index.find(iri) is None or (
                is_property and iri not in {*catalog.properties, *catalog.typing()}
            ):
                shown = f"{shortened(item.text, LONGEST_TEXT)} {absence(writer)}"
                if is_property:
                    yield f"The property {shown}. {self._instead(iri, catalog.properties)}"
                elif iri in classes:
                    yield f"The class {shown}. {self._instead(iri, catalog.classes)}"
                else:
                    yield f"The IRI {shown}. {advice(writer, meant_by(writer, iri))}"

    def narrow_classes(self) -> Iterator[str]:
        """Nothing is inferred, so a count of a class's members may be too low without a sign."""
        writer, catalog = self._writer, self._writer.catalog
        for pattern in (pattern for group in self._groups for pattern in self._patterns(group)):
            kind = self._iri(pattern.object[0]) or ""
            node = self._index.find(kind)
            if pattern.predicate in catalog.typing() and kind in catalog.classes and node is not None:
                more = len(all_members(writer, node)) - catalog.classes[kind]["members"]
                if more > 0 and (hierarchy := catalog.chosen("hierarchy")):
                    wider = "|".join(map(writer.term, hierarchy))
                    path = (
                        f"{writer.term(pattern.predicate)}/{f'({wider})' if len(hierarchy) > 1 else wider}*"
                    )
                    yield f"{self._text(pattern)} leaves out {more:,} in subclasses, which {path} includes."

    def _instead(self, iri: str, entries: Mapping[str, Entry]) -> str:
        writer, name = self._writer, local_name(iri)
        if meant := alike(name, entries.values()) or exactly(writer, name):
            return advice(writer, meant)
        return f"The most used are {writer.listed(list(entries), _MOST_OFFERED)}. See schema."

    def absent_texts(self) -> Iterator[str]:
        """A literal must equal the data's in case, language tag and datatype."""
        writer = self._writer
        for term in self._compared_texts():
            value = self._value(term)
            if value is None or self._literal(value) is not None:
                continue
            held = self._held_as(value.text)
            start = f"No literal equals {writer.literal(value, LONGEST_LABEL)}."
            if held:
                forms = ", ".join(writer.literal(other, LONGEST_LABEL) for other in held)
                yield f"{start} The data has {forms}."
            else:
                yield f"{start} {advice(writer, named(writer, value.text))}"

    def unmet_patterns(self) -> Iterator[str]:
        """A pattern that no statement fits, or two of one group that share no value of a variable."""
        for group in self._groups:
            fitting = [self._fitting(pattern) for pattern in islice(self._patterns(group), _MOST_PATTERNS)]
            if unmet := [pattern for pattern, ends in fitting if not len(ends)]:
                yield from (f"Nothing fits {self._text(pattern)}.{self._cure(pattern)}" for pattern in unmet)
            else:
                yield from self._unjoined(fitting)

    def filtered_values(self) -> Iterator[str]:
        """A comparison with a value of another datatype is an error, which FILTER takes for false."""
        compared = {
            token.text for group in self._groups for items in group.filters for token in leaves(items)
        }
        for pattern in (pattern for group in self._groups for pattern in self._patterns(group)):
            if (variable := pattern.object[0]).kind == "variable" and variable.text in compared:
                values = self._fitting(pattern).ends[:, 1]
                if len(values) and values[0] < 0:
                    example = self._writer.example(int(values[0]))
                    yield f"Check the FILTER: {variable.text} has values such as {example}."

    def _unjoined(self, fitting: Sequence[_Fitting]) -> Iterator[str]:
        places = defaultdict(list)
        for each in fitting:
            for column, end in enumerate((each.pattern.subject, each.pattern.object)):
                if end[0].kind == "variable":
                    places[end[0].text].append((each, column))
        for variable, found in places.items():
            for (first, one), (second, other) in combinations(found, 2):
                check_time()
                if not np.isin(first.ends[:, one], second.ends[:, other]).any():
                    texts = f"{self._text(first.pattern)} and {self._text(second.pattern)}"
                    cure = self._turned(second, other, first.ends[:, one]) or self._turned(
                        first, one, second.ends[:, other]
                    )
                    yield f"No {variable} fits both {texts}.{cure or ' See what a class has with describe.'}"
                    break

    def _turned(self, fitting: _Fitting, column: int, wanted: Ints) -> str:
        pattern = fitting.pattern
        turned = self._fitting(_TriplePattern(pattern.object, pattern.predicate, pattern.subject))
        if pattern.predicate != RDF_TYPE and np.isin(turned.ends[:, 1 - column], wanted).any():
            return f" The link runs the other way: {self._text(turned.pattern)}."
        return ""

    def _cure(self, pattern: _TriplePattern) -> str:
        turned = _TriplePattern(pattern.object, pattern.predicate, pattern.subject)
        if len(self._fitting(turned).ends) and pattern.predicate != RDF_TYPE:
            return f" The link runs the other way: {self._text(turned)}."
        if pattern.subject[0].kind in ("iri", "name"):
            return " See what its subject has with describe."
        rows = self._statements(pattern.predicate)
        return (
            f" The property has values such as {self._writer.example(int(rows[0, 1]))}." if len(rows) else ""
        )

    def _fitting(self, pattern: _TriplePattern) -> _Fitting:
        check_time()
        ends = self._statements(pattern.predicate)
        for column, end in enumerate((pattern.subject, pattern.object)):
            if (term := self._id(end)) is not None:
                ends = ends[ends[:, column] == term]
        return _Fitting(pattern, ends)

    def _statements(self, predicate: str) -> Ints:
        if predicate == RDF_TYPE:
            members, rows = self._index.types.entries()
            return np.column_stack([members, rows[:, 0]])
        node = self._index.find(predicate)
        return np.empty((0, 2), np.int32) if node is None else rows_of(self._index.uses.arrays, node)[:, :2]

    def _patterns(self, group: Group) -> Iterator[_TriplePattern]:
        for statement in group.statements:
            for said in statement.properties:
                verb, *rest = said.items
                predicate = self._iri(verb)
                is_path = bool(rest) and rest[0].kind == "symbol"
                if predicate is not None and not _is_search(predicate) and not is_path:
                    for objects in split(rest, ","):
                        if len(terms(objects)) == 1:
                            yield _TriplePattern([statement.subject], predicate, objects)

    def _named(self) -> dict[str, Item]:
        """The IRIs and known blank nodes that patterns and VALUES hold, without datatypes."""
        items: list[Item] = []
        for group in self._groups:
            items += [item for values in group.bindings if values[0].keyword == "VALUES" for item in values]
            items += [group.graph] if group.graph else []
            for statement in group.statements:
                searchless = [p for p in statement.properties if not _is_search(self._iri(p.items[0]) or "")]
                items += [statement.subject, *(item for said in searchless for item in said.items)]
        found: dict[str, Item] = {}
        before = ""
        for token in sorted(leaves(items), key=lambda token: token.start):
            iri = self._namespaces.iri(token)
            if iri is not None and before != "^^" and not _is_search(iri):
                found.setdefault(iri, token)
            elif token.kind == "blank" and self._index.find(token.text) is not None:
                found.setdefault(token.text, token)
            before = token.text
        return found

    def _compared_texts(self) -> Iterator[Sequence[Item]]:
        """The literals that are objects, or that a variable itself is said to equal."""
        for group in self._groups:
            yield from (pattern.object for pattern in self._patterns(group))
            for expression in map(terms, group.expressions):
                for left, sign, right in zip(expression, expression[1:], expression[2:], strict=False):
                    if left[0].kind == "variable" and sign[0].text == "=" and len(right) < 3:
                        yield right

    def _held_as(self, text: str) -> list[Value]:
        """The literals that differ from the text only in case, language tag or datatype."""
        try:
            hits = self._writer.engine.text_matches(Words(text), limit=_MOST_TEXTS)
        except InputError:  # The text has no words.
            return []
        same = dict.fromkeys(hit.literal for hit in hits if hit.literal.text.casefold() == text.casefold())
        return sorted(same, key=self._writer.names.language_rank)[:3]

    def _iri(self, item: Item) -> str | None:
        return RDF_TYPE if item.text == "a" else self._namespaces.iri(item)

    def _value(self, term: Sequence[Item]) -> Value | None:
        """Strings only: a store may keep any other literal in another form than the one it was given."""
        if (text := string(term)) is None:
            return None
        if len(term) == 3:
            return Value(text, None, None) if self._iri(term[2]) == XSD + "string" else None
        return Value(text, term[1].text[1:].lower() if len(term) == 2 else None, None)

    def _literal(self, value: Value) -> int | None:
        return self._index.literals.find(
            str(Literal(value.text)) + (f"@{value.language}" if value.language else "")
        )

    def _id(self, term: Sequence[Item]) -> int | None:
        """As the table `uses` holds it. None stands for anything."""
        if (iri := self._iri(term[0])) is not None:
            return self._index.find(iri)
        literal = None if (value := self._value(term)) is None else self._literal(value)
        return None if literal is None else ~literal

    def _text(self, pattern: _TriplePattern) -> str:
        subject, value = ("".join(item.text for item in end) for end in (pattern.subject, pattern.object))
        verb = "a" if pattern.predicate == RDF_TYPE else self._writer.term(pattern.predicate)
        return "{ " + shortened(f"{subject} {verb} {value}", 300) + " }"


def _is_search(iri: str) -> bool:
    return iri in inline.PREDICATES or iri.startswith((XR, "bif:", "urn:x-arq:"))
