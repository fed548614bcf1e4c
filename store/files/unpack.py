"""Folders, archives and compressed files, opened down to the documents in them."""

import bz2
import gzip
import lzma
import os
import re
import sys
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from io import BufferedReader, RawIOBase
from itertools import chain
from pathlib import Path
from typing import IO, Any, Self
from urllib.parse import quote

from xreconrank.store.files.kinds import binary_kind
from xreconrank.store.files.model import FileError, Source

CHUNK = 1 << 20
MAX_LAYERS = 4
DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
PACKED_SUFFIXES = (".gz", ".bz2", ".xz")
SPARE_COPY = re.compile(r"(?i)(?:~|/#[^/]*#|\.(?:bak\d*|backup|old|orig|save|swp|tmp|part|crdownload))$")
UNSUPPORTED = {b"\x28\xb5\x2f\xfd": "Zstandard", b"7z\xbc\xaf\x27\x1c": "7-Zip", b"Rar!\x1a\x07": "RAR"}
# zipfile raises RuntimeError for a password or an unknown method.
DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)


@dataclass(frozen=True)
class Document:
    """`named` is false for what was found in a folder or archive, which need not be RDF."""

    name: str
    base: str | None
    named: bool = True
    head: bytes = b""
    chunks: Iterator[bytes] = iter(())  # noqa: RUF009


class Unpacker:
    """Opens the sources of one load, which share a limit on what they unpack to."""

    def __init__(self, scratch: Path, limit: int, advance: Callable[[int], None]) -> None:
        self._scratch, self._limit, self._advance = scratch, limit, advance
        self._unpacked = 0

    def documents(self, source: Source) -> Iterator[Document]:
        """Each document must be read before the next is asked for."""
        if source == "-":
            if sys.stdin is None:
                raise FileError("standard input", None, "it is closed")
            here = Document("standard input", Path.cwd().as_uri().rstrip("/") + "/")
            yield from self._open(here, sys.stdin.buffer)
        elif isinstance(source, str | Path):
            for path in files_of(source):
                base = _without_packing(path.absolute().as_uri())
                with _reading(str(path)), path.open("rb") as stream:
                    yield from self._open(Document(str(path), base, path == Path(source)), stream)
        else:
            name = getattr(source, "name", None)
            yield from self._open(Document(name if isinstance(name, str) else "the data", None), source)

    def _open(self, document: Document, stream: IO[bytes], layer: int = 0) -> Iterator[Document]:
        name = document.name
        if layer > MAX_LAYERS:
            raise FileError(name, None, f"it is packed more than {MAX_LAYERS} layers deep")
        chunks = self._chunks(name, stream, layer)
        head = b""
        while len(head) < 4096 and (chunk := next(chunks, b"")):
            head += chunk
        chunks = chain([head], chunks)
        decompress = next((opener for magic, opener in DECOMPRESSORS.items() if head.startswith(magic)), None)
        packer = next((packer for magic, packer in UNSUPPORTED.items() if head.startswith(magic)), None)
        if document.named and (kind := binary_kind(head)):
            raise FileError(name, None, f"this is {kind}")
        with _reading(name):
            if decompress:
                with decompress(BufferedReader(_ChunkStream(chunks))) as unpacked:
                    yield from self._open(document, unpacked, layer + 1)
            elif head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                yield from self._members(document, self._zip(chunks), layer)
            elif head[257:263] in (b"ustar\x00", b"ustar ") and b"\x00" in head[:257]:
                yield from self._members(document, _tar(chunks), layer)
            elif packer:
                raise FileError(name, None, f"{packer} is not read: unpack it, or use gzip, bzip2, xz or zip")
            else:
                yield replace(document, head=head, chunks=chunks)

    def _chunks(self, name: str, stream: IO[bytes], layer: int) -> Iterator[bytes]:
        with _reading(name):
            for chunk in iter(partial(stream.read, CHUNK), b""):
                if layer == 0:
                    self._advance(len(chunk))
                else:
                    self._unpacked += len(chunk)
                if self._unpacked > self._limit:
                    cause = f"it unpacks to more than {self._limit:,} bytes, the limit max_unpacked_bytes"
                    raise FileError(name, None, cause)
                yield chunk

    def _members(
        self, archive: Document, members: Iterator[tuple[str, IO[bytes]]], layer: int
    ) -> Iterator[Document]:
        for name, stream in members:
            if not any(_is_hidden(part) for part in name.split("/")):
                # The address that the member would have, unpacked beside the archive.
                beside = archive.base and f"{archive.base.rpartition('/')[0]}/{quote(os.fsencode(name))}"
                member = Document(f"{archive.name}/{name}", beside and _without_packing(beside), named=False)
                yield from self._open(member, stream, layer + 1)

    def _zip(self, chunks: Iterator[bytes]) -> Iterator[tuple[str, IO[bytes]]]:
        # A zip's directory is at its end, so a stream must first be written to a file.
        with tempfile.TemporaryFile(dir=self._scratch) as copy:
            copy.writelines(chunks)
            with zipfile.ZipFile(copy) as archive:
                for member in sorted(archive.infolist(), key=lambda member: member.filename):
                    if not member.is_dir():
                        with archive.open(member) as stream:
                            yield member.filename, stream


def files_of(source: str | Path) -> Iterator[Path]:
    """The file itself, or a folder's visible files in order."""
    path = Path(source)
    with _reading(str(source)):
        if "://" in str(source) and not path.exists():
            raise FileError(str(source), None, "this is an address, not a file: download it first")
        if not source:
            raise FileError('""', None, "the file name is empty")
        if not path.is_dir():
            yield path
            return
        for child in sorted(path.iterdir()):
            # A link to a folder could lead in a circle.
            inner = child.is_dir() and not child.is_symlink()
            if (inner or child.is_file()) and not _is_hidden(child.name):
                yield from files_of(child)


class _WholeHeader(tarfile.TarInfo):
    """tarfile takes a header that is cut short or damaged for the end of the archive."""

    @classmethod
    def fromtarfile(cls, archive: tarfile.TarFile) -> Self:
        try:
            return super().fromtarfile(archive)
        except tarfile.HeaderError as error:
            if type(error).__name__ == "EOFHeaderError":
                raise
            raise tarfile.ReadError(f"the archive is cut short or damaged ({error})") from None


def _tar(chunks: Iterator[bytes]) -> Iterator[tuple[str, IO[bytes]]]:
    with tarfile.open(
        fileobj=BufferedReader(_ChunkStream(chunks)), mode="r|", tarinfo=_WholeHeader
    ) as archive:
        for member in archive:
            if member.isfile() and (stream := archive.extractfile(member)):
                yield member.name.removeprefix("./"), stream


def _is_hidden(name: str) -> bool:
    return (name.startswith(".") and name != "..") or name == "__MACOSX"


def is_spare_copy(name: str) -> bool:
    """Whether an editor, a merge or a download left the file beside the real one."""
    return bool(SPARE_COPY.search(_without_packing(name)))


def _without_packing(name: str) -> str:
    stem, suffix = os.path.splitext(name)
    return _without_packing(stem) if suffix.lower() in PACKED_SUFFIXES else name


def extension(name: str) -> str:
    """`ttl` for `DATA.TTL.gz`."""
    return os.path.splitext(_without_packing(name))[1][1:].lower()


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except DAMAGE as error:
        cause = getattr(error, "strerror", None) or f"it cannot be unpacked: {error}"
        raise FileError(name, None, cause) from error


class _ChunkStream(RawIOBase):
    """Chunks as one stream."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._rest = chunks, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._chunks, b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size
