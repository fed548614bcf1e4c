"""How text becomes index keys. Data and requests pass through the same functions.

A change here changes what is stored, so it needs a new `stamp.FORMAT`; see `upgrade`.
"""

import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal

# Letters that Unicode does not decompose into a base and an accent.
_PLAIN = str.maketrans(
    {"ł": "l", "ø": "o", "đ": "d", "ð": "d", "ħ": "h", "ı": "i", "ŧ": "t", "ə": "e", "ŋ": "n"}
    | {"æ": "ae", "œ": "oe", "þ": "th", "ʻ": " ", "ʼ": " ", "ʿ": " ", "ʾ": " ", "ʹ": " ", "ـ": None}
    # Letters that differ between Arabic, Persian and Urdu keyboards, or that writers exchange freely.
    | {"ک": "ك", "ی": "ي", "ى": "ي", "ے": "ي", "ة": "ه", "ە": "ه", "ہ": "ه", "ٱ": "ا"}
)
# Marks that people leave out: accents, Hebrew and Arabic vowel points, variation selectors.
_OPTIONAL_MARKS = (
    (0x300, 0x36F),
    (0x591, 0x5C7),
    (0x64B, 0x65F),
    (0x670, 0x670),
    (0xFE00, 0xFE0F),
    (0xE0100, 0xE01EF),
)
# Thai, Lao, Myanmar, Khmer, kana and Han have no spaces: each character is a word, each word a phrase.
# Korean has spaces, but joins compounds and particles without them.
HANGUL = range(0xAC00, 0xD7A4)
_UNSPACED = (
    (HANGUL[0], HANGUL[-1]),
    (0xE00, 0xEFF),
    (0x1000, 0x109F),
    (0x1780, 0x17FF),
    (0x2E80, 0x30FF),
    (0x3400, 0x9FFF),
    (0xF900, 0xFAFF),
    (0x20000, 0x3FFFF),
)
_FIRST_PICTOGRAPH = 0x2600


def _within(character: str, ranges: Sequence[tuple[int, int]]) -> bool:
    return any(low <= ord(character) <= high for low, high in ranges)


class _Folding(dict[int, str]):
    """A `str.translate` table that works out each character once."""

    def __missing__(self, code: int) -> str:
        character = chr(code)
        category = unicodedata.category(character)
        if (category[0] == "M" and _within(character, _OPTIONAL_MARKS)) or (
            category == "Cf" and character != "\u200b"
        ):
            folded = ""
        elif category == "So" and code >= _FIRST_PICTOGRAPH:
            folded = f" {character} "
        elif category[0] not in "LMN":
            folded = " "
        elif category == "Nd":
            folded = str(unicodedata.digit(character))
        elif _within(character, _UNSPACED):
            folded = f" {character} "
        else:
            parts = unicodedata.normalize("NFD", character.casefold())
            bare = "".join(part for part in parts if not _within(part, _OPTIONAL_MARKS))
            folded = unicodedata.normalize("NFC", bare).translate(_PLAIN)
        self[code] = folded
        return folded


_FOLDING = _Folding()
_ASCII_FOLDING = "".join(_FOLDING[code] for code in range(128)).encode().ljust(256)
# Compatibility forms that would glue themselves to a word, or leave an accent behind.
_SEPARATORS = str.maketrans(dict.fromkeys("™℠´", " "))
_SIGNED = re.compile(r"\b[A-Za-z]+(?:\+\+?|#)(?![\w+#])|(?<![^\s(])\.[A-Za-z]{2,}\b|\.[A-Z]{2,}\b")
_DECIMAL_SIGN = re.compile(r"\d[.,]\d")
_FEWEST_CODE_DIGITS = 7


def folded(text: str) -> str:
    """The text without case and accents, and with a space wherever a word ends."""
    if text.isascii():
        return text.encode().translate(_ASCII_FOLDING).decode()
    return unicodedata.normalize("NFKC", text.translate(_SEPARATORS)).translate(_FOLDING)


def words(text: str) -> list[str]:
    """The words of a text, without case, accents or punctuation."""
    return folded(text).split()


def whole_key(parts: Sequence[str]) -> str:
    """One key for `e-mail`, `e mail` and `email`. Numbers stay apart, since 1 5 is not 15."""
    if (key := "".join(parts)).isalpha():
        return key
    key = ""
    for part in parts:
        key += "." + part if part[0].isdigit() and key[-1:].isdigit() else part
    return key


def code_key(text: str, key: str) -> str | None:
    """The `whole_key` of a long code, such as an ISBN, as if its groups of digits were one."""
    if "." not in key or sum(map(str.isdigit, key)) < _FEWEST_CODE_DIGITS or _DECIMAL_SIGN.search(text):
        return None
    return key.replace(".", "")


def signed_words(text: str) -> list[str]:
    """The words whose punctuation changes their meaning, such as `c++`, `c#` and `.net`."""
    return (
        [word.lower() for word in _SIGNED.findall(text)] if "+" in text or "#" in text or "." in text else []
    )


def identifier_key(parts: Sequence[str]) -> str:
    """The key of a local name as a whole."""
    return "/" + "".join(parts)


def number_key(number: str) -> str | None:
    """One key for all spellings of a number, or None if it is not a finite one."""
    if number.isdigit() and number[0] != "0":
        return f"#{number}"
    try:
        value = Decimal(number)
    except ArithmeticError:
        return None
    if not value.is_finite() or abs(value.adjusted()) > 400:
        return None
    plain = f"{value:f}"
    return f"#{plain.rstrip('0').rstrip('.') if '.' in plain else plain}" if value else "#0"


def date_key(iso: str) -> str:
    """The key of the day in an ISO date, or date and time."""
    return f"#{iso[:10]}"
