"""Arrays that are written and read a block at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, BinaryIO

import numpy as np
from numpy.lib.format import write_array_header_1_0
from numpy.typing import DTypeLike, NDArray

from xreconrank.store.index.arrays import Ints

BLOCK_ROWS = 1 << 17


class ArrayFile:
    """Rows are appended; the result is the file that `numpy.save` would write."""

    def __init__(self, file: BinaryIO, dtype: DTypeLike, row_shape: tuple[int, ...]) -> None:
        self._file, self._dtype, self._row_shape = file, np.dtype(dtype), row_shape
        self.rows = 0

    def append(self, block: NDArray[Any]) -> None:
        self._file.write(block.astype(self._dtype, copy=False).tobytes())
        self.rows += len(block)

    def write_header(self) -> None:
        # NumPy pads a header so that it has one size for any number of rows.
        self._file.seek(0)
        header = {"descr": self._dtype.str, "fortran_order": False, "shape": (self.rows, *self._row_shape)}
        write_array_header_1_0(self._file, header)


@contextmanager
def array_file(path: Path, dtype: DTypeLike, *row_shape: int) -> Iterator[ArrayFile]:
    with path.open("wb") as file:
        array = ArrayFile(file, dtype, row_shape)
        array.write_header()
        yield array
        array.write_header()


def spill_rows(file: IO[bytes], *columns: Ints) -> None:
    """Append to a file of bare 64-bit rows."""
    file.write(np.stack(columns, axis=1, dtype=np.int64).tobytes())


def spilled_rows(path: Path, width: int) -> Iterator[Ints]:
    """The rows that `spill_rows` wrote. They are read, not mapped, to keep the resident memory small."""
    with path.open("rb") as file:
        while block := file.read(8 * width * BLOCK_ROWS):
            yield np.frombuffer(block, np.int64).reshape(-1, width)
