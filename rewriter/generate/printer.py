"""A query graph as SPARQL text, laid out as a person would write it."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from xreconrank.rewriter.generate.graph import (
    Block,
    Call,
    Filter,
    Iri,
    OneOf,
    Operand,
    Pattern,
    QueryGraph,
    Triple,
    Union,
    Variable,
)
from xreconrank.rewriter.generate.syntax import Prefixes, literal
from xreconrank.store.index.literals import Value
from xreconrank.store.index.vocabulary import RDF_TYPE

_LINE = 80


def sparql(query: QueryGraph, declared: Mapping[str, str]) -> str:
    """`declared` holds the data's own prefixes."""
    printer = _Printer(declared)
    text = "\n".join(printer.query(query))
    header = printer.prefixes.header()
    return f"{header}\n{text}\n" if header else f"{text}\n"


class _Printer:
    def __init__(self, declared: Mapping[str, str]) -> None:
        self.prefixes = Prefixes(declared)

    def query(self, query: QueryGraph) -> Iterator[str]:
        is_aggregate = any(isinstance(column, Call) for column in query.columns)
        keyword = "SELECT" if is_aggregate else "SELECT DISTINCT" if query.columns else "ASK"
        yield from _wrapped(keyword, list(map(self._term, query.columns)), 0)
        yield from (f"FROM <{graph}>" for graph in query.graphs)
        yield from _braced("WHERE", list(self._patterns(query.patterns)))
        for keyword, terms in (("GROUP BY", query.group_by), ("ORDER BY", query.order_by)):
            if terms:
                yield " ".join([keyword, *map(self._term, terms)])
        if query.limit is not None:
            yield f"LIMIT {query.limit}"

    def _patterns(self, patterns: Sequence[Pattern]) -> Iterator[str]:
        for subject, run in groupby(patterns, lambda p: p.subject if isinstance(p, Triple) else None):
            if subject is None:
                for pattern in run:
                    yield from self._pattern(pattern)
                continue
            said = [self._said(triple) for triple in run if isinstance(triple, Triple)]
            yield from (f"{self._term(subject)} " + " ;\n  ".join(said) + " .").split("\n")

    def _pattern(self, pattern: Pattern) -> list[str]:
        match pattern:
            case Triple():
                return [f"{self._term(pattern.subject)} {self._said(pattern)}"]
            case OneOf(variable, terms):
                *lines, last = _wrapped(f"VALUES ?{variable.name} {{", list(map(self._term, terms)), 2)
                return [*lines, f"{last} }}"]
            case Filter(condition):
                return [f"FILTER {self._term(condition)}"]
            case Block(keyword, patterns):
                return self._group(keyword, patterns)
            case Union(branches):
                return [
                    line
                    for at, branch in enumerate(branches)
                    for line in self._group("UNION" * (at > 0), branch)
                ]
            case QueryGraph():
                return _braced("", list(self.query(pattern)))

    def _group(self, keyword: str, patterns: Sequence[Pattern]) -> list[str]:
        """A statement and its filter stand on one line."""
        if all(isinstance(pattern, Filter) for pattern in patterns[1:]) and isinstance(patterns[0], Triple):
            return [f"{keyword} {{ {' '.join(self._pattern(p)[0] for p in patterns)} }}".lstrip()]
        return _braced(keyword, list(self._patterns(patterns)))

    def _said(self, triple: Triple) -> str:
        predicate = "a" if triple.predicate == (RDF_TYPE,) else self._term(triple.predicate)
        return f"{predicate} {self._term(triple.object)}"

    def _term(self, term: Operand) -> str:
        if isinstance(term, Variable):
            return f"?{term.name}"
        if isinstance(term, Iri):
            return self.prefixes.term(term.iri)
        if isinstance(term, Value):
            return literal(term, self.prefixes)
        return term.template.format(
            *("a" if each == (RDF_TYPE,) else self._term(each) for each in term.arguments)
        )


def _braced(keyword: str, lines: list[str]) -> list[str]:
    return [f"{keyword} {{".lstrip(), *(f"  {line}" for line in lines), "}"]


def _wrapped(start: str, items: Sequence[str], depth: int) -> list[str]:
    """`depth` is how far the lines will be indented."""
    if len(line := " ".join([start, *items])) <= _LINE:
        return [line]
    lines = [start]
    for item in items:
        if len(lines[-1]) + len(item) + depth * (len(lines) > 1) < _LINE:
            lines[-1] += f" {item}"
        else:
            lines.append(f"  {item}")
    return lines
