"""Cutting a request into words and quoted phrases."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from xreconrank.rewriter.options import MAX_REQUEST_LENGTH, MAX_WORDS
from xreconrank.rewriter.parse.identifiers import Identify, with_identifiers_quoted
from xreconrank.rewriter.parse.values import value_keys
from xreconrank.store.errors import InputError
from xreconrank.store.index.analysis import HANGUL, signed_words, words

_TOKEN = re.compile(
    r"""["“”„«「『]([^"“”„«»「」『』]*)["“”»」』]"""
    # A single quote is an apostrophe unless it stands outside the words.
    r"""|(?<!\S)['‘‚]([^\s'‘’](?:[^‘]*?[^\s'‘’])?)['’‘](?!\w)"""
    r"""|[^\s"“”„«»「」『』]+"""
)
_STRAY = " ,;:!?.…¿¡、。，？！*'‘’"
_BRACKETS = (("(", ")"), ("[", "]"), ("{", "}"), ("<", ">"))


@dataclass(frozen=True)
class Word:
    """`parts` are folded. A `glued` word follows the last with no space, as after a hyphen or in Chinese."""

    parts: tuple[str, ...]
    start: int
    end: int
    glued: bool = False
    quoted: bool = False
    prefix: bool = False


@dataclass(frozen=True)
class Span:
    """Words in a row, which may be a term. `text` is as it was typed."""

    text: str
    parts: tuple[str, ...]
    quoted: bool = False
    prefix: bool = False


class Request:
    """
    With `split`, what is written without spaces is cut into its words.
    With `identify`, an IRI or a prefixed name is one quoted word, whose only part is the IRI.
    """

    def __init__(self, text: str, *, split: bool, identify: Identify | None = None) -> None:
        if not isinstance(text, str):
            raise InputError(f"the request must be text, not {type(text).__name__}")
        if len(text) > MAX_REQUEST_LENGTH:
            raise InputError(f"the request has {len(text)} characters; the limit is {MAX_REQUEST_LENGTH}")
        if not text.strip():
            raise InputError("the request is empty; give some words to search for")
        # A lone surrogate, as an undecodable argument leaves, cannot be written out again.
        self.text = unicodedata.normalize("NFC", text.encode(errors="replace").decode())
        if identify and ":" in self.text:
            self.text = with_identifiers_quoted(self.text, identify)
        self.text = self._spaced(self.text)
        self.words = [word for token in _TOKEN.finditer(self.text) for word in _words(token, split, identify)]
        if len(self.words) > MAX_WORDS:
            raise InputError(f"the request has {len(self.words)} words; the limit is {MAX_WORDS}")

    def _spaced(self, text: str) -> str:
        return text

    def span(self, first: int, end: int) -> Span:
        chosen = self.words[first:end]
        text = " ".join(self.text[chosen[0].start : chosen[-1].end].split())
        parts = chosen[0].parts if len(chosen) == 1 else tuple(p for word in chosen for p in word.parts)
        last = chosen[-1]
        return Span(
            text if last.quoted else _trimmed(text) + "*" * last.prefix, parts, last.quoted, last.prefix
        )


def _words(token: re.Match[str], split: bool, identify: Identify | None) -> Iterator[Word]:
    if token.lastindex:
        iri = identify and identify(token[token.lastindex])
        if parts := (iri,) if iri else tuple(words(token[token.lastindex])):
            yield Word(parts, *token.span(token.lastindex), quoted=True)
        return
    text, (start, end) = token[0], token.span()
    parts, prefix = tuple(words(text)), split and text.rstrip(",;?!.").endswith("*")
    if len(parts) == 1 or (parts and (not split or value_keys(_trimmed(text)))):
        yield Word(parts, start, end, prefix=prefix)
        return
    pieces = [(a, b, found) for a, b in _pieces(text) if (found := tuple(words(text[a:b])))]
    for number, (a, b, found) in enumerate(pieces):
        is_last = number == len(pieces) - 1
        yield Word(
            found,
            start + a * (number > 0),
            end if is_last else start + b,
            number > 0,
            False,
            prefix and is_last,
        )


def _pieces(text: str) -> Iterator[tuple[int, int]]:
    start = 0
    for position, character in enumerate(text):
        if (breaks := _breaks(character)) > 0:
            yield start, position
            if breaks > 1:
                yield position, position + 1
            start = position + 1
    yield start, len(text)


@lru_cache(maxsize=4096)
def _breaks(character: str) -> int:
    """0 for a character inside a word, 1 for one between words, more for one that is a word itself."""
    # A Korean word is not cut: each of its syllables alone would match something.
    return 0 if ord(character) in HANGUL else len(words(f"a{character}a")) - 1


def _trimmed(text: str) -> str:
    """Without the punctuation around it, but `C++`, `.NET` and `Georgia (US)` stay whole."""
    if text[:1].isalnum() and text[-1].isalnum():
        return text
    before, dot = None, "." * (text.startswith(".") and bool(signed_words(text[:3])))
    while text != before:
        before, text = text, text.strip(_STRAY)
        for opening, closing in _BRACKETS:
            if text.startswith(opening) and (closing not in text[:-1]):
                text = text[1:].removesuffix(closing)
            elif text.endswith(closing) and opening not in text:
                text = text[:-1]
    return dot + text
