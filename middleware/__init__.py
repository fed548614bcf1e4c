"""Meet the outside: the Flask app, the web page, the command line and the Python client."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from xreconrank.middleware.app import create_app
    from xreconrank.middleware.client import Client

__all__ = ["Client", "create_app"]
_MODULES = {"Client": "client", "create_app": "app"}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
