"""A query graph as SPARQL text, laid out as a person would write it."""

from collections.abc import Mapping, Sequence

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

    def query(self, query: QueryGraph) -> list[str]:
        keyword = "ASK"
        if query.columns:
            keyword = "SELECT" if Call in map(type, query.columns) else "SELECT DISTINCT"
        lines = _wrapped(keyword, list(map(self._term, query.columns)), 0)
        lines += [f"FROM <{graph}>" for graph in query.graphs]
        lines += _braced("WHERE", self._patterns(query.patterns))
        for keyword, terms in (("GROUP BY", query.group_by), ("ORDER BY", query.order_by)):
            if terms:
                lines.append(" ".join([keyword, *map(self._term, terms)]))
        return lines if query.limit is None else [*lines, f"LIMIT {query.limit}"]

    def _patterns(self, patterns: Sequence[Pattern]) -> list[str]:
        lines: list[str] = []
        subject = None
        for pattern in patterns:
            if not isinstance(pattern, Triple):
                lines += self._pattern(pattern)
                subject = None
            elif pattern.subject == subject:
                lines[-1] = lines[-1][:-1] + ";"
                lines.append(f"  {self._said(pattern)} .")
            else:
                subject = pattern.subject
                lines.append(f"{self._term(subject)} {self._said(pattern)} .")
        return lines

    def _pattern(self, pattern: Pattern) -> list[str]:
        if isinstance(pattern, Block):
            return self._group(pattern.keyword, pattern.patterns)
        if isinstance(pattern, Triple):
            return [f"{self._term(pattern.subject)} {self._said(pattern)}"]
        if isinstance(pattern, OneOf):
            *lines, last = _wrapped(
                f"VALUES ?{pattern.variable.name} {{", [*map(self._term, pattern.terms)], 2
            )
            return [*lines, f"{last} }}"]
        if isinstance(pattern, Filter):
            return [f"FILTER {self._term(pattern.condition)}"]
        if isinstance(pattern, Union):
            groups = [self._group("UNION" * (at > 0), branch) for at, branch in enumerate(pattern.branches)]
            return [line for group in groups for line in group]
        return _braced("", self.query(pattern))

    def _group(self, keyword: str, patterns: Sequence[Pattern]) -> list[str]:
        """A statement and its filter stand on one line."""
        if isinstance(patterns[0], Triple) and {*map(type, patterns[1:])} <= {Filter}:
            return [f"{keyword} {{ {' '.join([self._pattern(p)[0] for p in patterns])} }}".lstrip()]
        return _braced(keyword, self._patterns(patterns))

    def _said(self, triple: Triple) -> str:
        predicate = "a" if triple.predicate == (RDF_TYPE,) else self._term(triple.predicate)
        return f"{predicate} {self._term(triple.object)}"

    def _term(self, term: Operand) -> str:
        return written(term, self.prefixes)


def written(term: Operand, prefixes: Prefixes) -> str:
    if isinstance(term, Variable):
        return f"?{term.name}"
    if isinstance(term, Iri):
        return prefixes.term(term.iri)
    if isinstance(term, Value):
        return literal(term, prefixes)
    return term.template.format(
        *("a" if each == (RDF_TYPE,) else written(each, prefixes) for each in term.arguments)
    )


def _braced(keyword: str, lines: list[str]) -> list[str]:
    return [f"{keyword} {{".lstrip(), *["  " + line for line in lines], "}"]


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
