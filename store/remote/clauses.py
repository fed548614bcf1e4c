"""Which graphs a query or update reads, and where its dataset clauses go. Unknown syntax reads them all."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from xreconrank.store.base import Dataset, graph_node
from xreconrank.store.errors import InputError
from xreconrank.store.sparql.prologue import Prologue
from xreconrank.store.sparql.tokens import CLOSING, OPENING, Token

_AFTER_DATASET = ("{", "WHERE", "GROUP", "HAVING", "ORDER", "LIMIT", "OFFSET", "VALUES")
_WITH_TEMPLATE = ("CONSTRUCT", "JSON")


class Reads(NamedTuple):
    """Whether the default graph is read, and which named graphs are: None if any may be."""

    default: bool
    named: Sequence[str] | None


def outermost(tokens: Sequence[Token]) -> Iterator[tuple[int, str]]:
    """The position and upper-case text of each token that stands in no bracket, or opens the first."""
    depth = 0
    for position, token in enumerate(tokens):
        if not depth:
            yield position, token.text.upper()
        depth += (token.text in OPENING) - (token.text in CLOSING)


def query_reads(tokens: Sequence[Token], base: str | None) -> tuple[Reads, int]:
    """What a query reads, and the place in its text for FROM clauses."""
    outer = list(outermost(tokens))
    words = [text for _, text in outer]
    read = tokens
    for at, word in enumerate(words[:-2]):
        if word in _WITH_TEMPLATE and words[at + 1] == "{":
            outer = outer[at + 2 :]
            read = tokens[outer[0][0] :]
            break
    place = next((tokens[at].start for at, text in outer if text in _AFTER_DATASET), tokens[-1].end)
    found = pattern_reads(read, Prologue.read(tokens, base))
    return found._replace(default=found.default or "DESCRIBE" in words), place


def pattern_reads(tokens: Sequence[Token], prologue: Prologue) -> Reads:
    names = {token.text: token for before, token in pairwise(tokens) if before.keyword == "GRAPH"}
    try:
        named = {prologue.resolve(token).value: None for token in names.values()}
    except InputError:  # A variable, or a prefix that only the endpoint knows.
        return Reads(_reads_default(tokens), None)
    # Jena's own names stand for several graphs.
    return Reads(_reads_default(tokens), None if any("x-arq:" in iri for iri in named) else list(named))


def _reads_default(tokens: Sequence[Token]) -> bool:
    """Whether a term stands directly in braces that are neither within GRAPH nor the rows of VALUES."""
    opened: list[str] = []
    heading = ""  # the keyword whose braces are still to come
    for token in tokens:
        in_group = opened[-1:] == ["{"] and "GRAPH" not in opened
        is_term = token.kind not in ("word", "symbol") or token.text in ("[", "<<")
        if in_group and is_term and not heading:
            return True
        if token.keyword in ("GRAPH", "VALUES", "SELECT"):
            heading = token.keyword
        elif token.text == "{":
            opened.append(heading if heading in ("GRAPH", "VALUES") else "{")
            heading = ""
        elif token.text in OPENING:
            opened.append(token.text)
        elif token.text in CLOSING and opened:
            opened.pop()
    return False


def dataset_clauses(keyword: str, dataset: Dataset) -> str:
    """FROM or USING clauses on one line, so that the endpoint's errors keep their line numbers."""
    clauses = [f"{keyword} {graph_node(graph)}" for graph in dict.fromkeys(dataset.default)]
    clauses += [f"{keyword} NAMED {graph_node(graph)}" for graph in dict.fromkeys(dataset.named)]
    return f" {' '.join(clauses)} "
