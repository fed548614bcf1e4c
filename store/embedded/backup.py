"""Copying a store while a writer works in it.

A store survives a kill at any moment, so it is enough to copy its files as they were at one moment. Files
only grow or are replaced whole. So if two listings agree, the files opened between them are consistent.
"""

import os
import time
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO, NamedTuple

from xreconrank.store.embedded.directory import STATE, read_state
from xreconrank.store.embedded.store import EmbeddedStore
from xreconrank.store.errors import InputError, LocationError, StoreError
from xreconrank.store.files.disk import scratch_folder, sync

_SECONDS_TO_TRY = 60
# A file this small may be one that is changed in place, so it is read at once.
_SMALL_BYTES = 64


class _Version(NamedTuple):
    inode: int
    size: int
    modified: int


def back_up(store: Path, target: Path) -> int:
    """Make `target` a store that holds every write acknowledged so far, and return its number of quads."""
    if not store.is_dir() or read_state(store) is None:
        raise LocationError(f"there is no store at {store}")
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise InputError(f"{target} exists already; name a new or empty directory")
    if target.resolve().is_relative_to(store.resolve()):
        raise InputError(f"{target} lies inside the store; name a directory elsewhere")
    target.parent.mkdir(parents=True, exist_ok=True)
    with scratch_folder(target.parent) as scratch:
        _copy(store, copy := scratch / "store")
        # Opening the copy checks it, and finishes or takes back a write that was under way.
        try:
            with EmbeddedStore(copy, writable=True) as opened, opened.snapshot() as index:
                size = index.size
        except StoreError as error:
            raise StoreError(f"no backup was made: {str(error).replace(str(copy), str(store))}") from error
        os.replace(copy, target)
    sync(target.parent)
    return size


def _copy(store: Path, copy: Path) -> None:
    with ExitStack() as files:
        for name, (version, content) in _one_moment(store, files).items():
            (path := copy / name).parent.mkdir(parents=True, exist_ok=True)
            with path.open("wb") as file:
                left = version.size
                while left and (block := content if isinstance(content, bytes) else content.read(1 << 20)):
                    left -= file.write(block[:left])
            os.utime(path, ns=(version.modified, version.modified))
    for path in (*copy.rglob("*"), copy):
        sync(path)


def _one_moment(store: Path, files: ExitStack) -> dict[Path, tuple[_Version, bytes | BinaryIO]]:
    end = time.monotonic() + _SECONDS_TO_TRY
    while time.monotonic() < end:
        files.close()
        try:
            listing = _listing(store)
            found: dict[Path, tuple[_Version, bytes | BinaryIO]] = {}
            for name, version in listing.items():
                file = files.enter_context((store / name).open("rb"))
                found[name] = version, file.read() if version.size <= _SMALL_BYTES else file
            if _listing(store) == listing:
                return found
        except FileNotFoundError:
            continue
    raise StoreError(
        f"the files of {store} kept changing for {_SECONDS_TO_TRY} s, so no backup was made; try again"
    )


def _listing(store: Path) -> dict[Path, _Version]:
    state = read_state(store)
    assert state is not None
    paths = [store / STATE, *(store / state.database).rglob("*"), *(store / state.index).rglob("*")]
    # A copy does not need Oxigraph's diagnostic logs.
    found = {p.relative_to(store): p.stat() for p in paths if not p.name.startswith("LOG") and not p.is_dir()}
    return {name: _Version(s.st_ino, s.st_size, s.st_mtime_ns) for name, s in found.items()}
