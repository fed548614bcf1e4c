"""Quads of ids → the arrays that `Table` reads."""

from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.building.blocks import BLOCK_ROWS, ArrayFile, array_file, spill_rows
from xreconrank.store.index.building.sorting import sorted_pairs
from xreconrank.store.index.layout import TABLES, Columns, table_columns


def spill_entries(quads: Iterable[Columns], type_id: int | None, scratch: Path) -> dict[str, Path]:
    """A file for each table, with each key and its row packed into a pair."""
    paths = {name: scratch / f"{name}.pairs" for name in TABLES}
    with ExitStack() as opened:
        files = {name: opened.enter_context(path.open("wb")) for name, path in paths.items()}
        for block in quads:
            for name, columns in table_columns(block, type_id):
                spill_rows(files[name], _packed(*columns[:2]), _packed(*columns[2:]))
    return paths


def write_table(directory: Path, name: str, key_count: int, entries: Path) -> int:
    """Save the distinct entries and count them. Their file is removed."""
    with (
        array_file(directory / f"{name}.offsets.npy", np.int64) as offsets,
        array_file(directory / f"{name}.rows.npy", np.int32, 3) as rows,
    ):
        last = None
        for major, minor in sorted_pairs(entries):
            is_new = np.append(
                (major[0], minor[0]) != last, (major[1:] != major[:-1]) | (minor[1:] != minor[:-1])
            )
            last = major[-1], minor[-1]
            keys, *columns = *_unpacked(major[is_new]), *_unpacked(minor[is_new])
            if len(keys):
                _extend_offsets(offsets, int(keys[-1]), keys, rows.rows)
                rows.append(np.stack(columns, axis=1))
        _extend_offsets(offsets, key_count, np.empty(0, np.int32), rows.rows)
    entries.unlink()
    return rows.rows


def _extend_offsets(offsets: ArrayFile, last_key: int, keys: Ints, before: int) -> None:
    """Write where each key up to `last_key` starts, given the sorted `keys` that follow `before` rows."""
    for start in range(offsets.rows, last_key + 1, BLOCK_ROWS):
        wanted = np.arange(start, min(start + BLOCK_ROWS, last_key + 1), dtype=np.int32)
        offsets.append(before + np.searchsorted(keys, wanted))


def _packed(high: Ints, low: Ints) -> Ints:
    packed: Ints = (high.astype(np.int64) << 32) + low
    return packed


def _unpacked(packed: Ints) -> tuple[Ints, Ints]:
    low = packed.astype(np.int32)
    return ((packed - low) >> 32).astype(np.int32), low
