"""The SPARQL with which quads are read. Each pattern binds ?s ?p ?o, and ?g in a named graph."""

from collections.abc import Callable, Sequence
from itertools import pairwise

from xreconrank.store.index.vocabulary import XSD
from xreconrank.store.remote.survey import Area

_BLANK = "isBlank(?s) || isBlank(?o) || (BOUND(?g) && isBlank(?g))"
GROUND = f"FILTER(!({_BLANK}))"
_FLOAT = f"isNumeric(?o) && DATATYPE(?o) IN (<{XSD}double>, <{XSD}float>)"
HASHES = range(16**6)  # the first digits of an MD5
_REST = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#rest>"


def select_quads(pattern: str, *, exact: bool) -> str:
    """The query for a pattern's quads.

    Virtuoso prints only six digits of a float, so `exact` adds a column with the number's STR, which has 16
    digits, and the remainder beyond those.
    """
    rest = f"STR(?o - <{XSD}double>(STR(?o)))"
    column = f' (IF({_FLOAT}, CONCAT(STR(?o), " ", {rest}), "") AS ?exact)' if exact else ""
    return f"SELECT ?s ?p ?o ?g{column} WHERE {{ {pattern} }}"


def any_float(area: Area) -> str:
    return f"SELECT ?s WHERE {{ {area.pattern()} FILTER({_FLOAT}) }} LIMIT 1"


def union(patterns: Sequence[str]) -> str:
    return " UNION ".join(f"{{ {pattern} }}" for pattern in patterns)


def with_blank_nodes(areas: Sequence[Area]) -> str:
    return union([f"{area.pattern()} FILTER({_BLANK})" for area in areas])


def blank_nodes(areas: Sequence[Area]) -> str:
    """Binds ?b to each blank node."""
    return union(
        [
            f"{area.pattern()} FILTER(isBlank({place})) BIND({place} AS ?b)"
            for area in areas
            for place in (("?s", "?o", "?g") if area.named else ("?s", "?o"))
        ]
    )


def hashed(pattern: str) -> Callable[[range], str]:
    """The quads of `pattern` whose hash is in a range."""
    key = ", ".join(f'COALESCE(STR({variable}), "")' for variable in ("?s", "?p", "?o", "?g"))
    return lambda hashes: f"{{ {pattern} }} {_in_range(f'CONCAT({key})', hashes)}"


def trees(areas: Sequence[Area], depth: int, hashes: range) -> str:
    """The quads with blank nodes, down to `depth`, that hang from the roots whose hash is in a range.

    A root is an IRI, or a blank node that nothing points to. A collection counts as one level.
    """
    branches = []
    for area in areas:
        for level in range(depth + 1):
            nodes = [*(f"?n{step}" for step in range(level)), "?s"]
            root = nodes[0]
            links = " ".join(
                f"{above} ?p{step} ?head{step} . FILTER(isBlank(?head{step})) ?head{step} {_REST}* {below} ."
                f" FILTER(isBlank({below}))"
                for step, (above, below) in enumerate(pairwise(nodes))
            )
            quads = f"{area.pattern(before=links)} FILTER({_BLANK})"
            branches += [
                f"{quads} FILTER(isIRI({root})) {_in_range(f'STR({root})', hashes)}",
                f"{_blank_roots(area, root, hashes)} {quads}",
            ]
    return f"{{ SELECT DISTINCT ?s ?p ?o ?g WHERE {{ {union(branches)} }} }}"


def _blank_roots(area: Area, root: str, hashes: range) -> str:
    """Blank roots have no stable label, so they are hashed by their own statements."""
    columns = f"{root} ?g" if area.named else root
    said = 'MD5(CONCAT(STR(?says), IF(isBlank(?what), "", STR(?what))))'
    return (
        f"{{ {{ SELECT {columns} (CONCAT(MIN(?said), MAX(?said)) AS ?key) WHERE {{"
        f" {area.beside(f'{root} ?says ?what .')} FILTER(isBlank({root}))"
        f" FILTER NOT EXISTS {{ {area.beside(f'?x ?y {root} .')} }} BIND({said} AS ?said)"
        f" }} GROUP BY {columns} }} {_in_range('?key', hashes)} }}"
    )


def _in_range(key: str, hashes: range) -> str:
    if hashes == HASHES:
        return ""
    digits = f"SUBSTR(MD5({key}), 1, 6)"
    return f'FILTER({digits} >= "{hashes[0]:06x}" && {digits} <= "{hashes[-1]:06x}")'
