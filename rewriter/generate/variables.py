"""Names for a query's variables."""

import re
from functools import lru_cache

from xreconrank.rewriter.generate.graph import Variable
from xreconrank.rewriter.profile.evidence import is_code, spoken_local_name
from xreconrank.store.index.analysis import words

_PLAIN = re.compile(r"[a-z][a-z0-9]*")
_MOST_WORDS = 4


class Variables:
    """Hands out each name once."""

    def __init__(self) -> None:
        self._taken: set[Variable] = set()

    def begin_with(self, stems: tuple[str, ...]) -> tuple[Variable, ...]:
        """`?country1 ?border ?country2`: a stem that recurs is numbered from its first use."""
        first = _numbered(stems)
        self._taken = set(first)
        return first

    def new(self, stem: str, number: int = 0) -> Variable:
        name = f"?{stem}"
        if number or name in self._taken:
            joint = "_" if stem[-1].isdigit() else ""
            number = number or 2
            while (name := f"?{stem}{joint}{number}") in self._taken:
                number += 1
        self._taken.add(name)
        return name

    def of(self, owner: Variable, ending: str) -> Variable:
        """`?songTitle`, for the `Title` of `?song`."""
        if (name := owner + ending) in self._taken:
            return self.new(name[1:])
        self._taken.add(name)
        return name


@lru_cache(maxsize=4096)
def _numbered(stems: tuple[str, ...]) -> tuple[Variable, ...]:
    variables = Variables()
    return tuple(variables.new(stem, 1 if stems.count(stem) > 1 else 0) for stem in stems)


@lru_cache(maxsize=4096)
def stem_of(iri: str, label: str) -> str | None:
    """A class or predicate in camelCase: its local name, or where that is a code such as P31, its label."""
    local = spoken_local_name(iri)
    for name in (label, local) if is_code(local) else (local, label):
        parts = [part for part in words(name) if _PLAIN.fullmatch(part)][:_MOST_WORDS]
        parts = parts[1:] if len(parts) > 1 and parts[0] == "has" else parts
        if parts:
            return parts[0] + "".join(part.capitalize() for part in parts[1:])
    return None
