"""Sorting a file: in memory if it is small, and else with DuckDB, which spills to a folder beside it."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cmp_to_key
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from xreconrank.store.files.nquads import line_blocks
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.building.blocks import BLOCK_ROWS, spilled_rows

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

# What a sort in memory may take, and what it takes for a pair, and for a line besides its text.
_IN_MEMORY_BYTES, _PAIR_BYTES, _LINE_BYTES = 160 << 20, 48, 100
_DUCKDB_MEMORY = "160MB"
_BLOCK_BYTES, _BLOCK_LINES = 1 << 20, 4096
# DuckDB holds thousands of values at once, whatever their size, so it is given no longer line than this.
_LONGEST = 1024


def sorted_pairs(path: Path) -> Iterator[tuple[Ints, Ints]]:
    """The two columns of a file of `spill_rows`, in order and in blocks, none of them empty."""
    count = path.stat().st_size // 16
    starts = range(0, count, BLOCK_ROWS)
    if count * _PAIR_BYTES <= _IN_MEMORY_BYTES:
        major, minor = np.fromfile(path, np.int64).reshape(-1, 2).T
        order = np.lexsort((minor, major))
        for start in starts:
            block = order[start : start + BLOCK_ROWS]
            yield major[block], minor[block]
        return
    with _duckdb(path) as database:
        database.execute("CREATE TABLE pairs (major BIGINT, minor BIGINT)")
        for rows in spilled_rows(path, 2):
            database.register("block", {"major": rows[:, 0].copy(), "minor": rows[:, 1].copy()})
            database.execute("INSERT INTO pairs FROM block")
        # Without Arrow or pandas, a result comes as arrays only whole. So it is kept, and read in parts.
        database.execute("CREATE TABLE ordered AS FROM pairs ORDER BY major, minor; DROP TABLE pairs")
        for start in starts:
            part = f"FROM ordered WHERE rowid >= {start} AND rowid < {start + BLOCK_ROWS}"
            columns = database.execute(part).fetchnumpy()
            yield np.asarray(columns["major"]), np.asarray(columns["minor"])


def sorted_lines(path: Path) -> Iterator[tuple[Sequence[bytes], Ints]]:
    """A file's lines in the order of their bytes, with their numbers, in blocks as above."""
    with path.open("rb") as file:
        count = sum(block.count(b"\n") for block in line_blocks(file, _BLOCK_BYTES))
    if 2 * path.stat().st_size + count * _LINE_BYTES <= _IN_MEMORY_BYTES:
        lines = path.read_bytes().split(b"\n")[:-1]
        order = sorted(range(len(lines)), key=lines.__getitem__)
        for start in range(0, len(order), _BLOCK_LINES):
            block = order[start : start + _BLOCK_LINES]
            yield [lines[number] for number in block], np.array(block)
        return
    with path.open("rb") as file, _duckdb(path) as database:
        long_lines = _LongLines(file)
        _insert_lines(database, file, long_lines)
        database.execute("FROM lines ORDER BY line")
        while rows := database.fetchmany(_BLOCK_LINES):
            lines = [row[0].encode("latin-1") for row in rows]
            numbers = np.array([row[1] for row in rows])
            if max(map(len, lines)) <= _LONGEST:
                yield lines, numbers
            else:
                yield from long_lines.restored(lines, numbers)


def _insert_lines(database: "DuckDBPyConnection", file: BinaryIO, long_lines: "_LongLines") -> None:
    database.execute("CREATE TABLE lines (line VARCHAR, number BIGINT)")
    file.seek(0)
    first = 0
    for block in line_blocks(file, _BLOCK_BYTES):
        end = first + block.count(b"\n")
        # Read as Latin-1, any bytes are text, and sort as they did.
        text = long_lines.shortened(block[:-1], first).decode("latin-1")
        database.execute(
            f"INSERT INTO lines SELECT unnest(string_split(?, chr(10))), unnest(range({first}, {end}))",
            [text],
        )
        first = end


class _LongLines:
    """A long line stands in the sort as its beginning, followed by its rank among the long lines."""

    def __init__(self, file: BinaryIO) -> None:
        self._descriptor = file.fileno()
        self._spans: dict[int, tuple[int, int]] = {}
        offset = 0
        for number, size in enumerate(map(len, file)):
            if size - 1 > _LONGEST:
                self._spans[number] = size - 1, offset
            offset += size
        order = sorted(self._spans, key=cmp_to_key(self._compare))
        self._ranks = {number: rank for rank, number in enumerate(order)}

    def shortened(self, block: bytes, first: int) -> bytes:
        if not self._ranks:
            return block
        return b"\n".join(
            line if len(line) <= _LONGEST else b"%b%016x" % (line[:_LONGEST], self._ranks[number])
            for number, line in enumerate(block.split(b"\n"), first)
        )

    def restored(self, lines: list[bytes], numbers: Ints) -> Iterator[tuple[list[bytes], Ints]]:
        """The lines whole again, in blocks of a bounded size."""
        block, size = [], 0
        for end, (line, number) in enumerate(zip(lines, numbers.tolist(), strict=True), 1):
            block.append(line if len(line) <= _LONGEST else self._read(number))
            size += len(block[-1])
            if size > _BLOCK_BYTES or end == len(lines):
                yield block, numbers[end - len(block) : end]
                block, size = [], 0

    def _read(self, number: int) -> bytes:
        return os.pread(self._descriptor, *self._spans[number])

    def _compare(self, one: int, other: int) -> int:
        left, right = self._read(one), self._read(other)
        return (left > right) - (left < right)


@contextmanager
def _duckdb(beside: Path) -> Iterator["DuckDBPyConnection"]:
    import duckdb  # Only a large build pays for this.

    settings: dict[str, str | bool | int | float | list[str]] = {
        "memory_limit": _DUCKDB_MEMORY,
        "threads": 1,  # Each needs memory of its own.
        "temp_directory": str(beside.with_suffix(".spill")),
        "max_temp_directory_size": "1000TB",  # Else a disk that fills up is reported as a lack of memory.
        "autoinstall_known_extensions": False,
    }
    try:
        with duckdb.connect(config=settings) as database:
            database.execute("SET enable_progress_bar = false")
            yield database
    except duckdb.Error as error:
        raise OSError(str(error).partition("\n")[0]) from error
    except RuntimeError as error:
        if isinstance(error.__cause__, KeyboardInterrupt):
            raise KeyboardInterrupt from None
        raise
