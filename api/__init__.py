"""Keyword search for SPARQL endpoints. Each name is imported when it is first used."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from xreconrank.middleware import Client, create_app
    from xreconrank.rewriter import (
        Answer,
        Engine,
        Link,
        Match,
        Query,
        Reading,
        Result,
        Route,
        Rows,
        SearchOptions,
        Term,
        Triples,
    )  # fmt: skip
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
    )  # fmt: skip
else:  # Hidden from type checkers, which would take any misspelt name for one of these.

    def __getattr__(name: str) -> object:
        if name in __all__:
            for layer in ("store", "rewriter", "middleware"):
                if name in (package := import_module(f"{__name__}.{layer}")).__all__:
                    return getattr(package, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


__version__ = "0.1.0"
__all__ = [
    "Answer", "Client", "Dataset", "Engine", "InputError", "Limits", "Link", "Match", "NotAllowedError",
    "Query", "ReadOptions", "Reading", "Result", "Route", "Rows", "SearchOptions", "Store", "StoreError",
    "Term", "TimeLimitError", "Triples", "XReconRankError", "__version__", "create_app", "open_store",
]  # fmt: skip
