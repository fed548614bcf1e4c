"""What passes between a store and its query processes."""

from dataclasses import dataclass
from pathlib import Path

from xreconrank.store.base import Dataset
from xreconrank.store.errors import InputError
from xreconrank.store.limits import Limits

# The last byte of each message from a process says what the rest is.
DATA, END, ERROR = b"D", b"E", b"X"


@dataclass(frozen=True)
class QueryJob:
    text: str
    results_type: str
    graph_type: str
    dataset: Dataset
    base: str | None
    union: bool


@dataclass(frozen=True)
class UpdateJob:
    """Work out what an update would change, without changing it."""

    text: str
    dataset: Dataset
    base: str | None
    union: bool
    wipe_from: int | None = None  # a CLEAR or DROP of this many quads or more is returned as a `Wipe`


@dataclass
class Replica:
    """The database of one process: a `private` copy that follows the store's writes, or the store's own."""

    folder: Path
    private: bool
    version: int = 0
    followed: int = 0


def out_of_memory(what: str, limits: Limits) -> InputError:
    size = limits.query_memory_bytes
    return InputError(f"the {what} needs more memory than the limit (query_memory_bytes) of {size:,} bytes")
