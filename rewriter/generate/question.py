"""The query graph of a question. It states what the reading's set is made of, and nothing else."""

from xreconrank.rewriter.generate.graph import (
    Block,
    Filter,
    OneOf,
    Operand,
    Pattern,
    QueryGraph,
    Triple,
    Union,
    Variable,
)
from xreconrank.rewriter.generate.literals import any_of, in_language, is_quotable, same_value, spellings
from xreconrank.rewriter.generate.patterns import Patterns
from xreconrank.rewriter.generate.syntax import iri, literal, string
from xreconrank.rewriter.generate.terms import Terms
from xreconrank.rewriter.match.matches import LOCAL_NAME
from xreconrank.rewriter.parse.operators import Quantity
from xreconrank.rewriter.plan.evaluator import COMPARISONS, Evaluator, is_cast
from xreconrank.rewriter.plan.sets import (
    Attribute,
    Benchmark,
    Both,
    Compare,
    Either,
    Except,
    Extreme,
    Follow,
    InLanguage,
    Measure,
    Members,
    Named,
    Question,
    Set,
    Tally,
    has_only,
    owners_of,
    parts_of,
)
from xreconrank.rewriter.profile.names import HeldText, Names
from xreconrank.rewriter.profile.paths import Path, backwards, forwards, is_backward, predicate_of, reverse
from xreconrank.rewriter.profile.survey import spaced
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.literals import Value
from xreconrank.store.index.vocabulary import XSD

_LOOKED_AT = 20
_RESULTS = {"COUNT": "count", "SUM": "total", "AVG": "average", "MAX": "greatest", "MIN": "least"}


def question_graph(question: Question, evaluator: Evaluator, names: Names) -> QueryGraph:
    builder = _Builder(evaluator, names)
    query = builder.listing(question) if question.function is None else builder.total(question)
    query.graphs = sorted(map(names.iri, evaluator.scope.graphs.tolist()))
    return query


