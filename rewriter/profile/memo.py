"""Remembering what is asked for again: within a request, or for as long as a snapshot lasts."""

import weakref
from collections.abc import Callable, Hashable
from types import MethodType
from typing import Any, TypeVar

from xreconrank.store.index import Index

MOST_SHARED = 20_000
_Key = TypeVar("_Key", bound=Hashable)
_Result = TypeVar("_Result")


class _Memo(dict[_Key, _Result]):
    __slots__ = ("function", "owner")
    function: Callable[..., _Result]
    owner: Callable[[], object]

    def __missing__(self, key: _Key) -> _Result:
        found = self[key] = self.function(self.owner(), key)
        return found


def memoized(method: Callable[[_Key], _Result]) -> Callable[[_Key], _Result]:
    """A bound method that is computed once for each argument, and then costs no more than a look-up.

    It holds its object weakly, so an object that keeps it is still freed without the cycle collector.
    """
    assert isinstance(method, MethodType)
    memo: _Memo[_Key, _Result] = _Memo()
    memo.function, memo.owner = method.__func__, weakref.ref(method.__self__)
    return memo.__getitem__


def shared(index: Index, name: str) -> dict[Any, Any]:
    """A memo for all requests on one snapshot and profile. A write drops it, and a full one starts anew."""
    memo: dict[Any, Any] | None = index.cache.get(name)
    if memo is None or len(memo) > MOST_SHARED:
        memo = index.cache[name] = {}
    return memo
