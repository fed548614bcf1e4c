"""Remembering what a method gave for each id."""

import weakref
from collections.abc import Callable
from types import MethodType
from typing import TypeVar

_Result = TypeVar("_Result")


class _Memo(dict[int, _Result]):
    __slots__ = ("function", "owner")
    function: Callable[..., _Result]
    owner: Callable[[], object]

    def __missing__(self, key: int) -> _Result:
        found = self[key] = self.function(self.owner(), key)
        return found


def memoized(method: Callable[[int], _Result]) -> Callable[[int], _Result]:
    """A bound method that is computed once for each id, and then costs no more than a look-up.

    It holds its object weakly, so an object that keeps it is still freed without the cycle collector.
    """
    assert isinstance(method, MethodType)
    memo: _Memo[_Result] = _Memo()
    memo.function, memo.owner = method.__func__, weakref.ref(method.__self__)
    return memo.__getitem__