class _Builder(Patterns):
    def __init__(self, evaluator: Evaluator, names: Names) -> None:
        super().__init__(Terms(names))
        self._evaluator = evaluator
        # The variable that each set was last bound to, and those of the measures that chose its elements.
        self._bound: dict[Set, Variable] = {}
        self._measures: dict[Variable, dict[Measure, Variable]] = {}

    def listing(self, question: Question) -> QueryGraph:
        """The query for a list.

        Its columns are the focus, the focus's owner if it is a value, the measures by which it was chosen,
        and any further columns that were asked for.
        """
        focus = self._variable(question.source)
        query = QueryGraph([focus], self._group(question.source, focus))
        owners = owners_of(question.source, self._evaluator.elements(question.source))
        subject = focus if owners is None else self._bound[owners]
        if not isinstance(owners, Named) or len(owners.elements) > 1:
            query.columns += [subject] * (owners is not None)
            self._add_label(query, subject, self._evaluator.elements(owners or question.source))
        measures = self._measures.get(subject, {})
        query.columns += measures.values() if owners is None else ()
        for path in question.columns:
            column = self.variables.new(self._stem_of_path(path))
            reached = self._evaluator.elements(Follow(owners or question.source, path))
            inner = QueryGraph([column], self.along(subject, path, column))
            self._add_label(inner, column, reached)
            query.columns += inner.columns
            query.patterns.append(Block("OPTIONAL", inner.patterns))
        if isinstance(ranked := owners or question.source, Extreme) and ranked.wanted is not None:
            query.order_by = self._order(ranked, measures[ranked.measure], subject)
        return query

    def total(self, question: Question) -> QueryGraph:
        focus = self._variable(question.source)
        patterns = self._group(question.source, focus)
        if question.function == "ASK":
            return QueryGraph([], patterns)
        result = self.variables.new(_RESULTS[question.function or ""])
        keys = []
        if grouping := question.grouping:
            keys.append(key := self._variable(grouping.groups))
            patterns += [*self.along(focus, grouping.path, key), *self._group(grouping.groups, key)]
        column = f"(COUNT(DISTINCT {focus}) AS {result})"
        if measure := question.measure:
            value = self._attribute(question.source, measure, focus, patterns)
            # Each value counts once, however many rows lead to it.
            patterns = [QueryGraph([*keys, focus, value], patterns)]
            column = f"({question.function}({self._comparable(measure, value)}) AS {result})"
        if grouping is None:
            return QueryGraph([column], patterns)
        query = QueryGraph([result, *keys], [QueryGraph([*keys, column], patterns, group_by=keys)])
        self._add_label(query, keys[0], self._evaluator.elements(grouping.groups))
        query.order_by = [f"DESC({result})"]
        return query

    def _add_label(self, query: QueryGraph, subject: Variable, elements: Ints) -> None:
        nodes = (
            node for node in spaced(elements, _LOOKED_AT).tolist() if node >= 0 and self.names.name(node)
        )
        if (node := next(nodes, None)) is not None:
            self.add_optional(query, subject, self.terms.label_fields(node))

    def _group(self, of: Set, variable: Variable) -> list[Pattern]:
        """A set's patterns with MINUS, OPTIONAL and FILTER last, so that an engine can reorder the joins."""
        patterns = self._patterns(of, variable)
        patterns = [pattern for at, pattern in enumerate(patterns) if pattern not in patterns[:at]]
        return sorted(patterns, key=lambda pattern: isinstance(pattern, Block | Filter))

    def _patterns(self, of: Set, variable: Variable) -> list[Pattern]:
        self._bound[of] = variable
        match of:
            case Named():
                return self._named(of, variable)
            case Members():
                return self._members(of, variable)
            case Follow(source, path):
                start, patterns = self._start(source, path)
                return patterns + self.along(start, path, variable)
            case Extreme():
                return self._extreme(of, variable)
            case Compare():
                return self._compare(of, variable)
            case InLanguage(source, language):
                return [*self._patterns(source, variable), Filter(in_language(variable, language))]
        return self._combined(of, variable)

    def _combined(self, of: Both | Either | Except, variable: Variable) -> list[Pattern]:
        if isinstance(of, Either):
            return [Union([self._group(of.source, variable), self._group(of.other, variable)])]
        if isinstance(of, Except):
            anchor = self._bound.get(of.other)
            patterns = self._patterns(of.source, variable)
            is_one = isinstance(of.other, Named) and len(of.other.elements) == 1
            if (
                is_one
                and self._bound.get(of.other, anchor) != anchor
                and not any(isinstance(p, QueryGraph | Union) for p in patterns)
            ):
                return [*patterns, Filter(f"({variable} != {self._bound[of.other]})")]
            return [*patterns, Block("MINUS", self._group(of.other, variable))]
        # Engines that join in the written order should meet the names first.
        sides = sorted(
            (of.other, of.source),
            key=lambda side: len(self._evaluator.elements(side)) * (2 if isinstance(side, Members) else 1),
        )
        return [pattern for side in sides for pattern in self._patterns(side, variable)]

    def _start(self, source: Set | None, path: Path) -> tuple[Operand, list[Pattern]]:
        if source is None:
            return self.variables.new(self.stem_after(reverse(path)[-1])), []
        if isinstance(source, Named) and source.elements[0] < 0:
            values = [self.names.value(~element) for element in source.elements]
            if not all(map(is_quotable, values)):
                self._bound[source] = start = self._variable(source)
                return start, [Filter(any_of([same_value(start, value) for value in values]))]
            if len(values) == len(spellings(values[0])) == 1:
                return literal(values[0]), []
        start = self._variable(source)
        return start, self._apart(source, start)

    def _apart(self, of: Set, variable: Variable) -> list[Pattern]:
        """A set's patterns, in a subquery if no name restricts it.

        Otherwise an engine may form a cross product.
        """
        parts = parts_of(of)
        is_linked = any(isinstance(part, Follow) and part.source is not None for part in parts)
        if isinstance(of, Extreme) or not is_linked or any(isinstance(part, Named) for part in parts):
            return self._patterns(of, variable)
        patterns = self._group(of, variable)
        return [QueryGraph([variable, *self._measures.get(variable, {}).values()], patterns)]

    def _named(self, named: Named, variable: Variable) -> list[Pattern]:
        """The patterns that select named resources.

        They use the name, and also the class if other resources share the name. If that would still select
        others, they list the IRIs.
        """
        names = self.names
        if named.elements[0] < 0:
            spelt = [
                literal(spelling)
                for element in named.elements
                for spelling in spellings(names.value(~element))
            ]
            return [OneOf(variable, spelt)]
        rows = {row.resource: row for row in named.rows[::-1]}.values()
        is_blank = any(names.iri(node).startswith("_:") for node in named.elements)
        if all(row.kind != LOCAL_NAME and (is_blank or is_quotable(names.value(row.value))) for row in rows):
            texts = [names.plainest(row.resource, row.predicate, row.value) for row in rows]
            values = Named(tuple(sorted({~text.literal for text in texts})), (), "")
            holders: Set = Follow(values, tuple(map(backwards, texts[0].predicates[::-1])))
            kind, typing = names.type_of(named.elements[0]), names.profile.type_id
            if self._are(holders, named) or is_blank:
                return self._holding(variable, texts)
            if kind is not None and typing is not None:
                members = Follow(Named((kind,), (), ""), (backwards(typing),))
                if all(kind in names.classes(node) for node in named.elements) and self._are(
                    Both(holders, members), named
                ):
                    return [
                        *self._holding(variable, texts),
                        Triple(variable, self.terms.predicate(typing), self.iri(kind)),
                    ]
        return [OneOf(variable, list(map(self.iri, named.elements)))]

    def _holding(self, subject: Variable, texts: list[HeldText]) -> list[Pattern]:
        spelt = dict.fromkeys(map(self.terms.spellings, texts))
        values, triple = self.holding(subject, self.terms.field(texts[0]), spelt)
        return [values, triple] if values else [triple]

    def _are(self, found: Set, named: Named) -> bool:
        return tuple(self._evaluator.elements(found).tolist()) == named.elements

    def _members(self, members: Members, variable: Variable) -> list[Pattern]:
        kind, classes = members.kind, self.names.profile.classes
        direct = Follow(Named((kind.node,), (), ""), reverse(kind.path))
        under = self._evaluator.classes_under(kind)
        if len(under) == 1 or len(self._evaluator.elements(direct)) == len(self._evaluator.elements(members)):
            return self.along(variable, kind.path, self.iri(kind.node))
        if len(self._evaluator.scope.graphs):
            # The chosen graphs may not hold the hierarchy.
            which = self.variables.of(variable, "Class")
            listed = [self.iri(node) for node in under if not self.names.iri(node).startswith("_:")]
            return [OneOf(which, listed), *self.along(variable, kind.path, which)]
        wider = forwards(*classes.hierarchy)._replace(repeated=True)
        return self.along(variable, (*kind.path, wider), self.iri(kind.node))

    def _measured(
        self, source: Set, measure: Measure, variable: Variable, *, with_zeros: bool
    ) -> tuple[list[Pattern], Variable]:
        """The patterns that measure each element of a set, and the variable of the value.

        A count needs the slow OPTIONAL only `with_zeros`, that is, if an element whose count is 0 can be
        chosen.
        """
        if isinstance(measure, Attribute):
            patterns = [] if has_only(source, measure) else self._patterns(source, variable)
            value = self._measures.get(variable, {}).get(measure) or self._attribute(
                source, measure, variable, patterns
            )
        else:
            value = self.variables.new(_RESULTS[measure.function])
            patterns = [self._tally(source, measure, variable, value, with_zeros=with_zeros)]
        self._measures.setdefault(variable, {})[measure] = value
        return patterns, value

    def _attribute(
        self, source: Set, measure: Attribute, owner: Variable, patterns: list[Pattern]
    ) -> Variable:
        value = self.variables.new(self.stem(measure.relation.predicate) or "value")
        patterns += self.along(owner, measure.path, value)
        if len(self._evaluator.measured(source, measure)[1]) < len(
            self._evaluator.pairs(source, measure.path)
        ):
            is_date = measure.relation.kind == "date"
            has_year = f'REGEX(STR({value}), "^-?[0-9]{{4}}")'
            patterns.append(Filter(has_year if is_date else f"isNumeric({self._comparable(measure, value)})"))
        return value

    def _tally(
        self, source: Set, tally: Tally, owner: Variable, value: Variable, *, with_zeros: bool
    ) -> QueryGraph:
        patterns = self._group(source, owner)
        counted = (
            self._variable(tally.among) if tally.among else self.variables.new(self._stem_of_path(tally.path))
        )
        links = self.along(owner, tally.path, counted) + (
            self._apart(tally.among, counted) if tally.among else []
        )
        if len(tally.path) > 1:
            links.append(Filter(f"({counted} != {owner})"))
        column = f"(COUNT(DISTINCT {counted}) AS {value})"
        self._measures.pop(owner, None)
        if tally.of is not None:
            each = self._attribute(Follow(source, tally.path), tally.of, counted, links)
            column = f"({tally.function}({self._comparable(tally.of, each)}) AS {value})"
            return QueryGraph(
                [owner, column], [QueryGraph([owner, counted, each], patterns + links)], group_by=[owner]
            )
        patterns += [Block("OPTIONAL", links)] if with_zeros else links
        patterns.sort(key=lambda pattern: isinstance(pattern, Block | Filter))
        return QueryGraph([owner, column], patterns, group_by=[owner])

    def _extreme(self, extreme: Extreme, variable: Variable) -> list[Pattern]:
        with_zeros = not extreme.greatest or not self._evaluator.ranked(extreme)[1].all()
        patterns, value = self._measured(extreme.source, extreme.measure, variable, with_zeros=with_zeros)
        if extreme.wanted == 0:
            return patterns
        patterns.sort(key=lambda pattern: isinstance(pattern, Block | Filter))
        query = QueryGraph([variable, value], patterns)
        self._measures[variable] = {extreme.measure: value}
        if extreme.wanted is None and len(self._evaluator.elements(extreme)) > 1:
            # LIMIT would keep only one of those that tie.
            best, limit = self._benchmark(
                "MAX" if extreme.greatest else "MIN", extreme.source, extreme.measure
            )
            query.patterns += [
                best,
                Filter(f"({self._comparable(extreme.measure, value)} = {limit})"),
            ]
            self._bound[extreme.source] = variable
        else:
            query.order_by, query.limit = self._order(extreme, value, variable), extreme.wanted or 1
        return [query]

    def _order(self, extreme: Extreme, value: Variable, variable: Variable) -> list[Operand]:
        key = f"{'DESC' if extreme.greatest else 'ASC'}({self._comparable(extreme.measure, value)})"
        return [key, variable] if extreme.wanted is not None else [key]

    def _benchmark(self, function: str, source: Set, measure: Measure) -> tuple[QueryGraph, Variable]:
        other = self._variable(source)
        with_zeros = function != "MAX" or not self._evaluator.measured(source, measure)[1].any()
        patterns, value = self._measured(source, measure, other, with_zeros=with_zeros)
        result = self.variables.new(_RESULTS[function])
        patterns = [QueryGraph([other, value], patterns)] if function == "AVG" else patterns
        return QueryGraph([f"({function}({self._comparable(measure, value)}) AS {result})"], patterns), result

    def _compare(self, compare: Compare, variable: Variable) -> list[Pattern]:
        patterns, value = self._measured(
            compare.source, compare.measure, variable, with_zeros=_passes_zero(compare)
        )
        tested = self._comparable(compare.measure, value)
        if isinstance(compare.bound, Benchmark):
            subquery, bound = self._benchmark(
                compare.bound.function, compare.bound.source, compare.bound.measure
            )
            patterns.insert(0, subquery)
        elif isinstance(compare.measure, Attribute) and compare.measure.relation.kind == "date":
            tested, bound = self._date_test(compare.measure, value, compare.bound)
        else:
            bound = _number(compare.bound.number or 0)
        return [*patterns, Filter(f"({tested} {compare.operator} {bound})")]

    def _date_test(self, measure: Attribute, value: Variable, bound: Quantity) -> tuple[Operand, Operand]:
        datatypes = self._datatypes(measure)
        if bound.day and datatypes == [XSD + "date"]:
            return value, literal(Value(bound.day, None, XSD + "date"))
        if not bound.day and set(datatypes) <= {XSD + "date", XSD + "dateTime"}:
            return f"YEAR({value})", _number(bound.number or 0)
        text = bound.day or f"{bound.number:.0f}"
        return f"SUBSTR(STR({value}), 1, {len(text)})", string(text)

    def _comparable(self, measure: Measure, value: Variable) -> Operand:
        if isinstance(measure, Tally):
            return value
        datatypes = self._datatypes(measure)
        if measure.relation.kind == "date":
            return value if datatypes in ([XSD + "date"], [XSD + "dateTime"]) else f"STR({value})"
        return f"{iri(XSD + 'double')}(STR({value}))" if is_cast(datatypes) else value

    def _datatypes(self, measure: Attribute) -> list[str]:
        return self.names.profile.usage[measure.relation.last].datatypes

    def _variable(self, of: Set) -> Variable:
        return self.variables.new(self._stem_of_set(of) or "resource")

    def _stem_of_set(self, of: Set) -> str | None:
        match of:
            case Named(elements):
                return "value" if elements[0] < 0 else self.stem(self.names.type_of(elements[0]))
            case Members(kind):
                return self.stem(kind.node)
            case Follow(_, path):
                stem, reached = self._stem_of_path(path), self._evaluator.elements(of)[:_LOOKED_AT].tolist()
                if stem == "resource" and reached and reached[0] >= 0:
                    return self.stem(self.names.type_of(min(reached, key=self.names.iri)))
                return stem
        return self._stem_of_set(of.source)

    def _stem_of_path(self, path: Path) -> str:
        """After the link that leads to them, or where they are its subjects, after their class."""
        named = (
            next((r.predicate for r in self.names.profile.relations if r.path == path), None)
            if len(path) > 1
            else None
        )
        code = path[-1].codes[0]
        if named is None and (
            is_backward(code) or (len(path) > 1 and self.stem_after(path[-1]) != "resource")
        ):
            return self.stem_after(path[-1])
        return self.stem(predicate_of(code) if named is None else named) or "resource"


def _passes_zero(compare: Compare) -> bool:
    bound = compare.bound
    return isinstance(bound, Benchmark) or bool(COMPARISONS[compare.operator](0, bound.number or 0))


def _number(number: float) -> Operand:
    return f"{number:.0f}" if number == int(number) and abs(number) < 1e18 else repr(float(number))
