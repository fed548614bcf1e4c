"""Keyword search for SPARQL endpoints. Each name is imported when it is first used."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from xreconrank.middleware import Client, create_app
    from xreconrank.rewriter import Engine, Route
    from xreconrank.rewriter.model import Answer, Link, Match, Query, Reading, Term
    from xreconrank.rewriter.options import SearchOptions
    from xreconrank.rewriter.present.result import Result
    from xreconrank.rewriter.present.solutions import Rows, Triples
    from xreconrank.store import (
        Dataset,
        InputError,
        Limits,
        NotAllowedError,
        ReadOptions,
        Store,
        StoreError,
        TimeLimitError,
        XReconRankError,
        open_store,
    )
else:  # Hidden from type checkers, which would take any misspelt name for one of these.

    def __getattr__(name: str) -> object:
        if name in __all__:
            for source in ("store", "rewriter", "middleware", "rewriter.options"):
                if hasattr(module := import_module(f"{__name__}.{source}"), name):
                    return getattr(module, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


__version__ = "0.1.0"
__all__ = [
    "Answer", "Client", "Dataset", "Engine", "InputError", "Limits", "Link", "Match", "NotAllowedError",
    "Query", "ReadOptions", "Reading", "Result", "Route", "Rows", "SearchOptions", "Store", "StoreError",
    "Term", "TimeLimitError", "Triples", "XReconRankError", "__version__", "create_app", "open_store",
]  # fmt: skip
