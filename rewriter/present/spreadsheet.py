"""CSV for a person's spreadsheet, in which no value is taken for a formula."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")
_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_CHUNK = 1 << 16


def for_spreadsheet(exact_csv: Iterable[bytes]) -> Iterator[bytes]:
    """Rewrite a stream of the protocol's CSV, with an apostrophe before whatever could be a formula."""
    csv.field_size_limit(2**31 - 1)
    buffer = io.StringIO()
    buffer.write("\ufeff")  # Without it, Excel reads a legacy code page.
    # All cells are quoted, since some locales also split at a semicolon.
    writer = csv.writer(buffer, quoting=csv.QUOTE_ALL)
    for row in csv.reader(_lines(exact_csv)):
        writer.writerow(map(_as_text, row))
        if buffer.tell() >= _CHUNK:
            yield buffer.getvalue().encode()
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue().encode()


def _as_text(cell: str) -> str:
    return "'" + cell if _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell


def _lines(chunks: Iterable[bytes]) -> Iterator[str]:
    rest = ""
    for text in codecs.iterdecode(chunks, "utf-8"):
        *lines, rest = (rest + text).split("\n")
        yield from (line + "\n" for line in lines)
    if rest:
        yield rest
