"""The most important literals that begin with a string, without a table of completions to build.

The literals' dictionary is sorted, so those that begin alike are one slice of `holders`, and ranking them
is a few array operations. Wide slices, those of the first letters, are ranked once and remembered.
"""

import numpy as np
from numpy.typing import NDArray

from xreconrank.rewriter.browse.offers import importance
from xreconrank.rewriter.profile.model import Profile
from xreconrank.store.index import Index
from xreconrank.store.index.arrays import Floats, Ints

_WIDE = 200  # rows
_KEPT = 200  # candidates of a slice
_MOST_REMEMBERED = 4000  # slices, about 15 MB

# A literal's id after its place in the order: names before other values, the more important first.
Candidate = tuple[bool, float, int]
_Columns = tuple[NDArray[np.bool_], Floats, Ints]


class Beginnings:
    """It reads the index as built. The caller checks the candidates against its snapshot."""

    def __init__(self, naming: Ints) -> None:
        self._naming = naming
        self._remembered: dict[tuple[int, int], tuple[object, _Columns]] = {}

    @classmethod
    def of(cls, index: Index) -> "Beginnings":
        profile = Profile.of(index)
        return profile.derived(cls, lambda: cls(np.array(sorted(profile.naming.may_name), np.int64)))

    def best(self, index: Index, typed: str, wanted: int, ranks: Floats | None) -> list[int]:
        """Up to `wanted` literals that begin as typed, in any of its usual capitalisations."""
        found: list[Candidate] = []
        for spelling in {typed, typed.lower(), typed.capitalize(), typed.title(), typed.upper()}:
            start = '"' + spelling.replace("\\", "\\\\")
            low = index.literals.position(start)
            if low < index.literals.built and index.literals[low].startswith(start):
                columns = self._ranked(index, low, index.literals.position(start + "\U0010ffff"), ranks)
                found += zip(*(column[:wanted].tolist() for column in columns), strict=True)
        return [literal for _, _, literal in sorted(found)[:wanted]]

    def _ranked(self, index: Index, low: int, high: int, ranks: Floats | None) -> _Columns:
        """The columns of the best candidates among the literals from `low` up to `high`."""
        offsets, rows = index.holders.arrays[:2]
        ranked_by = None if ranks is None else ranks.base
        known = self._remembered.get((low, high))
        if known and known[0] is ranked_by:
            return known[1]
        held = rows[offsets[low] : offsets[high]]
        is_value = self._naming.searchsorted(held[:, 1]) == self._naming.searchsorted(held[:, 1], "right")
        positions = np.arange(len(held))
        if len(held) - np.count_nonzero(is_value) >= _KEPT:
            positions = np.flatnonzero(~is_value)
        scores = -importance(index, held[positions, 0], ranks)
        order = np.lexsort((scores, is_value[positions]))[:_KEPT]
        literals = offsets.searchsorted(offsets[low] + positions[order], "right") - 1
        columns = is_value[positions[order]], scores[order], literals
        if len(held) > _WIDE:
            if len(self._remembered) >= _MOST_REMEMBERED:
                self._remembered.clear()
            self._remembered[low, high] = ranked_by, columns
        return columns
