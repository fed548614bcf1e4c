"""Arrays on disk, and the names of their types."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.float64]


def mapped(path: Path) -> NDArray[Any]:
    """A saved array, shared between processes through the page cache.

    It is copy-on-write and not read-only, which Numba would take for another type and compile again.
    """
    return np.asarray(np.load(path, mmap_mode="c"))
