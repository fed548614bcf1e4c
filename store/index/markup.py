"""The text that a reader sees in a literal that holds HTML or XML."""

import re
from html.parser import HTMLParser

from xreconrank.store.index.literals import Value
from xreconrank.store.index.vocabulary import RDF

_MARKED_UP = (RDF + "HTML", RDF + "XMLLiteral")
_INLINE = "a|abbr|b|cite|code|em|font|i|mark|small|span|strong|sub|sup|u"
_IS_INLINE = re.compile(_INLINE).fullmatch
# Many publishers put HTML in plain strings. A word in angle brackets, as in `Crane <bird>`, is not that.
_HTML = re.compile(
    rf"</(?:{_INLINE}|p|div|li|td|h[1-6])>|<br ?/?>"
    r"|&(?:amp|nbsp|quot|[lg]t|#\d+|#x[\da-f]+|[a-z](?:acute|grave|circ|uml|tilde|cedil));",
    re.IGNORECASE,
)
_TAG_START = re.compile(r"<(?![^<>]*>)")


class _Text(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.pieces: list[str] = []
        self._is_hidden = False

    def handle_starttag(self, tag: str, attrs: object) -> None:
        self.handle_endtag(tag)
        self._is_hidden = tag in ("script", "style")

    def handle_endtag(self, tag: str) -> None:
        self._is_hidden = False
        self.pieces.append("" if _IS_INLINE(tag) else " ")

    def handle_data(self, data: str) -> None:
        self.pieces.append("" if self._is_hidden else data)


def readable(value: Value) -> str:
    """The literal's text without tags, and with entities as their characters."""
    text = value.text
    if ("<" not in text and "&" not in text) or not (value.datatype in _MARKED_UP or _HTML.search(text)):
        return text
    parser = _Text()
    # The parser takes quadratic time on tags and comments that never close, and raises on odd declarations.
    text = text.replace("<![CDATA[", "").replace("<![", "&lt;![")
    if text.rfind("<!--") > text.rfind("-->"):
        text = text.replace("<!--", " ")
    parser.feed(_TAG_START.sub("&lt;", text))
    parser.close()
    return " ".join("".join(parser.pieces).split())
