"""A query's result as a table for a person. No value is cut: on a narrow terminal, cells are wrapped."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import zip_longest

import click
from pyoxigraph import Literal, NamedNode, Triple
from rich.cells import cell_len, chop_cells

from xreconrank.middleware.cli.terminal import counted, inert
from xreconrank.rewriter.present.solutions import RdfTerm, Rows, Triples

_XSD = "http://www.w3.org/2001/XMLSchema#"
_LOCAL_NAME = re.compile(r"[\w-]+(\.[\w-]+)*")
_GAP = "  "
_NARROWEST = 8
# Without a terminal nothing is wrapped, and one long text must not pad all other rows.
_WIDEST_PADDED = 80


def result_lines(result: Rows | Triples | bool, prefixes: Mapping[str, str], width: int) -> Iterator[str]:
    """`width` is the terminal's, or 0. Of two prefixes for one namespace, the later is used."""
    if isinstance(result, bool):
        yield str(result).lower()
        return
    namespaces = sorted({iri: p for p, iri in prefixes.items()}.items(), key=lambda pair: -len(pair[0]))

    @lru_cache(maxsize=1 << 16)
    def shown(term: RdfTerm | None) -> str:
        if isinstance(term, NamedNode):
            return _short(term.value, namespaces)
        if isinstance(term, Triple):
            return f"<<( {' '.join(map(shown, term))} )>>"
        if not isinstance(term, Literal):
            return "" if term is None else str(term)
        if term.language:
            return f'"{term.value}"@{term.language}'
        is_usual = term.datatype.value.startswith(_XSD)
        return (term.value or '""') if is_usual else f'"{term.value}"^^{shown(term.datatype)}'

    rows: Iterable[Iterable[RdfTerm | None]]
    if isinstance(result, Rows):
        head, rows, noun = result.variables, (map(row.get, result.variables) for row in result), "row"
    else:
        head, rows, noun = ("subject", "predicate", "object"), result, "triple"
    if head:
        yield from _aligned(
            [inert(name) for name in head], [[inert(shown(t)) for t in r] for r in rows], width
        )
    yield click.style(f"({counted(len(result), noun)})", dim=True)


def _short(iri: str, namespaces: Sequence[tuple[str, str]]) -> str:
    for namespace, prefix in namespaces:
        if iri.startswith(namespace) and _LOCAL_NAME.fullmatch(local := iri[len(namespace) :]):
            return f"{prefix}:{local}"
    return f"<{iri}>"


def _aligned(head: Sequence[str], rows: Sequence[Sequence[str]], width: int) -> Iterator[str]:
    widths = [max(map(cell_len, column)) for column in zip(head, *rows, strict=True)]
    room = width - len(_GAP) * (len(widths) - 1)
    wraps = room >= sum(min(wanted, _NARROWEST) for wanted in widths)
    widths = _fitted(widths, room) if wraps else [min(wanted, _WIDEST_PADDED) for wanted in widths]

    def lines(row: Sequence[str]) -> Iterator[str]:
        cells = (_wrapped(cell, most) if wraps else [cell] for cell, most in zip(row, widths, strict=True))
        for parts in zip_longest(*cells, fillvalue=""):
            padded = (part + " " * (most - cell_len(part)) for part, most in zip(parts, widths, strict=True))
            yield _GAP.join(padded).rstrip(" ")

    yield from (click.style(line, dim=True) for line in lines(head))
    for row in rows:
        yield from lines(row)


def _fitted(widths: Sequence[int], room: int) -> list[int]:
    """Narrow columns keep their width, and the others share what is left."""
    fitted = list(widths)
    for done, column in enumerate(sorted(range(len(widths)), key=widths.__getitem__)):
        fitted[column] = min(widths[column], room // (len(widths) - done))
        room -= fitted[column]
    return fitted


def _wrapped(cell: str, width: int) -> list[str]:
    if cell_len(cell) <= width:
        return [cell]
    lines: list[str] = []
    for word in cell.split():
        if lines and cell_len(lines[-1]) + 1 + cell_len(word) <= width:
            lines[-1] += " " + word
        else:
            lines += chop_cells(word, width)
    return lines
