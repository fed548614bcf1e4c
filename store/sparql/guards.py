"""Checks made on a user's SPARQL before a parser sees it. They are safe in the server's own process."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from xreconrank.store.errors import InputError, NotAllowedError
from xreconrank.store.limits import Limits
from xreconrank.store.sparql.prologue import Prologue, operations_of
from xreconrank.store.sparql.syntax import UPDATE_KEYWORDS, query_error
from xreconrank.store.sparql.tokens import CLOSING, OPENING, Token, tokenize

# The parser takes exponential time on some nested calls, and stack on long chains.
_HARMLESS_TOKENS = 40
_MOST_PROLOGUE_TOKENS = 10_000
_QUERY_KEYWORDS = ("SELECT", "ASK", "CONSTRUCT", "DESCRIBE", "PREFIX", "BASE")
_NAME = r"[\w.-]*:\S*"
_GRAPH = rf"(?:DEFAULT|(?:GRAPH\s+)?{_NAME})"
# The queries and updates that need no brace, variable or <iri>.
_WITHOUT_SIGNS = re.compile(
    rf"""DESCRIBE(?:\s+{_NAME})+
    |(?:(?:DROP|CLEAR|CREATE)\s+(?:SILENT\s+)?(?:ALL|NAMED|DEFAULT|GRAPH\s+{_NAME})
    |(?:ADD|COPY|MOVE)\s+(?:SILENT\s+)?{_GRAPH}\s+TO\s+{_GRAPH}
    |LOAD\s+(?:SILENT\s+)?{_NAME}(?:\s+INTO\s+GRAPH\s+{_NAME})?)\s*(?:;.*)?""",
    re.IGNORECASE | re.DOTALL | re.VERBOSE,
)


def is_sparql(text: str) -> bool:
    """Whether `text` is SPARQL, perhaps mistyped, and not keywords.

    It is if it parses, or holds a brace or a ?variable outside quotes. After a first keyword, even a
    mistyped one in capitals, any variable or IRI will do. So `Ke$ha` and `hotels in <iri>` are words.
    """
    if _WITHOUT_SIGNS.fullmatch(text.strip()):
        return True
    if not re.search(r"[{}?$<*]", text):
        return False
    tokens: list[Token] = []
    for token in tokenize(text):
        if token.text in ("{", "}", "{|", "|}"):
            return True
        if token.kind in ("variable", "iri"):
            stands_alone = not text[max(token.start - 1, 0) : token.start].isalnum()
            if (tokens and _opens_sparql(tokens[0], token)) or (stands_alone and token.text[0] == "?"):
                return True
        tokens.append(token)
    rest = tokens[Prologue.read(tokens).length :]
    if [token.text.upper() for token in rest[:2]] != ["DESCRIBE", "*"]:
        return False
    return len(tokens) > _HARMLESS_TOKENS or query_error(text) is None


def _opens_sparql(first: Token, later: Token) -> bool:
    if first.keyword in _QUERY_KEYWORDS:
        return True
    is_keyword = first.keyword in UPDATE_KEYWORDS or (len(first.text) > 3 and first.text.isupper())
    return is_keyword and ":" in later.text


def search_words(text: str) -> str | None:
    """The words of a request that is no query. rdflib puts its PREFIX lines before whatever it sends."""
    if re.match(r"(?i)\s*(?:PREFIX|BASE)\b", text):
        tokens = list(islice(tokenize(text), _MOST_PROLOGUE_TOKENS))
        if 0 < (length := Prologue.read(tokens).length) < len(tokens) < _MOST_PROLOGUE_TOKENS:
            words, (first, *others) = text[tokens[length - 1].end :].strip(), tokens[length:]
            describes = first.keyword == "DESCRIBE" and any(token.kind == "name" for token in others)
            return None if first.text in _QUERY_KEYWORDS or describes or is_sparql(words) else words
    return None if is_sparql(text) else text


def checked_tokens(text: str, limits: Limits, base: str | None = None) -> list[Token]:
    """The tokens of a query or update that keeps to the nesting limit and contacts only allowed hosts."""
    try:
        text.encode()
    except UnicodeEncodeError as error:
        raise InputError(f"character {error.start + 1} of the request is not valid Unicode") from None
    tokens = list(_within_nesting(tokenize(text), limits.max_nesting))
    if re.search("(?i)SERVICE|LOAD", text):
        for prologue, body in operations_of(tokens, base):
            for keyword in ("SERVICE", "LOAD"):
                for position in keyword_positions(body, keyword, prologue):
                    limits.check_host(_address(body, position, keyword, prologue), keyword)
    return tokens


def _within_nesting(tokens: Iterable[Token], most: int) -> Iterator[Token]:
    depth = 0
    for token in tokens:
        depth = max(depth + (token.text in OPENING) - (token.text in CLOSING), 0)
        if depth > most:
            raise InputError(f"brackets are nested more than {most} deep, which is the limit (max_nesting)")
        yield token


def names_dataset(tokens: Sequence[Token]) -> bool:
    """Whether a query has a FROM or FROM NAMED clause."""
    return bool(keyword_positions(tokens, "FROM", Prologue.read(tokens)))


def keyword_positions(tokens: Sequence[Token], keyword: str, prologue: Prologue) -> list[int]:
    """The tokens that hold FROM, LOAD or SERVICE, which Oxigraph also reads glued to their neighbours."""
    positions = []
    depth = 0
    for position in range(prologue.length, len(tokens)):
        token = tokens[position]
        depth += (token.text in OPENING) - (token.text in CLOSING)
        if keyword in token.keyword:
            positions.append(position)
        elif token.kind == "name" and (depth > 0) == (keyword == "SERVICE"):
            prefix = token.text.partition(":")[0]
            if keyword in prefix.upper() and _is_glued(tokens, position, keyword, prologue):
                positions.append(position)
    return positions


def _is_glued(tokens: Sequence[Token], position: int, keyword: str, prologue: Prologue) -> bool:
    """Whether a name such as `service:x` is really a keyword and the name `:x`."""
    prefix = tokens[position].text.partition(":")[0]
    rest = re.split(f"(?i){keyword}(?:SILENT|NAMED)?", prefix, maxsplit=1)[-1]
    if rest not in prologue.prefixes:
        return False
    if prefix not in prologue.prefixes:
        return True
    before = tokens[position - 1]
    if keyword == "SERVICE":
        after = tokens[position + 1 : position + 2]
        return before.text in ("{", "}", ".", ")") and [token.text for token in after] == ["{"]
    if keyword == "FROM":
        return tokens[prologue.length].keyword != "DESCRIBE"
    return position == prologue.length or before.text == ";"


def _address(tokens: Sequence[Token], position: int, keyword: str, prologue: Prologue) -> str:
    ahead = [token for token in tokens[position + 1 : position + 3] if token.keyword != "SILENT"]
    if tokens[position].keyword.removesuffix("SILENT").endswith(keyword):
        if ahead and ahead[0].kind in ("iri", "name"):
            return prologue.resolve(ahead[0]).value
        if not ahead or ahead[0].kind != "variable":
            raise InputError(f"{keyword} must be followed by an IRI")
    elif tokens[position].kind == "word" and not (ahead and ahead[0].kind in ("iri", "name", "variable")):
        raise InputError(f"{tokens[position].text} is not a SPARQL keyword")
    raise unclear_address(keyword)


def unclear_address(keyword: str) -> NotAllowedError:
    return NotAllowedError(
        f"{keyword} is allowed only as a separate word, followed by a fixed IRI on one of the allowed hosts"
    )
