"""A search's results as a SPARQL pattern. Terms are strings in N-Triples form."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple
from urllib.parse import quote

from pyoxigraph import Literal

from xreconrank.rewriter.clock.deadline import check_time
from xreconrank.rewriter.generate.literals import spellings
from xreconrank.store.errors import InputError
from xreconrank.store.index.literals import Value

XSD = "http://www.w3.org/2001/XMLSchema#"
MAX_ROWS = 100_000
_NOT_IN_IRI = re.compile(r'[\x00-\x20<>"{}|^`\\]')

Triple = tuple[str, str, str]


class Row(NamedTuple):
    """A term for each slot, or None for unbound. `witness` holds triples that single out its blank nodes."""

    terms: Sequence[str | None]
    witness: Sequence[Triple] = ()


def resource(name: str) -> str:
    return name if name.startswith("_:") else f"<{_NOT_IN_IRI.sub(lambda found: quote(found[0]), name)}>"


def literal(text: str, language: str | None = None, datatype: str | None = None) -> str:
    if language:
        return f"{Literal(text)}@{spellings(Value(text, language, None))[0].language}"
    if datatype and datatype != XSD + "string":
        return f"{Literal(text)}^^{resource(datatype)}"
    return str(Literal(text))


def pattern(slots: Sequence[str | None], rows: Iterable[Row]) -> str:
    """
    One line of SPARQL whose solutions are the rows.

    A slot is a `?variable`, a constant that a row must hold there, or None if its term is not wanted.
    """
    variables = list(dict.fromkeys(slot for slot in slots if slot and slot.startswith("?")))
    plain: list[Sequence[str | None]] = []
    blank: dict[tuple[tuple[int, ...], tuple[int, ...]], list[list[str | None]]] = defaultdict(list)
    if len(rows := list(islice(rows, MAX_ROWS + 1))) > MAX_ROWS:
        raise InputError(f"a search inside a query may return at most {MAX_ROWS:,} rows; lower its limit")
    for row in rows:
        check_time()
        bound = {slot: term for slot, term in zip(slots, row.terms, strict=True) if slot in variables}
        if any(slot and bound.get(slot, slot) != term for slot, term in zip(slots, row.terms, strict=True)):
            continue
        terms = [bound[variable] for variable in variables]
        if not any(map(_is_blank, terms)):
            plain.append(terms)
            continue
        witness = [term for triple in row.witness if any(map(_is_blank, triple)) for term in triple]
        numbers = {term: n for n, term in enumerate(dict.fromkeys(filter(_is_blank, witness)), 1)}
        shape = tuple(numbers.get(term or "", 0) for term in terms), tuple(numbers.get(t, 0) for t in witness)
        blank[shape].append([term for term in (*terms, *witness) if term not in numbers])
    if not blank:
        return _values(variables, plain)
    branches = [_found_again(variables, *shape, known) for shape, known in blank.items()]
    return " UNION ".join(
        f"{{ {branch} }}" for branch in [_values(variables, plain)] * bool(plain) + branches
    )


def _is_blank(term: str | None) -> bool:
    return term is not None and term.startswith("_:")


def _values(variables: Sequence[str], rows: Iterable[Sequence[str | None]]) -> str:
    written = " ".join(f"({' '.join(term or 'UNDEF' for term in row)})" for row in rows)
    return f"VALUES ({' '.join(variables)}) {{ {written} }}"


def _found_again(
    variables: Sequence[str], wanted: Sequence[int], witness: Sequence[int], rows: list[list[str | None]]
) -> str:
    """
    A query cannot name a blank node, so it is matched by the statements around it.

    `wanted` and `witness` give, for each variable and each term of the triples, its blank node's number or 0.
    """
    own = "?" + "x" * max(map(len, variables))  # Longer than any of the user's, so none of them.
    places = [f"{own}b{number}" if number else f"{own}t{place}" for place, number in enumerate(witness)]
    known = [
        name for name, number in zip([*variables, *places], [*wanted, *witness], strict=True) if not number
    ]
    parts = [_values(known, rows)]
    parts += [" ".join(places[start : start + 3]) + " ." for start in range(0, len(places), 3)]
    parts += [f"FILTER(isBlank({own}b{number}))" for number in sorted(set(witness) - {0})]
    parts += [
        f"BIND({own}b{number} AS {name})" for name, number in zip(variables, wanted, strict=True) if number
    ]
    return f"SELECT DISTINCT {' '.join(variables)} {{ {' '.join(parts)} }}"
