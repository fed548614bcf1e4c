"""The callback through which long-running work reports its progress."""

from collections.abc import Callable

# Called with a stage's name, the work done, and the whole work if it is known.
Progress = Callable[[str, int, int | None], None]


def quiet(stage: str, done: int, total: int | None) -> None:
    """Progress that is shown nowhere."""
