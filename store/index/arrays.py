"""Arrays on disk, and the names of their types."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.lib.format import read_array_header_1_0, read_magic
from numpy.typing import NDArray

Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.float64]


def mapped(path: Path) -> NDArray[Any]:
    """A saved array, shared between processes through the page cache.

    It is copy-on-write and not read-only, which Numba would take for another type and compile again.
    """
    return np.asarray(np.load(path, mmap_mode="c"))


@contextmanager
def opened_array(path: Path) -> Iterator[BinaryIO]:
    """A saved array's file, at its first value."""
    with path.open("rb") as file:
        read_magic(file)
        read_array_header_1_0(file)
        yield file
