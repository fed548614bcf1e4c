"""Oxigraph's parser, without evaluation. It can crash or stall, so users' text belongs in a query process."""

import pyoxigraph
from pyoxigraph import DefaultGraph

from xreconrank.store.sparql.prologue import Prologue
from xreconrank.store.sparql.tokens import tokenize

UPDATE_KEYWORDS = ("INSERT", "DELETE", "WITH", "LOAD", "CLEAR", "DROP", "CREATE", "ADD", "COPY", "MOVE")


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
