"""What lies around a request: the app's engine, its turns for searches, and the address asked for."""

from threading import Semaphore

from flask import current_app, request
from pyoxigraph import NamedNode

from xreconrank.rewriter.engine import Engine


def engine() -> Engine:
    """The engine of the app that serves this request."""
    found: Engine = current_app.extensions["xreconrank"]
    return found


def search_turn() -> Semaphore:
    """To hold during a search. Each has work arrays of its own, so their number bounds the memory."""
    turns: Semaphore = current_app.extensions["xreconrank.search_turns"]
    return turns


def base_iri() -> str | None:
    """The address that was asked for, against which relative IRIs are resolved."""
    try:
        return NamedNode(request.base_url).value
    except ValueError:
        return None
