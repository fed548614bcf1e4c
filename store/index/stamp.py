"""The stamp that makes a directory an index: its format, and a checksum of each file."""

import json
import zlib
from pathlib import Path
from typing import Any

from xreconrank.store.errors import DamagedIndexError
from xreconrank.store.files.disk import ALWAYS_CHECKED_BYTES, checksum, sync

FORMAT = 2
_NAME = "index.json"


def write_stamp(directory: Path, facts: dict[str, Any]) -> None:
    """Flush the files to disk, then stamp them."""
    files = {}
    for path in sorted(directory.rglob("*")):
        if path.is_file() and not path.name.startswith("."):
            status = path.stat()
            files[path.relative_to(directory).as_posix()] = [
                status.st_size,
                status.st_mtime_ns,
                checksum(path, status.st_size),
            ]
            sync(path)
    body = {"format": FORMAT, "files": files, **facts}
    (directory / _NAME).write_text(json.dumps({**body, "crc": _body_crc(body)}), "utf-8")
    sync(directory / _NAME)


def read_stamp(directory: Path) -> dict[str, Any]:
    """The facts of an index whose files are as they were written."""
    try:
        body: dict[str, Any] = json.loads((directory / _NAME).read_bytes())
        if body["format"] not in range(1, FORMAT + 1):
            raise DamagedIndexError(f"the index in {directory} has format {body['format']}, not {FORMAT}")
        if body["crc"] != _body_crc({name: fact for name, fact in body.items() if name != "crc"}):
            raise ValueError(f"{_NAME} was altered")
        small = sum(size for size, _, _ in body["files"].values()) <= ALWAYS_CHECKED_BYTES
        for name, (size, modified, crc) in body["files"].items():
            status = (directory / name).stat()
            suspect = small or status.st_mtime_ns != modified
            if status.st_size != size or (suspect and checksum(directory / name, size) != crc):
                raise ValueError(f"{name} was altered")
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise DamagedIndexError(f"the index in {directory} is missing or damaged: {error}") from error
    return body


def _body_crc(body: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(body).encode())
