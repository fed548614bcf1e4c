"""A table of integers by integer keys, for kernels. Numba's own dictionary takes seconds to compile."""

import numpy as np

from xreconrank.rewriter.match.packing import Record, Records, record_type
from xreconrank.store.index.compiling import borrowing, inner

# The last cell's `value` counts the others that are in use.
CELL = record_type(np.int64, "key value is_used")


@inner
def new_table(most_keys: int) -> Records:
    size = 2
    while size < most_keys + most_keys // 2 + 1:
        size *= 2
    return np.zeros(size + 1, CELL)


@borrowing
def size_of(table: Records) -> int:
    size: int = table[-1].value
    return size


@borrowing
def cell_of(table: Records, key: int) -> Record:
    """The key's cell, or the unused one that it would get."""
    last = len(table) - 2
    position = mix(key) & last
    while table[position].is_used and table[position].key != key:
        position = (position + 1) & last
    return table[position]


@borrowing
def set_default(table: Records, key: int, value: int) -> int:
    """As `dict.setdefault`."""
    cell = cell_of(table, key)
    if not cell.is_used:
        cell.key, cell.value, cell.is_used = key, value, True
        table[-1].value += 1
    held: int = cell.value
    return held


@borrowing
def mix(value: int) -> int:
    """A 64-bit hash. The products wrap around."""
    value = (value + 1) * 0x2545F4914F6CDD1D
    value = (value ^ (value >> 29) & 0x7FFFFFFFF) * 0x5851F42D4C957F2D
    return value ^ (value >> 32) & 0xFFFFFFFF
