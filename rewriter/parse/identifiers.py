"""IRIs and prefixed names in a request. Each is one term, which stands for the very thing that it names."""

import re
from collections.abc import Callable, Iterator, Sequence
from urllib.parse import unquote

from xreconrank.rewriter.profile.names import Names

# Gives the IRI that a token stands for, if the data has it; "" if it has only the prefix.
Identify = Callable[[str], str | None]
_PLAIN = r"""[^\s"“”„«»「」『』<>]"""
_CANDIDATE = re.compile(rf"<[A-Za-z][\w+.-]*:[^\s<>\"]+>|(?<![^\s(\[,;'‘])(?:[A-Za-z][\w+.-]*)?:{_PLAIN}+")
_QUOTED = re.compile(r"""(["“”„«「『][^"“”„«»「」『』]*["“”»」』])""")
_ADDRESS = re.compile(r"<|[A-Za-z][\w+.-]*://")
_LAST_MARK = re.compile(r"(?:['’]s|[.,;:!?)\]'’])$")
_OTHER_SCHEME = {"http": "https", "https": "http"}


def identifier(names: Names) -> Identify:
    def identify(token: str) -> str | None:
        # A blank node cannot be named in a query.
        if ":" not in token or token.startswith("_:"):
            return None
        nodes = map(names.find, _spellings(token.removeprefix("<").removesuffix(">")))
        return next((names.iri(node) for node in nodes if node is not None), names.expand(token) and "")

    return identify


def is_identifier(parts: Sequence[str]) -> bool:
    """Whether these parts of a word are an IRI. No folded word has a colon."""
    return len(parts) == 1 and ":" in parts[0]


def with_identifiers_quoted(text: str, identify: Identify) -> str:
    """In quotes, an identifier is neither cut nor corrected. One that the data lacks is still one term."""

    def quoted(found: re.Match[str]) -> str:
        tried = list(_without_punctuation(found[0]))
        is_whole = _ADDRESS.match(found[0]) or identify(tried[-1]) is not None
        name = next(filter(identify, tried), tried[-1] if is_whole else None)
        if name is None:
            return found[0]
        return f'"{name.removeprefix("<").removesuffix(">")}"{found[0][len(name) :]}'

    pieces = _QUOTED.split(text)
    pieces[::2] = [_CANDIDATE.sub(quoted, piece) for piece in pieces[::2]]
    return "".join(pieces)


def _without_punctuation(token: str) -> Iterator[str]:
    """The token, then with one more of its last marks removed: a full stop may or may not be its own."""
    yield token
    while mark := _LAST_MARK.search(token):
        if mark[0] == ")" and token.count("(") >= token.count(")"):
            return
        yield (token := token[: mark.start()])


def _spellings(name: str) -> Iterator[str]:
    """A browser's address bar may have changed the scheme, and escaped some letters."""
    scheme, _, rest = name.partition(":")
    for spelt in (name, f"{_OTHER_SCHEME[scheme]}:{rest}") if scheme in _OTHER_SCHEME else (name,):
        yield from dict.fromkeys((spelt, unquote(spelt)))
