"""What Oxigraph does not do itself: keep blank node labels in a load, sync, and detect other writers."""

import os
import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from pathlib import Path

import pyoxigraph
from pyoxigraph import RdfFormat

from xreconrank.store.files.disk import sync
from xreconrank.store.files.nquads import BLANK_MARK, line_blocks
from xreconrank.store.progress import Progress

# Oxigraph's loader takes memory for each core that it finds. Feeding it in portions bounds that.
_PORTION_BYTES, _PORTION_QUADS = 256 << 20, 900_000
# Blocks are large because, after each read, this thread has to win the GIL back from the indexing thread.
_BLOCK_BYTES = 8 << 20
_REPORT_SECONDS = 0.5
_WRITES = "xreconrank.writes"


def bulk_load(database: pyoxigraph.Store, nquads: Path, progress: Progress) -> None:
    """Add a checked file, not atomically, and keep the labels of its blank nodes."""
    size = nquads.stat().st_size
    plain: list[bytes] = []
    labelled: list[bytes] = []
    quads = start = 0
    progress("Storing", 0, size)
    with nquads.open("rb") as file:
        for block in line_blocks(file, _BLOCK_BYTES):
            if BLANK_MARK.search(block):
                for line in block.splitlines(keepends=True):
                    (labelled if b"_:" in line else plain).append(line)
            else:
                plain.append(block)
            quads += block.count(b"\n")
            if quads >= _PORTION_QUADS or file.tell() >= min(start + _PORTION_BYTES, size):
                # `bulk_load` lets other threads run, but renames blank nodes.
                if plain:
                    database.bulk_load(_drained(plain), RdfFormat.N_QUADS, lenient=True)
                if labelled:
                    database.bulk_extend(
                        pyoxigraph.parse(_drained(labelled), RdfFormat.N_QUADS, lenient=True)
                    )
                quads, start = 0, file.tell()
                progress("Storing", start, size)


@contextmanager
def loading_meanwhile(database: pyoxigraph.Store, nquads: Path, progress: Progress) -> Iterator[None]:
    """Run `bulk_load` in another thread while the `with` block runs.

    Progress is reported only from the calling thread. If the block fails, the load stops early.
    """
    size, stored, abandoned = nquads.stat().st_size, 0, threading.Event()

    def note(_: str, done: int, __: int | None) -> None:
        nonlocal stored
        stored = done
        if abandoned.is_set():
            raise CancelledError

    with ThreadPoolExecutor(1) as helper:
        storing = helper.submit(bulk_load, database, nquads, note)
        try:
            yield
            progress("Storing", stored, size)
            while wait([storing], _REPORT_SECONDS).not_done:
                progress("Storing", stored, size)
        finally:
            abandoned.set()
        storing.result()
        progress("Storing", size, size)


def _drained(pieces: list[bytes]) -> bytes:
    joined = b"".join(pieces)
    pieces.clear()
    return joined


def sync_log(folder: Path) -> None:
    """Oxigraph hands its write-ahead log to the system, but does not wait for the disk."""
    for log in folder.glob("*.log"):
        with suppress(FileNotFoundError):  # Its contents have moved to a table, which is synced.
            sync(log)


def opening(folder: Path) -> str:
    """A name that changes whenever any program opens the database for writing."""
    return " ".join((folder / name).read_text("ascii", "replace").strip() for name in ("IDENTITY", "CURRENT"))


def is_later(found: str, known: str) -> bool:
    """Whether `found` is a later `opening` of the same database."""
    (identity, _, manifest), (same, _, earlier) = found.partition(" "), known.partition(" ")
    return identity == same and (len(manifest), manifest) > (len(earlier), earlier)


def writes_taken(folder: Path) -> int:
    """How many journaled writes the database has applied.

    The count lies in the database's own folder, so it reveals a journal that is older than the database.
    """
    try:
        return int.from_bytes((folder / _WRITES).read_bytes()[:8], "little")
    except FileNotFoundError:
        return 0


def note_writes(folder: Path, count: int) -> None:
    # Not synced: a count that a power cut has set back costs a rebuild, and no data.
    descriptor = os.open(folder / _WRITES, os.O_WRONLY | os.O_CREAT, 0o666)
    try:
        os.write(descriptor, count.to_bytes(8, "little"))
    finally:
        os.close(descriptor)
