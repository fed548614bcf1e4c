"""The text index for an index of format 1, which cut text into words by other rules.

It is made from the old index's own dictionaries, so no store is read. The old files stay as they are.
"""

import logging
import os
from pathlib import Path
from typing import Any

from xreconrank.store.errors import DamagedIndexError
from xreconrank.store.files.disk import cache_folder, remove
from xreconrank.store.index.documents import built_documents
from xreconrank.store.index.stamp import FORMAT, read_stamp, write_stamp
from xreconrank.store.index.text import TextIndex
from xreconrank.store.progress import quiet

_QUADS_WORTH_A_WARNING = 100_000


def current_text(directory: Path, stamp: dict[str, Any]) -> TextIndex:
    if stamp["format"] == FORMAT:
        return TextIndex(directory / "text", stamp["languages"])
    folder = directory / f"text-{FORMAT}"
    if found := _opened(folder):
        return found
    if not os.access(directory, os.W_OK):
        folder = cache_folder() / f"text-{FORMAT}-{stamp['crc']:08x}"
    from filelock import FileLock  # It imports asyncio, which other commands would wait for.

    with FileLock(folder.with_name(f".{folder.name}.lock")):
        return _opened(folder) or _made(folder, directory, stamp["quads"])


def _opened(folder: Path) -> TextIndex | None:
    try:
        return TextIndex(folder / "text", read_stamp(folder)["languages"])
    except DamagedIndexError:
        return None


def _made(folder: Path, directory: Path, quads: int) -> TextIndex:
    if quads >= _QUADS_WORTH_A_WARNING:
        logging.getLogger("xreconrank").warning(
            "Upgrading the text index in %s. This is done once.", directory
        )
    remove(folder)
    folder.mkdir()
    languages = TextIndex.write(folder / "text", built_documents(directory, quiet))
    write_stamp(folder, {"languages": sorted(languages)})
    return TextIndex(folder / "text", languages)
