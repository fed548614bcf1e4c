"""Telling the person at a terminal why the first run after installing is slow."""

import sys
from functools import cache
from typing import Any

from numba.core import event

from xreconrank.middleware.cli.terminal import tell


class _Notice(event.Listener):  # type: ignore[misc]
    def on_start(self, _: Any) -> None:
        _tell_once()

    def on_end(self, _: Any) -> None:
        pass


@cache
def announce_compiling() -> None:
    if sys.stderr.isatty():
        event.register("numba:compile", _Notice())


@cache
def _tell_once() -> None:
    tell("Compiling for this machine. That takes about a quarter of a minute, and is kept for later runs.")
