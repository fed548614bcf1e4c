"""What lies around a request: the app's engine, its turns for searches, and the address asked for."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Semaphore

from flask import current_app, request
from pyoxigraph import NamedNode

from xreconrank.rewriter.clock.deadline import seconds_left, time_limit
from xreconrank.rewriter.engine import Engine
from xreconrank.store.errors import BusyError


def engine() -> Engine:
    """The engine of the app that serves this request."""
    found: Engine = current_app.extensions["xreconrank"]
    return found


@contextmanager
def search_turn() -> Iterator[None]:
    """To hold during a search. Each has work arrays of its own, so their number bounds the memory.

    The wait for a turn counts towards the time limit, which all searches of the request share.
    """
    turns: Semaphore = current_app.extensions["xreconrank.search_turns"]
    limits = engine().store.limits
    with time_limit(limits.query_seconds):
        if not turns.acquire(timeout=seconds_left()):
            raise BusyError(
                f"{limits.max_running_queries} searches are running (max_running_queries), and none ended "
                "within the time limit; try again later"
            )
        try:
            yield
        finally:
            turns.release()


def base_iri() -> str | None:
    """The address that was asked for, against which relative IRIs are resolved."""
    try:
        return NamedNode(request.base_url).value
    except ValueError:
        return None
