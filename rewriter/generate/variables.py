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
        self._taken: set[str] = set()

    def numbered(self, stems: list[str]) -> list[Variable]:
        """`?country1 ?border ?country2`: a stem that recurs is numbered from its first use."""
        return [self.new(stem, 1 if stems.count(stem) > 1 else 0) for stem in stems]

    def new(self, stem: str, number: int = 0) -> Variable:
        if not number and stem not in self._taken:
            self._taken.add(stem)
            return Variable(stem)
        joint = "_" if stem[-1].isdigit() else ""
        number = number or 2
        while (name := f"{stem}{joint}{number}") in self._taken:
            number += 1
        self._taken.add(name)
        return Variable(name)

    def of(self, owner: Variable, stem: str) -> Variable:
        """`?songTitle`, for the title of `?song`."""
        return self.new(owner.name + stem[0].upper() + stem[1:])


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
