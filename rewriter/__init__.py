"""Keywords → terms → matches → answers → ranks → SPARQL."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from xreconrank.rewriter.engine import Engine
    from xreconrank.rewriter.model import Answer, Focus, Link, Match, Query, Reading, Term
    from xreconrank.rewriter.present.result import Result
    from xreconrank.rewriter.route import Route

__all__ = ["Answer", "Engine", "Focus", "Link", "Match", "Query", "Reading", "Result", "Route", "Term"]
_MODULES = {"Engine": "engine", "Result": "present.result", "Route": "route"}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES.get(name, 'model')}"), name)
