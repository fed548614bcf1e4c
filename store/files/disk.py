"""What the back ends and the indexes ask of the file system."""

import os
import shutil
import stat
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import IO

from xreconrank.store.errors import StoreError

# Beyond this size, reading every file would slow the start, so only files that were touched are checked.
ALWAYS_CHECKED_BYTES = 128 << 20
_TEMPORARY, _IN_USE = "xreconrank-", ".in-use"


def sync(path: Path) -> None:
    """Wait until a file, or a folder's list of files, is on the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)


def checksum(path: Path, size: int) -> int:
    """The CRC-32 of a file's first `size` bytes."""
    crc = 0
    with path.open("rb") as file:
        while block := file.read(min(size, 1 << 20)):
            crc, size = zlib.crc32(block, crc), size - len(block)
    return crc


@contextmanager
def scratch_folder(parent: Path | None = None) -> Iterator[Path]:
    """A temporary folder, inside the store's folder `parent` or else in the system's temporary directory.

    If this process is killed, the store's next writer removes the folder. One in the system's directory is
    removed by the next process that makes one there.
    """
    if parent is None:
        _remove_abandoned()
    folder = Path(tempfile.mkdtemp(prefix="scratch-" if parent else _TEMPORARY, dir=parent))
    owner = os.getpid()
    try:
        with nullcontext() if parent else _in_use(folder):
            yield folder
    finally:
        if os.getpid() == owner:  # A forked child leaves it to its parent.
            remove(folder)


@contextmanager
def _in_use(folder: Path) -> Iterator[None]:
    """The mark gets its name only once it is locked, so a new folder is never taken for an abandoned one."""
    with (folder / f"{_IN_USE}.next").open("w") as mark:
        with suppress(OSError):  # Where nothing can be locked, the folder stays unmarked.
            _lock(mark)
            os.rename(mark.name, folder / _IN_USE)
        yield


def _remove_abandoned() -> None:
    for folder in Path(tempfile.gettempdir()).glob(f"{_TEMPORARY}*"):
        with suppress(OSError):
            if _is_own(folder):
                with (folder / _IN_USE).open() as mark:
                    _lock(mark)
                    remove(folder)


def _lock(file: IO[str]) -> None:
    import fcntl  # The client imports this module on Windows too.

    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def cache_folder() -> Path:
    """The default folder for compiled code, indexes of endpoints, and local copies of SQL databases."""
    base = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    if not base.startswith("~") and is_usable(folder := Path(base) / "xreconrank"):
        return folder
    # In a container, a user often has no home, or may not write in it.
    folder = Path(tempfile.gettempdir()) / f"xreconrank.cache-{os.geteuid()}"
    with suppress(OSError):
        folder.mkdir(mode=0o700, exist_ok=True)
        if _is_own(folder):
            return folder
    raise StoreError(f"neither {base} nor {folder} can be used as a cache; set XDG_CACHE_HOME to a folder")


def is_usable(folder: Path) -> bool:
    """Whether the folder exists, or could be made, and may be written in."""
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        return os.access(folder, os.W_OK | os.X_OK)
    return False


def _is_own(folder: Path) -> bool:
    """A real folder in which only this user may write. Anyone can plant others in a shared place."""
    status = folder.lstat()
    return stat.S_ISDIR(status.st_mode) and status.st_uid == os.geteuid() and not status.st_mode & 0o022
