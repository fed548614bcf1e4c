"""A query graph as SPARQL text, laid out as a person would write it."""

from collections.abc import Mapping, Sequence

from xreconrank.rewriter.generate.graph import (
    Block,
    Filter,
    OneOf,
    OptionalText,
    Pattern,
    QueryGraph,
    Triple,
    Union,
)
from xreconrank.rewriter.generate.syntax import with_prefixes

_LINE = 80
# A list is wrapped last, since its width depends on the prefixes. Until then, these characters mark its ends
# and separate its items.
_LIST, _GAP = "\x01", "\x02"


def sparql(query: QueryGraph, declared: Mapping[str, str]) -> str:
    """`declared` holds the data's own prefixes."""
    pieces = with_prefixes(f"{_query(query)}\n", declared).split(_LIST)
    for at in range(1, len(pieces), 2):
        pieces[at] = _wrapped(pieces[at], pieces[at - 1].rpartition("\n")[2])
    return "".join(pieces)


def _query(query: QueryGraph) -> str:
    text = "ASK"
    if columns := _GAP.join(query.columns):
        text = f"{_LIST}{'SELECT' if '(' in columns else 'SELECT DISTINCT'}{_GAP}{columns}{_LIST}"
    for graph in query.graphs:
        text += f"\nFROM <{graph}>"
    text += f"\nWHERE {_braced(query.patterns)}"
    if query.group_by:
        text += f"\nGROUP BY {' '.join(query.group_by)}"
    if query.order_by:
        text += f"\nORDER BY {' '.join(query.order_by)}"
    return text if query.limit is None else f"{text}\nLIMIT {query.limit}"


def _braced(patterns: Sequence[Pattern]) -> str:
    """Statements in a row share their subject."""
    lines, last = ["{"], None
    for pattern in patterns:
        if type(pattern) is not Triple:
            lines.append(_pattern(pattern))
            last = None
            continue
        subject, path, target = pattern
        if subject == last:
            lines[-1] = f"{lines[-1][:-1]};\n  {path} {target} ."
        else:
            lines.append(f"{subject} {path} {target} .")
        last = subject
    return "\n".join(lines).replace("\n", "\n  ") + "\n}"


def _pattern(pattern: Pattern) -> str:
    if isinstance(pattern, OptionalText):
        subject, path, text, condition = pattern
        return f"OPTIONAL {{ {subject} {path} {text}{f' FILTER {condition}' if condition else ''} }}"
    if isinstance(pattern, OneOf):
        return f"{_LIST}{_GAP.join([f'VALUES {pattern.variable} {{', *pattern.terms])}{_LIST} }}"
    if isinstance(pattern, Triple):
        return " ".join(pattern)
    if isinstance(pattern, Filter):
        return f"FILTER {pattern.condition}"
    if isinstance(pattern, Block):
        return f"{pattern.keyword} {_group(pattern.patterns)}"
    if isinstance(pattern, Union):
        return "\nUNION ".join(map(_group, pattern.branches))
    return f"{{\n{_query(pattern)}".replace("\n", "\n  ") + "\n}"


def _group(patterns: Sequence[Pattern]) -> str:
    """A statement and its filter stand on one line."""
    if isinstance(patterns[0], Triple) and {*map(type, patterns[1:])} <= {Filter}:
        return f"{{ {' '.join(map(_pattern, patterns))} }}"
    return _braced(patterns)


def _wrapped(items: str, indent: str) -> str:
    """Each line takes as many items as fit, and at least one."""
    lines, start, width = [], 0, _LINE
    while len(items) - start > width and (first := items.find(_GAP, start)) > 0:
        end = max(items.rfind(_GAP, start, start + width + 1), first)
        lines.append(items[start:end])
        # Values stand inside the braces of their query.
        start, width = end + 1, _LINE - (4 if items.startswith("VALUES") else 2)
    return f"\n{indent}  ".join([*lines, items[start:]]).replace(_GAP, " ")
