"""A readers-writer lock, which keeps a commit from happening during a read."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

# A reader that has kept a writer waiting this long is a slow one, and need not hold up other readers too.
_SLOW_READER_SECONDS = 0.2


class Gate:
    """A lock for many readers or one writer. Reading is re-entrant."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._readers: dict[object, int] = {}  # each hold, and its thread
        self._awaited: set[object] = set()  # the holds that were there when the writer came
        self._writer_since: float | None = None

    @property
    def is_reading(self) -> bool:
        with self._changed:
            return threading.get_ident() in self._readers.values()

    @contextmanager
    def reading(self) -> Iterator[None]:
        hold = object()
        with self._changed:
            while self._writer_since is not None and not self.is_reading:
                if self._awaited and time.monotonic() > self._writer_since + _SLOW_READER_SECONDS:
                    break
                self._changed.wait(_SLOW_READER_SECONDS / 4)
            self._readers[hold] = threading.get_ident()
        try:
            yield
        finally:
            with self._changed:
                del self._readers[hold]
                self._awaited.discard(hold)
                self._changed.notify_all()

    @contextmanager
    def writing(self) -> Iterator[None]:
        """For one thread at a time."""
        with self._changed:
            self._writer_since, self._awaited = time.monotonic(), set(self._readers)
            try:
                self._changed.wait_for(lambda: not self._readers)
                yield
            finally:
                self._writer_since = None
                self._changed.notify_all()
