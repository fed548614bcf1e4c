"""The latest writes, by which a query process catches up with the store."""

from collections import deque
from itertools import islice

from xreconrank.store.sparql.changes import Changes

# Past this, a new copy of the database is cheaper than catching up.
_MOST_QUADS = 2_000


class History:
    def __init__(self) -> None:
        self.version = 0
        self._steps: deque[Changes] = deque()
        self._quads = 0

    def append(self, changes: Changes) -> None:
        if changes:
            self.version += 1
            self._steps.append(changes)
            self._quads += len(changes)
        while self._quads > _MOST_QUADS:
            self._quads -= len(self._steps.popleft())

    def forget(self) -> None:
        """Record a write that is too large to replay, so that query processes must take a new copy."""
        self.version += 1
        self._steps.clear()
        self._quads = 0

    def since(self, version: int) -> list[Changes] | None:
        """The steps from `version` to the present, if they are all still known."""
        behind = self.version - version
        return list(islice(reversed(self._steps), behind))[::-1] if behind <= len(self._steps) else None
