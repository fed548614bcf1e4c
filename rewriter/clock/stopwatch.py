"""Where the time of a search went, for a caller that asks. Otherwise a lap costs one look-up."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from xreconrank.rewriter.model import Findings

STAGES = ("plan", "answer", "match", "connect", "rank", "confirm", "present")

# It is given each finished search, with its seconds by stage.
listener: ContextVar[Callable[[Findings, dict[str, float]], None] | None] = ContextVar(
    "listener", default=None
)


class Stopwatch:
    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}
        self.last = time.perf_counter()

    def report(self, result: Findings) -> None:
        if listen := listener.get():
            listen(result, self.seconds)


_running: ContextVar[Stopwatch | None] = ContextVar("running", default=None)


@contextmanager
def stopwatch() -> Iterator[Stopwatch]:
    """Around one search."""
    watch = Stopwatch()
    token = _running.set(watch if listener.get() else None)
    try:
        yield watch
    finally:
        _running.reset(token)


def lap(stage: str) -> None:
    """Count the time since the last lap towards `stage`."""
    if watch := _running.get():
        now = time.perf_counter()
        watch.seconds[stage] = watch.seconds.get(stage, 0) + now - watch.last
        watch.last = now
