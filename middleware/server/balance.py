"""Spread connections over the worker processes, which the kernel does not: one tends to get them all."""

import mmap

_ABSENT = 2**31 - 1


class Balance:
    """Each worker's number of open connections, in memory that the forked workers share."""

    def __init__(self, workers: int) -> None:
        self._counts = memoryview(mmap.mmap(-1, 4 * workers)).cast("i")
        self._free = list(range(workers))
        for slot in self._free:
            self._counts[slot] = _ABSENT

    def take_slot(self) -> int:
        """In the supervisor, before it forks a worker."""
        return self._free.pop()

    def free_slot(self, slot: int) -> None:
        """In the supervisor, after a worker has ended."""
        self._counts[slot] = _ABSENT
        self._free.append(slot)

    def report(self, slot: int, connections: int) -> None:
        self._counts[slot] = connections

    def is_least_busy(self, slot: int) -> bool:
        return self._counts[slot] <= min(self._counts)

    def all_present(self) -> bool:
        return _ABSENT not in self._counts
