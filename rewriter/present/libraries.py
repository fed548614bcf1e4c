"""The libraries of the extra `interchange`, imported when used."""

from importlib import import_module
from typing import Any

from xreconrank.store.errors import XReconRankError


def library(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError as error:
        raise XReconRankError(
            f'this conversion needs {name}; install the extra interchange: pip install ".[interchange]"'
        ) from error
