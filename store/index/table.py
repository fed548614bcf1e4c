"""Rows of three integers under an integer key: CSR arrays on disk, and the changes since in memory."""

from bisect import bisect_left
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from xreconrank.store.index.arrays import Ints, mapped

# Offsets, rows, keys of the added rows, added rows, positions of the removed rows. All are sorted.
TableArrays = tuple[Ints, Ints, Ints, Ints, Ints]
# A key and its row.
Entry = tuple[int, int, int, int]


class Table:
    """An immutable multimap. `arrays` is what the compiled functions in `kernels` take."""

    def __init__(self, arrays: TableArrays) -> None:
        self.arrays = arrays
        offsets, self._rows, added_keys, self._added, removed = arrays
        # Indexing a memoryview is several times faster than indexing an array.
        self._offsets, self._added_keys, self._removed = offsets.data, added_keys.data, removed.data
        self._keys = len(offsets) - 1
        self.mean_count = len(self._rows) / max(self._keys, 1)
        self._unchanged = not len(added_keys) and not len(removed)

    @classmethod
    def open(cls, directory: Path, name: str) -> "Table":
        offsets, rows = mapped(directory / f"{name}.offsets.npy"), mapped(directory / f"{name}.rows.npy")
        return cls((offsets, rows, np.empty(0, np.int32), np.empty((0, 3), np.int32), np.empty(0, np.int64)))

    def rows(self, key: int, limit: int | None = None) -> list[list[int]]:
        """The key's rows in order, or the first `limit` of them."""
        start, end = self._span(key)
        if self._unchanged:
            rows: list[list[int]] = self._rows[start : min(end, start + limit) if limit else end].tolist()
            return rows
        gone = self._removed[bisect_left(self._removed, start) : bisect_left(self._removed, end)]
        end = min(end, start + limit + len(gone)) if limit else end
        rows = self._rows[start:end].tolist()
        if gone:
            skipped = set(gone)
            rows = [row for position, row in enumerate(rows, start) if position not in skipped]
        added = self._added[bisect_left(self._added_keys, key) : bisect_left(self._added_keys, key + 1)]
        return sorted(rows + added.tolist())[:limit]

    def count(self, key: int) -> int:
        start, end = self._span(key)
        if self._unchanged:
            return end - start
        added = bisect_left(self._added_keys, key + 1) - bisect_left(self._added_keys, key)
        return end - start + added - bisect_left(self._removed, end) + bisect_left(self._removed, start)

    @property
    def size(self) -> int:
        """The number of rows of all keys."""
        return len(self._rows) + len(self._added) - len(self._removed)

    def counts(self, key_count: int) -> Ints:
        """The number of rows of every key."""
        offsets, _, added_keys, _, removed = self.arrays
        counts = np.bincount(added_keys, minlength=key_count)
        counts[: self._keys] += np.diff(offsets)
        np.subtract.at(counts, np.searchsorted(offsets, removed, "right") - 1, 1)
        return counts

    def entries(self) -> tuple[Ints, Ints]:
        """Every key and row, as two arrays in no promised order."""
        offsets, rows, added_keys, added, removed = self.arrays
        keys = np.repeat(np.arange(self._keys, dtype=np.int32), np.diff(offsets))
        if self._unchanged:
            return keys, rows
        return (
            np.concatenate([np.delete(keys, removed), added_keys]),
            np.concatenate([np.delete(rows, removed, axis=0), added]),
        )

    def changed(self, added: Iterable[Entry], removed: Iterable[Entry]) -> "Table":
        """A table without `removed` and then with `added`. The saved arrays are shared, not copied."""
        wanted = dict.fromkeys(removed, False) | dict.fromkeys(added, True)
        if not wanted:
            return self
        restore: list[int] = []
        hide: list[int] = []
        forget, insert, insert_at = [], [], []
        for entry, present in sorted(wanted.items()):
            key, *row = entry
            position, saved = _locate(self._rows, row, *self._span(key))
            if saved:
                (restore if present else hide).append(position)
                continue
            bounds = bisect_left(self._added_keys, key), bisect_left(self._added_keys, key + 1)
            position, known = _locate(self._added, row, *bounds)
            if known and not present:
                forget.append(position)
            elif present and not known:
                insert.append(entry)
                insert_at.append(position - len(forget))
        offsets, rows, added_keys, added_rows, hidden = self.arrays
        if restore or hide:
            newly_hidden: Ints = np.array(hide, np.int64)
            hidden = np.union1d(hidden[~np.isin(hidden, restore)], newly_hidden)
        new, at = np.array(insert, np.int32).reshape(-1, 4), np.array(insert_at, np.int64)
        added_keys = np.insert(np.delete(added_keys, forget), at, new[:, 0])
        added_rows = np.ascontiguousarray(np.insert(np.delete(added_rows, forget, 0), at, new[:, 1:], 0))
        return Table((offsets, rows, added_keys, added_rows, hidden))

    def _span(self, key: int) -> tuple[int, int]:
        return (self._offsets[key], self._offsets[key + 1]) if key < self._keys else (0, 0)


def _locate(rows: Ints, row: list[int], start: int, end: int) -> tuple[int, bool]:
    position = bisect_left(range(end), row, start, end, key=lambda at: rows[at].tolist())
    return position, position < end and rows[position].tolist() == row
