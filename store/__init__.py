"""Quads, and the text and link indexes derived from them."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from xreconrank.store.base import Dataset, Store
    from xreconrank.store.errors import (
        InputError,
        NotAllowedError,
        StoreError,
        TimeLimitError,
        XReconRankError,
    )
    from xreconrank.store.files import ReadOptions
    from xreconrank.store.limits import Limits
    from xreconrank.store.opening import open_store

__all__ = [
    "Dataset",
    "InputError",
    "Limits",
    "NotAllowedError",
    "ReadOptions",
    "Store",
    "StoreError",
    "TimeLimitError",
    "XReconRankError",
    "open_store",
]

_MODULES = {
    "Dataset": "base",
    "Limits": "limits",
    "ReadOptions": "files",
    "Store": "base",
    "open_store": "opening",
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES.get(name, 'errors')}"), name)
