"""Keyword search for SPARQL endpoints. Each name is imported when it is first used."""

# ruff: noqa: F403, F405
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from xreconrank.middleware import *
    from xreconrank.rewriter import *
    from xreconrank.rewriter.options import SearchOptions
    from xreconrank.rewriter.present.solutions import Rows, Triples
    from xreconrank.store import *
else:  # Hidden from type checkers, which would take any misspelt name for one of these.

    def __getattr__(name: str) -> object:
        for source in _SOURCES if name in __all__ else ():
            if hasattr(module := import_module(f"{__name__}.{source}"), name):
                return getattr(module, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


_SOURCES = ("store", "rewriter", "middleware", "rewriter.options", "rewriter.present.solutions")
__version__ = "0.1.0"
__all__ = [
    "Answer", "Client", "Dataset", "Engine", "Focus", "InputError", "Limits", "Link", "Match",
    "NotAllowedError", "Query", "ReadOptions", "Reading", "Result", "Route", "Rows", "SearchOptions",
    "Store", "StoreError", "Term", "TimeLimitError", "Triples", "XReconRankError", "__version__",
    "create_app", "open_store",
]  # fmt: skip
