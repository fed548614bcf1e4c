"""Reading a `Table` from compiled code."""

import numpy as np

from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.compiling import borrowing, compiled, inner
from xreconrank.store.index.table import TableArrays


@borrowing
def lower_bound(values: Ints, value: int) -> int:
    """The first position in sorted `values` that holds `value` or more."""
    low, high = 0, len(values)
    while low < high:
        middle = (low + high) >> 1
        if values[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


@borrowing
def holds(values: Ints, value: int) -> bool:
    position = lower_bound(values, value)
    return position < len(values) and values[position] == value


@inner
def predicate_of(step: int) -> int:
    return step >> 1


@inner
def is_incoming(step: int) -> bool:
    return step & 1 == 1


@borrowing
def count_rows(table: TableArrays, key: int) -> int:
    offsets, _, added_keys, _, removed = table
    count = 0
    if key < len(offsets) - 1:
        count = offsets[key + 1] - offsets[key]
        if len(removed):
            count -= lower_bound(removed, offsets[key + 1]) - lower_bound(removed, offsets[key])
    if len(added_keys):
        count += lower_bound(added_keys, key + 1) - lower_bound(added_keys, key)
    return count


@compiled
def rows_of(table: TableArrays, key: int) -> Ints:
    """The key's rows in order: a view of the saved ones, unless they have changed."""
    offsets, rows, added_keys, added, removed = table
    start, end = (offsets[key], offsets[key + 1]) if key < len(offsets) - 1 else (0, 0)
    if len(added_keys) == 0 and len(removed) == 0:
        return rows[start:end]
    new, new_end = lower_bound(added_keys, key), lower_bound(added_keys, key + 1)
    gone, gone_end = lower_bound(removed, start), lower_bound(removed, end)
    if new == new_end and gone == gone_end:
        return rows[start:end]
    merged = np.empty((end - start + new_end - new - gone_end + gone, 3), np.int32)
    for position in range(len(merged)):
        while gone < gone_end and removed[gone] == start:
            gone += 1
            start += 1
        take_new = start == end
        if new < new_end and not take_new:
            saved = (rows[start, 0], rows[start, 1], rows[start, 2])
            take_new = (added[new, 0], added[new, 1], added[new, 2]) < saved
        for column in range(3):
            merged[position, column] = added[new, column] if take_new else rows[start, column]
        new += take_new
        start += not take_new
    return merged


@compiled
def count_coded(table: TableArrays, key: int, code: int) -> int:
    """How many of the key's rows hold `code` in their second column."""
    rows, count = rows_of(table, key), 0
    for row in range(len(rows)):
        count += rows[row, 1] == code
    return count


@compiled
def gather(table: TableArrays, keys: Ints, limit: int) -> Ints:
    """The first `limit` rows of the keys, each preceded by its key's position in `keys`."""
    total = 0
    for key in keys:
        total += count_rows(table, key)
    found = np.empty((min(total, limit), 4), np.int64)
    size = 0
    for position in range(len(keys)):
        rows = rows_of(table, keys[position])
        for row in range(min(len(rows), len(found) - size)):
            found[size, 0] = position
            for column in range(3):
                found[size, column + 1] = rows[row, column]
            size += 1
    return found
