"""A file of terms → the arrays that `Strings` reads."""

from itertools import chain, compress
from operator import ne
from pathlib import Path

import numpy as np

from xreconrank.store.index.building.blocks import array_file, spill_rows
from xreconrank.store.index.building.sorting import sorted_lines, sorted_pairs


def write_dictionary(directory: Path, name: str, terms: Path) -> Path:
    """Save the distinct lines of `terms` in order, and replace that file by an array of each line's id."""
    pairs, ids = terms.with_suffix(".pairs"), terms.with_suffix(".npy")
    with (
        array_file(directory / f"{name}.bytes.npy", np.uint8) as text,
        array_file(directory / f"{name}.offsets.npy", np.int64) as offsets,
        pairs.open("wb") as file,
    ):
        last: bytes | None = None
        for lines, numbers in sorted_lines(terms):
            is_new = list(map(ne, lines, chain([last], lines)))
            spill_rows(file, numbers, offsets.rows - 1 + np.cumsum(is_new))
            new, last = list(compress(lines, is_new)), lines[-1]
            sizes = np.fromiter(map(len, new), np.int64, len(new))
            offsets.append(text.rows + np.cumsum(sizes) - sizes)
            text.append(np.frombuffer(b"".join(new), np.uint8))
        offsets.append(np.array([text.rows]))
    terms.unlink()
    with array_file(ids, np.int32) as array:
        for _, block in sorted_pairs(pairs):
            array.append(block)
    pairs.unlink()
    return ids
