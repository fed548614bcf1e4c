"""A clock that kernels can read. Numba has none, and a call into Python could not be kept on disk."""

import time
from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


@intrinsic  # type: ignore[untyped-decorator]
def _monotonic(_: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole, narrow = ir.IntType(64), ir.IntType(32)
        moment = cgutils.alloca_once(builder, ir.ArrayType(whole, 2))
        kind = ir.FunctionType(narrow, [narrow, moment.type])
        read = cgutils.get_or_insert_function(builder.module, kind, "clock_gettime")
        builder.call(read, [narrow(time.CLOCK_MONOTONIC), moment])
        seconds, rest = (builder.extract_value(builder.load(moment), at) for at in (0, 1))
        return builder.add(builder.mul(seconds, whole(10**9)), rest)

    return types.int64(), generate


nanoseconds = cast(Callable[[], int], _monotonic)
