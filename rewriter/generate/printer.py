"""A query graph as SPARQL text, laid out as a person would write it."""

from collections.abc import Mapping, Sequence

from xreconrank.rewriter.generate.graph import (
    Block,
    Call,
    Filter,
    Iri,
    OneOf,
    Operand,
    OptionalText,
    Pattern,
    QueryGraph,
    Triple,
    Union,
)
from xreconrank.rewriter.generate.syntax import Prefixes, literal
from xreconrank.store.index.vocabulary import RDF_TYPE

_LINE = 80


def sparql(query: QueryGraph, declared: Mapping[str, str]) -> str:
    """`declared` holds the data's own prefixes."""
    prefixes = Prefixes(declared)
    text, header = _query(query, prefixes), prefixes.header()
    return f"{header}\n{text}\n" if header else f"{text}\n"


def written(term: Operand, prefixes: Prefixes) -> str:
    if isinstance(term, str):
        return term
    if isinstance(term, Iri):
        return prefixes.term(term.iri)
    if isinstance(term, Call):
        return term.template.format(*[_in_path(each, prefixes) for each in term.arguments])
    return literal(term, prefixes)


def _in_path(term: Operand, prefixes: Prefixes) -> str:
    if type(term) is Iri:
        return "a" if term.iri == RDF_TYPE else prefixes.term(term.iri)
    return written(term, prefixes)


def _query(query: QueryGraph, prefixes: Prefixes) -> str:
    keyword = "ASK"
    if query.columns:
        keyword = "SELECT" if Call in map(type, query.columns) else "SELECT DISTINCT"
    text = _wrapped(keyword, _terms(query.columns, prefixes), 0)
    for graph in query.graphs:
        text += f"\nFROM <{graph}>"
    text += f"\nWHERE {_braced(query.patterns, prefixes)}"
    if query.group_by:
        text += f"\nGROUP BY {' '.join(query.group_by)}"
    if query.order_by:
        text += f"\nORDER BY {' '.join(_terms(query.order_by, prefixes))}"
    return text if query.limit is None else f"{text}\nLIMIT {query.limit}"


def _terms(terms: Sequence[Operand], prefixes: Prefixes) -> list[str]:
    return [term if type(term) is str else written(term, prefixes) for term in terms]


def _braced(patterns: Sequence[Pattern], prefixes: Prefixes) -> str:
    """Statements in a row share their subject."""
    lines, last = ["{"], None
    for pattern in patterns:
        if type(pattern) is not Triple:
            lines.append(_pattern(pattern, prefixes))
            last = None
        elif pattern.subject == last:
            lines[-1] = f"{lines[-1][:-1]};\n  {_said(pattern, prefixes)} ."
        else:
            last = pattern.subject
            lines.append(f"{written(last, prefixes)} {_said(pattern, prefixes)} .")
    return "\n".join(lines).replace("\n", "\n  ") + "\n}"


def _pattern(pattern: Pattern, prefixes: Prefixes) -> str:
    if isinstance(pattern, OptionalText):
        subject, path, text, only = pattern
        said = f"{subject} {_in_path(path, prefixes)} {text}"
        return f"OPTIONAL {{ {said} {_pattern(only, prefixes)} }}" if only else f"OPTIONAL {{ {said} }}"
    if isinstance(pattern, OneOf):
        return _wrapped(f"VALUES {pattern.variable} {{", _terms(pattern.terms, prefixes), 2) + " }"
    if isinstance(pattern, Triple):
        return f"{written(pattern.subject, prefixes)} {_said(pattern, prefixes)}"
    if isinstance(pattern, Filter):
        return f"FILTER {written(pattern.condition, prefixes)}"
    if isinstance(pattern, Block):
        return f"{pattern.keyword} {_group(pattern.patterns, prefixes)}"
    if isinstance(pattern, Union):
        return "\nUNION ".join([_group(branch, prefixes) for branch in pattern.branches])
    return f"{{\n{_query(pattern, prefixes)}".replace("\n", "\n  ") + "\n}"


def _group(patterns: Sequence[Pattern], prefixes: Prefixes) -> str:
    """A statement and its filter stand on one line."""
    if isinstance(patterns[0], Triple) and {*map(type, patterns[1:])} <= {Filter}:
        return f"{{ {' '.join([_pattern(pattern, prefixes) for pattern in patterns])} }}"
    return _braced(patterns, prefixes)


def _said(triple: Triple, prefixes: Prefixes) -> str:
    _, path, target = triple
    return f"{_in_path(path, prefixes)} {target if type(target) is str else written(target, prefixes)}"


def _wrapped(start: str, items: Sequence[str], depth: int) -> str:
    """`depth` is how far the lines will be indented."""
    if len(line := " ".join([start, *items])) <= _LINE:
        return line
    lines = [start]
    for item in items:
        if len(lines[-1]) + len(item) + depth * (len(lines) > 1) < _LINE:
            lines[-1] += f" {item}"
        else:
            lines.append(f"  {item}")
    return "\n".join(lines)
