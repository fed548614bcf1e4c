"""Oxigraph's parser, without evaluation. It can crash or stall, so users' text belongs in a query process."""

import re

import pyoxigraph
from pyoxigraph import DefaultGraph

from xreconrank.store.sparql.prologue import Prologue, operations_of
from xreconrank.store.sparql.tokens import tokenize

UPDATE_KEYWORDS = ("INSERT", "DELETE", "WITH", "LOAD", "CLEAR", "DROP", "CREATE", "ADD", "COPY", "MOVE")
_RANGES = re.compile(r"\[[^][]*\\u\{[^][]*\](?:, )?")


def query_error(query: str, base: str | None = None) -> str | None:
    """The parser's message, or None if `query` parses."""
    try:
        # These two arguments contradict each other, which is noticed after parsing and before evaluation.
        pyoxigraph.Store().query(
            query, base_iri=base, use_default_graph_as_union=True, default_graph=DefaultGraph()
        )
    except SyntaxError as error:
        return str(error)
    except ValueError:
        return None
    raise AssertionError("pyoxigraph evaluated a query that it was expected to refuse")


def is_update(text: str) -> bool:
    tokens = list(tokenize(text))
    return any(token.keyword in UPDATE_KEYWORDS for token in tokens[Prologue.read(tokens).length :][:1])


def plain_cause(message: str, text: str) -> str:
    """The parser's message about `text`, without its lists of Unicode ranges."""
    if "Prefix not found" in message:
        for prologue, body in operations_of(list(tokenize(text)), None):
            for token in body:
                if token.kind == "name" and (prefix := token.text.partition(":")[0]) not in prologue.prefixes:
                    line, column = (
                        text.count("\n", 0, token.start) + 1,
                        token.start - text.rfind("\n", 0, token.start),
                    )
                    return (
                        f"error at {line}:{column}: the prefix {prefix}: is not declared; "
                        f"add a line such as PREFIX {prefix}: <http://example.org/>"
                    )
    return _RANGES.sub("", " ".join(message.split())).rstrip(", ")
