"""A query process. It takes one job at a time, and ends when its store's side of the socket is closed."""

import pickle
import resource
import signal
import sys
import tempfile
import traceback
from contextlib import suppress
from functools import partial
from io import RawIOBase
from multiprocessing.connection import Connection
from typing import IO, Any, cast

import pyoxigraph
from pyoxigraph import QueryResultsFormat, QueryTriples, RdfFormat

from xreconrank.store.base import graph_node
from xreconrank.store.errors import InputError, NotAllowedError, StoreError, XReconRankError
from xreconrank.store.limits import MIB, Limits
from xreconrank.store.sparql.changes import Changes, Wipe
from xreconrank.store.sparql.faults import plain_cause
from xreconrank.store.sparql.guards import checked_tokens, names_dataset
from xreconrank.store.sparql.operations import read_operations
from xreconrank.store.sparql.syntax import is_update, query_error
from xreconrank.store.sparql.update import as_wipe, evaluate_update
from xreconrank.store.workers.jobs import DATA, END, ERROR, QueryJob, Replica, UpdateJob, out_of_memory

# Until the first chunk has left, a failure can still become an HTTP status.
_FIRST_CHUNK_BYTES, _CHUNK_BYTES = MIB, MIB // 8
_STACK_BYTES = 64 * MIB
_LONGEST_TIMER_SECONDS = 1e8


class _Output(RawIOBase):
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._buffer = bytearray()
        self._chunk_bytes = _FIRST_CHUNK_BYTES

    def write(self, data: Any, /) -> int:
        self._buffer += data
        if len(self._buffer) >= self._chunk_bytes:
            self.send(DATA)
            self._chunk_bytes = _CHUNK_BYTES
        return len(data)

    def announce(self, media_type: str) -> None:
        self._connection.send_bytes(media_type.encode() + DATA)

    def send(self, kind: bytes) -> None:
        self._buffer += kind
        self._connection.send_bytes(self._buffer)
        self._buffer.clear()


def serve(connection: Connection) -> None:
    replica: Replica
    replica, limits = connection.recv()
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_SETMASK, [])
    database = None
    while True:
        missed, job = connection.recv()
        output = _Output(connection)
        is_sound = False
        try:
            if database is None:
                database = (pyoxigraph.Store if replica.private else pyoxigraph.Store.read_only)(
                    str(replica.folder)
                )
                _restrict(limits)
                # What a stopped LOAD leaves is then removed with the copy.
                tempfile.tempdir = str(replica.folder) if replica.private else None
            if missed:
                missed.apply(database)
            signal.setitimer(signal.ITIMER_REAL, min(limits.query_seconds, _LONGEST_TIMER_SECONDS))
            is_sound = True
            if isinstance(job, UpdateJob):
                output.write(pickle.dumps(_effect(database, job, limits)))
            else:
                _query(database, job, limits, output)
            signal.setitimer(signal.ITIMER_REAL, 0)
        except BaseException as error:  # A panic in Rust is no Exception.
            signal.setitimer(signal.ITIMER_REAL, 0)
            is_sound &= isinstance(error, InputError | SyntaxError | NotAllowedError)
            connection.send_bytes(pickle.dumps((_explained(error, job, limits), is_sound)) + ERROR)
        else:
            output.send(END)


def _restrict(limits: Limits) -> None:
    for kind, wanted in (
        (resource.RLIMIT_DATA, int(limits.query_memory_bytes)),
        (resource.RLIMIT_STACK, _STACK_BYTES),
        (resource.RLIMIT_CORE, 0),
    ):
        # A lower hard limit stays in force.
        with suppress(ValueError, OSError, OverflowError):
            resource.setrlimit(kind, (wanted, resource.getrlimit(kind)[1]))


def _effect(database: pyoxigraph.Store, job: UpdateJob, limits: Limits) -> Changes | Wipe:
    operations = read_operations(job.text, checked_tokens(job.text, limits, job.base), job.base)
    wipe = as_wipe(database, operations, job.wipe_from) if job.wipe_from else None
    return wipe or evaluate_update(database, operations, job.dataset, job.union, limits)


def _query(database: pyoxigraph.Store, job: QueryJob, limits: Limits, output: _Output) -> None:
    tokens = checked_tokens(job.text, limits, job.base)
    if job.dataset:
        result = database.query(
            job.text,
            base_iri=job.base,
            default_graph=[graph_node(graph) for graph in dict.fromkeys(job.dataset.default)],
            named_graphs=[graph_node(graph) for graph in dict.fromkeys(job.dataset.named)],
        )
    else:
        union = job.union and not names_dataset(tokens)
        result = database.query(job.text, base_iri=job.base, use_default_graph_as_union=union)
    is_graph = isinstance(result, QueryTriples)
    media_type = job.graph_type if is_graph else job.results_type
    syntax: Any = (RdfFormat if is_graph else QueryResultsFormat).from_media_type(media_type)
    if syntax is None:
        raise InputError(f"the result of this query cannot be written as {media_type!r}")
    output.announce(media_type)
    result.serialize(cast(IO[bytes], output), syntax)


def _explained(error: BaseException, job: QueryJob | UpdateJob, limits: Limits) -> XReconRankError:
    what = "query" if isinstance(job, QueryJob) else "update"
    if isinstance(error, XReconRankError):
        return error
    if isinstance(error, SyntaxError) and what == "query" and is_update(job.text):
        return InputError("the query is not valid SPARQL: it is an update, and must be sent as one")
    if isinstance(error, SyntaxError):
        parse = partial(query_error, base=job.base) if what == "query" else None
        return InputError(f"the {what} is not valid SPARQL: {plain_cause(error.msg, job.text, parse)}")
    if isinstance(error, MemoryError):
        return out_of_memory(what, limits)
    if isinstance(error, OSError) or "corrupt" in str(error).lower():
        return StoreError(f"the {what} failed: {error}")
    if isinstance(error, RuntimeError | ValueError):
        return InputError(f"the {what} cannot be evaluated: {error}")
    return StoreError(f"the {what} failed: {traceback.format_exception_only(error)[-1].strip()}")


if __name__ == "__main__":
    with suppress(EOFError, ConnectionError):
        serve(Connection(int(sys.argv[1])))
