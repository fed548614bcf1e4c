"""The changes since an index was built. Each is written here before the database takes it."""

import json
import os
import struct
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from pyoxigraph import Quad

from xreconrank.store.errors import DamagedIndexError
from xreconrank.store.index import Index
from xreconrank.store.sparql.changes import Changes

_HEAD = struct.Struct("<QI")  # the length and checksum of what follows


class Record(NamedTuple):
    offset: int
    changes: Changes
    mark: str | None


class Journal:
    def __init__(self, index_folder: Path) -> None:
        self.path = index_folder / "journal"

    @property
    def size(self) -> int:
        return self.path.stat().st_size

    def write(self, data: bytes) -> None:
        with self.path.open("ab") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())

    def append(self, changes: Changes, mark: str | None) -> None:
        body = json.dumps(mark).encode() + b"\n" + changes.encode()
        self.write(_HEAD.pack(len(body), zlib.crc32(body)) + body)

    def cut(self, size: int) -> None:
        with self.path.open("r+b") as file:
            file.truncate(size)
            os.fsync(file.fileno())

    def tail(self, offset: int) -> bytes:
        with self.path.open("rb") as file:
            file.seek(offset)
            return file.read()

    def records(self) -> list[Record]:
        records = []
        offset = 0
        try:
            data = self.tail(0)
            while offset < len(data):
                length, checksum = _HEAD.unpack_from(data, offset)
                body = data[offset + _HEAD.size : offset + _HEAD.size + length]
                if len(body) != length or zlib.crc32(body) != checksum:
                    raise ValueError(f"the record at byte {offset} is incomplete or altered")
                mark, _, changes = body.partition(b"\n")
                records.append(Record(offset, Changes.decode(changes), json.loads(mark)))
                offset += _HEAD.size + length
        except (OSError, ValueError, struct.error) as error:
            raise DamagedIndexError(f"{self.path} is missing or damaged: {error}") from error
        return records


def replayed(index: Index, records: Sequence[Record]) -> Index:
    """The index after the records, with the ids that applying them one by one would give."""
    if not records:
        return index
    present: dict[Quad, bool] = {}
    for record in records:
        present |= dict.fromkeys(record.changes.removed, False) | dict.fromkeys(record.changes.added, True)
    index = index.changed([quad for record in records for quad in record.changes.added], (), normalise=False)
    return index.changed((), [quad for quad in present if not present[quad]], normalise=False)
