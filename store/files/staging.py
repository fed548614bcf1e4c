"""All the sources of a load into one N-Quads file, before the store is touched."""

import hashlib
import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from pyoxigraph import NamedNode, RdfFormat

from xreconrank.store.errors import InputError, StoreError
from xreconrank.store.files.decode import check_encoding, decoded, encoding_of, looks_like_utf8
from xreconrank.store.files.disk import scratch_folder
from xreconrank.store.files.formats import EXTENSIONS, candidates, looks_like_rdf, named_format
from xreconrank.store.files.kinds import other_kind, unparsed_kind
from xreconrank.store.files.model import FileError, ReadOptions, Report, Sources, Staged
from xreconrank.store.files.output import Output
from xreconrank.store.files.reading import read
from xreconrank.store.files.text import Text
from xreconrank.store.files.unpack import Document, Unpacker, extension, files_of, is_spare_copy
from xreconrank.store.progress import Progress, quiet

HEAD = 1 << 16


def stage(
    sources: Sources, target: Path, options: ReadOptions | None = None, progress: Progress | None = None
) -> Staged:
    """
    Check `sources` and write their quads to `target`, with scratch files beside it.

    Raises InputError with the file and the line, or NotAllowedError for a remote JSON-LD context.
    Then `target` is removed.
    """
    try:
        with target.open("wb") as file, scratch_folder(target.parent) as scratch:
            load = _Load(file, scratch, options or ReadOptions(), progress)
            load.add(sources)
    except BaseException as error:
        with suppress(OSError):
            target.unlink()
        if isinstance(error, OSError):
            raise StoreError(f"cannot write in {target.parent}: {error.strerror or error}") from error
        raise
    load.report.log()
    return Staged(target, load.quads, load.prefixes, load.report.skipped, tuple(load.report.messages))


@contextmanager
def staged_file(
    sources: Sources, options: ReadOptions, progress: Progress | None = None, parent: Path | None = None
) -> Iterator[Staged]:
    """As `stage`, into a scratch file that ends with the block."""
    with scratch_folder(parent) as scratch:
        yield stage(sources, scratch / "staged.nq", options, progress)


def check_sources(sources: Sources, options: ReadOptions) -> None:
    """Raise for the faults that show without reading: a missing file, or a wrong option."""
    _check(options)
    _size(sources)


class _Load:
    def __init__(
        self, file: IO[bytes], scratch: Path, options: ReadOptions, progress: Progress | None
    ) -> None:
        _check(options)
        self.quads = 0
        self.prefixes: dict[str, str] = {}
        self.report = Report(options.lenient)
        self._file, self._scratch, self._options = file, scratch, options
        self._progress = progress or quiet
        self._format = named_format(options.format) if options.format else None
        self._seen: Counter[bytes] = Counter()
        self._bytes_read = 0
        self._bytes: int | None = None

    def add(self, sources: Sources) -> None:
        self._bytes = _size(sources)
        unpacker = Unpacker(self._scratch, self._options.limits.max_unpacked_bytes, self._advance)
        for source in sources:
            # A file that is loaded again gets the same blank nodes. An upload gets new ones each time.
            salt = b"" if isinstance(source, str | Path) else os.urandom(16)
            if not sum(self._add(document, salt) for document in unpacker.documents(source)):
                name = str(source) if isinstance(source, str | Path) else "the data"
                raise FileError(name, None, "it holds no RDF files")

    def _advance(self, size: int) -> None:
        self._bytes_read += size
        self._progress("Reading", self._bytes_read, self._bytes)

    def _add(self, document: Document, salt: bytes) -> bool:
        options = self._options
        encoding = encoding_of(document, options.encoding)
        head = document.head[:HEAD].decode(encoding, "replace").lstrip("\ufeff")
        if not (document.named or looks_like_rdf(extension(document.name), head)):
            self.report.note(f"{document.name}: passed over, as it is not RDF")
            return False
        if not document.named and is_spare_copy(document.name):
            self.report.note(f"{document.name}: passed over, as it is a backup copy")
            return False
        claimed = EXTENSIONS.get(extension(document.name))
        if not self._format and (kind := other_kind(head, claims_rdf_xml=claimed == RdfFormat.RDF_XML)):
            raise FileError(document.name, 1, f"this is {kind}")
        text = Text(document.name, self._scratch / "text", options.base or document.base)
        digest = hashlib.sha256(salt + repr((options.graph, options.base)).encode())
        with text.path.open("wb") as file:
            for chunk in decoded(document, encoding):
                digest.update(chunk)
                file.write(chunk)
        before = self.quads
        if text.path.stat().st_size:
            # Two identical files in one load must not share their blank nodes.
            self._seen[digest.digest()] += 1
            digest.update(b"%d" % self._seen[digest.digest()])
            output = Output(self._file, digest.digest(), options.graph, self._parsed)
            syntaxes = [self._format] if self._format else candidates(extension(document.name), head)
            try:
                prefixes = read(text, syntaxes, output, options.limits, self.report)
            except FileError as fault:
                kind = unparsed_kind(head)
                raise (FileError(document.name, 1, f"this is {kind}") if kind else fault) from None
            self.prefixes = {**prefixes, **self.prefixes}
            self.quads += output.quads
        if self.quads == before and document.base:
            self.report.note(f"{document.name}: it holds no statements")
        if looks_like_utf8(document.head, encoding):
            self.report.note(f"{document.name}: it was read in the encoding {encoding}, but looks like UTF-8")
        return True

    def _parsed(self, quads: int) -> None:
        self._progress("Parsing", self.quads + quads, None)


def _check(options: ReadOptions) -> None:
    for name, iri in (("graph", options.graph), ("base", options.base)):
        try:
            if iri is not None:
                NamedNode(iri)
        except ValueError as error:
            raise InputError(f"{name} must be an absolute IRI, not {iri!r}: {error}") from None
    if options.format:
        named_format(options.format)
    if options.encoding is not None:
        check_encoding(options.encoding)


def _size(sources: Sources) -> int | None:
    """The bytes to read, if known. A missing file is found here, before the others take their time."""
    sizes: list[int | None] = []
    for source in sources:
        if source == "-" or not isinstance(source, str | Path):
            sizes.append(None)
            continue
        for path in files_of(source):
            try:
                size = path.stat().st_size
            except OSError as error:
                raise FileError(str(path), None, error.strerror or str(error)) from None
            sizes.append(size if path.is_file() else None)
    return None if None in sizes else sum(filter(None, sizes))
