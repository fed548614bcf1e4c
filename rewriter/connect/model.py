"""Trees as arrays."""

from typing import NamedTuple

from xreconrank.rewriter.connect import found
from xreconrank.store.index.arrays import Ints


class Trees(NamedTuple):
    """
    Trees by rising cost. `found` names the columns of `facts` and `slots`.

    `terms` are the positions of the terms that they join, and `matches` those terms' rows, end to end.
    """

    terms: tuple[int, ...]
    matches: Ints
    facts: Ints
    slots: Ints
    truncated: bool

    @property
    def costs(self) -> Ints:
        return self.facts[:, found.COST]

    @property
    def shapes(self) -> Ints:
        return self.facts[:, found.SHAPE]
