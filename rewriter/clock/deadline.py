"""The time limit of the search that this thread runs. Each long loop calls `check_time`."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from xreconrank.store.errors import TimeLimitError

_LONGEST_SECONDS = 1e9


class _Limit(threading.local):
    seconds = 0.0
    end: float | None = None
    # While a kernel is compiled: since when, and how many are under way.
    paused, compiling = 0.0, 0


_limit = _Limit()


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Limit the time of the block. If it is nested, the outer limit applies, so searches can share one."""
    if _limit.end is not None:
        yield
        return
    _limit.seconds, _limit.end = seconds, time.monotonic() + seconds
    try:
        yield
    finally:
        _limit.end = None


def check_time() -> None:
    if _limit.end is not None and time.monotonic() >= _limit.end:
        raise TimeLimitError(
            f"the search was stopped at the time limit (query_seconds) of {_limit.seconds:g} s"
        )


def seconds_left() -> float:
    return (
        _LONGEST_SECONDS
        if _limit.end is None
        else min(max(_limit.end - time.monotonic(), 0), _LONGEST_SECONDS)
    )


class _Pause(event.Listener):  # type: ignore[misc]
    """Stops the clock while Numba compiles, which takes up to a minute and happens only once."""

    def on_start(self, _: Any) -> None:
        _limit.compiling += 1
        if _limit.compiling == 1:
            _limit.paused = time.monotonic()

    def on_end(self, _: Any) -> None:
        _limit.compiling -= 1
        if not _limit.compiling and _limit.end is not None:
            _limit.end += time.monotonic() - _limit.paused


event.register("numba:compiler_lock", _Pause())
