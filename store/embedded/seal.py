"""Checksums of a database's files, which reveal damage before Oxigraph opens them.

Oxigraph takes the end of a truncated manifest or log for the end of the data, and a writer then deletes the
rest. Its files only grow or disappear, so each remaining file must begin as it did when it was sealed.
"""

import json
import os
import struct
import zlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from xreconrank.store.embedded.database import opening
from xreconrank.store.errors import StoreError
from xreconrank.store.files.disk import ALWAYS_CHECKED_BYTES, checksum, sync

_NAME = "xreconrank.seal"
# Oxigraph notes its version in a log that holds no quad.
_EMPTY_LOG_BYTES = 64
# RocksDB writes a manifest in blocks of records, each with a checksum, a length and a type.
_BLOCK_BYTES, _RECORD_HEAD = 1 << 15, struct.Struct("<IHB")


class _Entry(NamedTuple):
    size: int
    modified: int
    crc: int


def damaged(folder: Path, cause: str) -> StoreError:
    return StoreError(
        f"the database {folder} is damaged: {cause}. Nothing was changed; restore the store from a backup, "
        "or load a new one"
    )


def write_seal(folder: Path) -> None:
    """A seal only saves time and finds damage sooner, so a failure to write one is ignored."""
    with suppress(OSError):
        known, entries = _read(folder)[1], {}
        for path in _files(folder):
            with suppress(FileNotFoundError):  # It was merged into another table just now.
                status, entry = path.stat(), known.get(path.name)
                if entry is None or entry[:2] != (status.st_size, status.st_mtime_ns):
                    entry = _Entry(status.st_size, status.st_mtime_ns, checksum(path, status.st_size))
                    sync(path)
                entries[path.name] = entry
        body = json.dumps([opening(folder), entries]).encode()
        (draft := folder / f"{_NAME}.next").write_bytes(b"%08x%b" % (zlib.crc32(body), body))
        os.replace(draft, folder / _NAME)


def check_seal(folder: Path) -> bool:
    """Whether the files are exactly as they were sealed. Raises if one was cut short or altered."""
    _check_manifest(folder)
    sealed_at, entries = _read(folder)
    # A writer that opens the database may use the name of an unfinished file again.
    if sealed_at.split()[-1:] != opening(folder).split()[-1:]:
        return False
    is_small = sum(entry.size for entry in entries.values()) <= ALWAYS_CHECKED_BYTES
    sizes = {}
    for path in _files(folder):
        status = path.stat()
        sizes[path.name] = status.st_size
        if (entry := entries.get(path.name)) is None:
            continue
        if status.st_size < entry.size:
            raise damaged(folder, f"{path.name} has {status.st_size:,} of its {entry.size:,} bytes")
        if (is_small or status.st_mtime_ns != entry.modified) and checksum(path, entry.size) != entry.crc:
            raise damaged(folder, f"{path.name} was altered")
    return sizes == {name: entry.size for name, entry in entries.items()}


def _check_manifest(folder: Path) -> None:
    """Detect a truncated manifest by its last record, which works without a seal.

    Truncation may lose just one of Oxigraph's indexes, and counting the quads would not reveal that.
    """
    manifest = folder / opening(folder).rpartition(" ")[2]
    # A full disk can cut a record too, but then the log still holds the writes.
    if not manifest.is_file() or any(log.stat().st_size > _EMPTY_LOG_BYTES for log in folder.glob("*.log")):
        return
    data = manifest.read_bytes()
    at = len(data) - len(data) % _BLOCK_BYTES
    while at + _RECORD_HEAD.size <= len(data):
        at += _RECORD_HEAD.size + _RECORD_HEAD.unpack_from(data, at)[1]
    if at != len(data):
        raise damaged(folder, f"{manifest.name} is cut short or altered")


def _files(folder: Path) -> list[Path]:
    return [p for p in folder.iterdir() if p.suffix in (".sst", ".log") or p.name.startswith("MANIFEST-")]


def _read(folder: Path) -> tuple[str, dict[str, _Entry]]:
    """The `opening` at which the seal was made, and its entries. A damaged seal is treated as missing."""
    with suppress(FileNotFoundError):
        data = (folder / _NAME).read_bytes()
        if data[:8] == b"%08x" % zlib.crc32(data[8:]):
            sealed_at, entries = json.loads(data[8:])
            return sealed_at, {name: _Entry(*entry) for name, entry in entries.items()}
    return "", {}
