"""A document's bytes as UTF-8, without byte-order marks or Windows line ends."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from xreconrank.store.errors import InputError
from xreconrank.store.files.model import FileError
from xreconrank.store.files.unpack import Document

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
# Every syntax starts with ASCII, whose zero bytes show a wide encoding that has no mark.
WIDE = {
    rb"[^\0]\0\0\0": "utf-32-le",
    rb"\0\0\0[^\0]": "utf-32-be",
    rb"[^\0]\0": "utf-16-le",
    rb"\0[^\0]": "utf-16-be",
}
XML_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]+)["']""")


def check_encoding(name: str) -> None:
    try:
        b"\0\0\0\0".decode(name)
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {name!r}; some are utf-8, cp1252 and shift_jis") from None


def encoding_of(document: Document, given: str | None) -> str:
    """What the bytes mark, else what the user says, else what an XML declaration says, else UTF-8."""
    for mark, encoding in MARKS.items():
        if document.head.startswith(mark):
            return encoding
    for pattern, encoding in WIDE.items():
        if re.match(pattern, document.head):
            return encoding
    if given:
        return given
    # A declaration that can be read as ASCII is wrong if it claims a wide encoding.
    if (declared := XML_ENCODING.match(document.head)) and not declared[1].lower().startswith(b"utf"):
        try:
            check_encoding(declared[1].decode())
        except InputError as error:
            raise FileError(document.name, 1, f"{error}; name it with --encoding") from None
        return declared[1].decode()
    return "utf-8"


def looks_like_utf8(head: bytes, encoding: str) -> bool:
    """Whether text said to be in a code page is UTF-8, which legacy text hardly ever is by chance."""
    if codecs.lookup(encoding).name.startswith("utf"):
        return False
    try:
        return not codecs.getincrementaldecoder("utf-8")().decode(head).isascii()
    except UnicodeDecodeError:
        return False


def decoded(document: Document, encoding: str) -> Iterator[bytes]:
    """
    The text in UTF-8 chunks.

    Line ends become LF if the first one is CRLF or CR, so that a long string means the same after
    an editor has saved it. In any other file a carriage return is data, and stays.
    """
    line_end = ""
    held = ""
    for text in _texts(document, encoding):
        text, held = held + text, ""
        if text.endswith("\r"):
            text, held = text[:-1], "\r"
        if not line_end and (first := re.search(r"\r*\n|\r", text)):
            line_end = first[0] if "\n" in first[0] or "\n" not in text else "\n"
        if line_end not in ("", "\n"):
            text = text.replace("\r\n", "\n") if line_end == "\r\n" else re.sub(r"\r{0,2}\n|\r", "\n", text)
        # Files joined by `cat` keep their marks.
        yield text.replace("\n\ufeff", "\n").encode(errors="surrogatepass")
    if held:
        yield b"\n"


def read_text(path: str | Path) -> str:
    """A small text file, such as a list of synonyms, in any Unicode encoding and with any line ends."""
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise FileError(str(path), None, error.strerror or str(error)) from None
    document = Document(str(path), None, head=content, chunks=iter([content]))
    try:
        text = b"".join(decoded(document, encoding_of(document, None))).decode()
    except FileError as fault:
        raise FileError(fault.name, fault.line, "the encoding is not UTF-8; save the file as UTF-8") from None
    return re.sub(r"\r\n?", "\n", text)


def _texts(document: Document, encoding: str) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(encoding)()
    line, started = 1, False
    for chunk in chain(filter(None, document.chunks), [b""]):
        try:
            text = decoder.decode(chunk, final=not chunk)
        except UnicodeDecodeError as error:
            line += error.object[: error.start].decode(encoding, "replace").count("\n")
            cause = (
                f"the byte 0x{error.object[error.start]:02x} is not valid in the encoding {encoding}; "
                "name the file's own, as in --encoding cp1252"
            )
            raise FileError(document.name, line, cause) from None
        except UnicodeError as error:
            raise FileError(document.name, line, f"it is not in the encoding {encoding}: {error}") from None
        line += text.count("\n")
        yield text if started else text.lstrip("\ufeff")
        started = True
