"""The dictionary between strings and integer ids."""

from bisect import bisect_left
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from xreconrank.store.index.arrays import mapped, opened_array

_BLOCK_STRINGS = 1 << 14


class Strings:
    """Ids below `built` follow the order of their strings, whatever the order of loading.

    Later strings are appended and never removed, so all snapshots of an index share one dictionary.
    """

    def __init__(self, directory: Path, name: str) -> None:
        self._bytes = mapped(directory / f"{name}.bytes.npy").data
        self._offsets = mapped(directory / f"{name}.offsets.npy").data
        self.built = len(self._offsets) - 1
        self._appended: list[str] = []
        self._appended_ids: dict[str, int] = {}

    def __len__(self) -> int:
        return self.built + len(self._appended)

    def __getitem__(self, identifier: int) -> str:
        if identifier >= self.built:
            return self._appended[identifier - self.built]
        return str(self._bytes[self._offsets[identifier] : self._offsets[identifier + 1]], "utf-8")

    def position(self, string: str) -> int:
        """How many of the built strings sort before this one."""
        return bisect_left(range(self.built), string, key=self.__getitem__)

    def find(self, string: str) -> int | None:
        position = self.position(string)
        if position < self.built and self[position] == string:
            return position
        return self._appended_ids.get(string)

    def intern(self, string: str) -> int:
        """The string's id, a new one if need be. For the one writer only."""
        identifier = self.find(string)
        if identifier is None:
            identifier = len(self)
            self._appended.append(string)
            self._appended_ids[string] = identifier
        return identifier


def built_strings(directory: Path, name: str) -> Iterator[str]:
    """The strings in the order of their ids. They are read and not mapped, so they take no memory."""
    with (
        opened_array(directory / f"{name}.bytes.npy") as text,
        opened_array(directory / f"{name}.offsets.npy") as offsets,
    ):
        start = np.frombuffer(offsets.read(8), np.int64)
        while block := offsets.read(8 * _BLOCK_STRINGS):
            ends = np.frombuffer(block, np.int64)
            yield from map(bytes.decode, map(text.read, np.diff(ends, prepend=start).tolist()))
            start = ends[-1:]
