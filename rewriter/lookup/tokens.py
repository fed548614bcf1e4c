"""How other engines split words. We split at all punctuation, but they keep `O'Brel` and `3.14` whole."""

import re

from xreconrank.store.index.analysis import folded


class Tokenizer:
    """`joiner` is a pattern for a sign within a word. In it, `{letter}` and `{digit}` stand for those."""

    def __init__(self, joiner: str) -> None:
        letter = r"[^\W\d_]"
        self._joiner = re.compile(f"({joiner.format(letter=letter, digit='[0-9]')})")
        self._wild = re.compile(f"([*?]|{joiner.format(letter=f'(?:{letter}|[*?])', digit='[0-9*?]')})")

    def tokens(self, text: str, *, wildcards: bool = False) -> list[str]:
        """The folded words. With `wildcards`, `*` and `?` are part of them."""
        pieces = (self._wild if wildcards else self._joiner).split(text)
        pieces[::2] = map(folded, pieces[::2])
        return "".join(pieces).split()

    def terms(self, text: str, *, wildcards: bool = False) -> list[str]:
        """What stands between the signs that end a word, as it is written."""
        pieces = (self._wild if wildcards else self._joiner).split(text)
        pieces[::2] = ("".join(" " if folded(c).isspace() else c for c in piece) for piece in pieces[::2])
        return "".join(pieces).split()


PLAIN = Tokenizer("(?!)")
# The rules of Unicode's text segmentation, which Lucene's standard analyzer follows.
STANDARD = Tokenizer("_|(?<={letter})[:·.'‘’](?={letter})|(?<={digit})[,;.'‘’](?={digit})")
DOTTED = Tokenizer(r"(?:(?<={letter})|(?<={digit}))\.(?={letter}|{digit})")
