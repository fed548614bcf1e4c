"""Sorting a file: in memory if it is small, and else with DuckDB, which spills to a folder beside it."""

import os
import struct
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cmp_to_key
from itertools import chain, groupby
from operator import itemgetter
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, TYPE_CHECKING, BinaryIO

import numpy as np

from xreconrank.store.files.nquads import line_blocks
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.building.blocks import BLOCK_ROWS, spill_rows, spilled_rows

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

# What a sort in memory may take, and what it takes for a pair, and for a line besides its text.
_IN_MEMORY_BYTES, _PAIR_BYTES, _LINE_BYTES = 160 << 20, 48, 100
# DuckDB merges all its sorted runs at once. Beyond this many rows, the memory that it needs grows with their
# square root.
_DUCKDB_BYTES, _DUCKDB_ROWS = 160_000_000, 16_000_000
_BLOCK_BYTES, _BLOCK_LINES = 1 << 20, 4096
# It also holds many values at once, whatever their size, so it is given only this much of a line.
_HEAD_BYTES = 160
_SPAN = struct.Struct("=qq")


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
    with _duckdb(path, count) as database:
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


def sorted_lines(path: Path) -> Iterator[tuple[list[bytes], Ints]]:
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
    with path.open("rb") as file, TemporaryFile(dir=path.parent) as spans, _duckdb(path, count) as database:
        _insert_heads(database, file, spans)

        def read(number: int) -> bytes:
            span = os.pread(spans.fileno(), _SPAN.size, number * _SPAN.size)
            return os.pread(file.fileno(), *_SPAN.unpack(span))

        database.execute("FROM heads ORDER BY head")
        heads = chain.from_iterable(iter(lambda: database.fetchmany(_BLOCK_LINES), []))
        yield from _in_blocks(_whole_lines(heads, read))


def _insert_heads(database: "DuckDBPyConnection", file: BinaryIO, spans: IO[bytes]) -> None:
    """Fill the table `heads`, and write each line's size and offset to `spans`."""
    database.execute("CREATE TABLE heads (head VARCHAR, number BIGINT)")
    first = 0
    for block in line_blocks(file, _BLOCK_BYTES):
        lines = block.split(b"\n")[:-1]
        sizes = np.fromiter(map(len, lines), np.int64, len(lines))
        spill_rows(spans, sizes, file.tell() - len(block) + np.cumsum(sizes + 1) - sizes - 1)
        # Read as Latin-1, any bytes are text, and sort as they did.
        heads = b"\n".join([line[:_HEAD_BYTES] for line in lines]).decode("latin-1")
        numbers = f"unnest(range({first}, {first + len(lines)}))"
        database.execute(f"INSERT INTO heads SELECT unnest(string_split(?, chr(10))), {numbers}", [heads])
        first += len(lines)
    spans.flush()


def _whole_lines(
    heads: Iterable[tuple[str, int]], read: Callable[[int], bytes]
) -> Iterator[tuple[bytes, int]]:
    """Long lines that begin alike are put in order here, with only two of them in memory."""

    def compare(one: int, other: int) -> int:
        left, right = read(one), read(other)
        return (left > right) - (left < right)

    for head, rows in groupby(heads, itemgetter(0)):
        if len(head) < _HEAD_BYTES:
            line = head.encode("latin-1")
            for _, number in rows:
                yield line, number
        else:
            for number in sorted(map(itemgetter(1), rows), key=cmp_to_key(compare)):
                yield read(number), number


def _in_blocks(numbered: Iterable[tuple[bytes, int]]) -> Iterator[tuple[list[bytes], Ints]]:
    lines, numbers, size = [], [], 0
    for line, number in numbered:
        lines.append(line)
        numbers.append(number)
        size += len(line)
        if size > _BLOCK_BYTES:
            yield lines, np.array(numbers)
            lines, numbers, size = [], [], 0
    if lines:
        yield lines, np.array(numbers)


@contextmanager
def _duckdb(beside: Path, rows: int) -> Iterator["DuckDBPyConnection"]:
    import duckdb  # Only a large build pays for this.

    settings: dict[str, str | bool | int | float | list[str]] = {
        "memory_limit": f"{_DUCKDB_BYTES * max(rows / _DUCKDB_ROWS, 1) ** 0.5:.0f}B",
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
        if str(error) == "Query interrupted":  # what DuckDB makes of Ctrl-C
            raise KeyboardInterrupt from None
        raise
