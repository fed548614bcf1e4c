"""Several integers in one record, or in one integer. Kernels and NumPy code share these helpers."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar, cast

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from xreconrank.store.index.text import DOCUMENT_MASK, LENGTH_SHIFT

# A structured array. NumPy reads a column as `rows["cost"]`, and a kernel reads a field as `row.cost`.
# `take` and `compress` are several times faster on it than indexing with an array is.
Records = NDArray[Any]
Record = Any
# An integer, or an array of them.
Integers = Any
_Function = TypeVar("_Function", bound=Callable[..., object])
# Numba compiles a function anew for each mix of integer types, so kernels widen 32-bit arguments.
widened = cast(Callable[[Any], int], np.int64)


def also_compiled(function: _Function) -> _Function:
    """A plain function that kernels may call too."""
    return cast(_Function, register_jitable(function))


def record_type(integer: type, fields: str | Iterable[str], **arrays: int) -> np.dtype[Any]:
    """A record of integer `fields`, followed by `arrays` of the given lengths."""
    names = fields.split() if isinstance(fields, str) else fields
    return np.dtype(
        [*((name, integer) for name in names), *((name, integer, (n,)) for name, n in arrays.items())]
    )


def concatenated(parts: Sequence[Records]) -> Records:
    """`np.concatenate`, which would copy records field by field."""
    return np.frombuffer(bytearray().join([part.tobytes() for part in parts]), parts[0].dtype)


@also_compiled
def pack(high: Integers, low: Integers) -> Integers:
    """One key that compares as the pair does. `low` must not be negative."""
    return high << 32 | low


@also_compiled
def unpack(key: Integers) -> tuple[Integers, Integers]:
    return key >> 32, key & 0xFFFFFFFF


@also_compiled
def read_link_code(code: Integers) -> tuple[Integers, Integers]:
    """The predicate of a row of the links table, and 1 if the link is incoming."""
    return code >> 1, code & 1


@also_compiled
def read_hit(hit: int) -> tuple[int, int, bool]:
    """A text hit's number of words, its literal or resource, and whether it is a local name."""
    return hit >> LENGTH_SHIFT, (hit & DOCUMENT_MASK) >> 1, hit & 1 == 1


def with_length(hit: int, length: int) -> int:
    return length << LENGTH_SHIFT | hit & DOCUMENT_MASK
