"""A rank for each resource, saved beside the index that it was computed from."""

import logging
import os
import uuid
import zipfile
import zlib
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np

from xreconrank.store.errors import StoreError
from xreconrank.store.index.arrays import Floats
from xreconrank.store.index.snapshot import Index
from xreconrank.store.index.strings import Strings

FORMAT = 1
_NAME = "ranks.npz"

# All snapshots of one open index share its dictionary, so that is the key. The value is the file's
# identity when it was read, and what it held.
_read: WeakKeyDictionary[Strings, tuple[tuple[int, int, int], Floats | None]] = WeakKeyDictionary()


def save_ranks(index: Index, scores: Floats) -> None:
    """Replace the saved ranks by `scores`, one for each node id. They last until the index is rebuilt."""
    built = index.nodes.built
    # Nodes added since the build may get other ids at the next start, so they are saved by name.
    names = "\n".join(index.nodes[node] for node in range(built, len(scores)))
    partial = index.directory / f".{_NAME}.{uuid.uuid4().hex}"
    try:
        with partial.open("wb") as file:
            np.savez(
                file,
                format=FORMAT,
                build=_build_checksum(index),
                scores=np.asarray(scores, np.float64),
                added=np.frombuffer(names.encode(), np.uint8),
            )
            file.flush()
            os.fsync(file.fileno())
        partial.replace(index.directory / _NAME)
    except OSError as error:
        raise StoreError(f"the ranks cannot be saved in {index.directory}: {error.strerror}") from error
    finally:
        if partial.exists():
            partial.unlink()


def saved_ranks(index: Index) -> Floats | None:
    """The saved scores by node id, or None. Nodes added since have 0, or lie past the array's end.

    The file is read again only when it has been replaced. Do not write to the array: it is shared.
    """
    path = index.directory / _NAME
    try:
        status = path.stat()
    except OSError:
        return None
    identity = status.st_ino, status.st_mtime_ns, status.st_size
    known = _read.get(index.nodes)
    if known is None or known[0] != identity:
        known = _read[index.nodes] = identity, _load(index, path)
    return None if known[1] is None else known[1][: index.node_count]


def _load(index: Index, path: Path) -> Floats | None:
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file) as saved:
            if saved["format"] != FORMAT:
                raise ValueError(f"they have format {saved['format']}, not {FORMAT}")
            if saved["build"] != _build_checksum(index):
                raise ValueError("they belong to another index")
            stored, names = saved["scores"], saved["added"].tobytes().decode()
    except (OSError, EOFError, KeyError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        logging.getLogger(__name__).warning(
            "The ranks in %s are ignored (%s). Run `xreconrank rank --save` again.", path, error
        )
        return None
    built = index.nodes.built
    added = [index.nodes.find(name) for name in names.split("\n")] if names else []
    scores = np.zeros(len(index.nodes))
    scores[:built] = stored[:built]
    for node, score in zip(added, stored[built:], strict=True):
        if node is not None:
            scores[node] = score
    return scores


def _build_checksum(index: Index) -> int:
    """A checksum of all that ranks by id depend on: which ids were built as resources, and their links."""
    checksum = 0
    for array in (*index.links.arrays[:2], index.values.arrays[0], index.types.arrays[0]):
        checksum = zlib.crc32(array.ravel().data, checksum)
    return checksum
