"""What the parsers of Lucene's and Virtuoso's text queries share: pieces, limits and errors."""

import re

from xreconrank.rewriter.options import MAX_REQUEST_LENGTH, MAX_WORDS
from xreconrank.store.errors import InputError

_MAX_DEPTH = 20


class Pieces:
    """A text cut by a pattern. A piece's kind is the name of the group that matched it."""

    def __init__(self, text: str, pattern: re.Pattern[str], name: str) -> None:
        if len(text) > MAX_REQUEST_LENGTH:
            raise InputError(f"the text of {name} may have at most {MAX_REQUEST_LENGTH:,} characters")
        self._text, self._name = text, name
        self._left = [(found.lastgroup or "", found[0]) for found in pattern.finditer(text)][::-1]
        self._depth = 0
        if sum(kind in ("term", "quoted") for kind, _ in self._left) > MAX_WORDS:
            raise self.error(f"it may have at most {MAX_WORDS} words or phrases")

    def kind(self) -> str:
        """The kind of the next piece, or empty at the end."""
        return self._left[-1][0] if self._left else ""

    def take(self, *kinds: str) -> str:
        """The next piece if it is of one of these kinds, or else empty."""
        return self._left.pop()[1] if self.kind() in kinds else ""

    def opens(self) -> bool:
        if not self.take("open"):
            return False
        self._depth += 1
        if self._depth > _MAX_DEPTH:
            raise self.error(f"parentheses may be nested at most {_MAX_DEPTH} deep")
        return True

    def close(self) -> None:
        self._depth -= 1
        if not self.take("close"):
            raise self.error("a parenthesis is not closed")

    def end(self) -> None:
        if self._left:
            raise self.error("a parenthesis is not opened")

    def error(self, cause: str) -> InputError:
        return InputError(f"cannot read {self._text!r} for {self._name}: {cause}")
