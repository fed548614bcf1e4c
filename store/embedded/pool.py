"""Starting, lending and replacing query processes."""

import os
import pickle
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection

from xreconrank.store.base import Reply
from xreconrank.store.embedded.replicas import Replicas
from xreconrank.store.errors import BusyError, InputError, StoreError, TimeLimitError, XReconRankError
from xreconrank.store.limits import Limits
from xreconrank.store.sparql.changes import Changes, Wipe
from xreconrank.store.workers.jobs import DATA, ERROR, QueryJob, Replica, UpdateJob, out_of_memory


class _Process:
    """It ends itself at the time limit, so it does not run on when the store's process is killed."""

    def __init__(self, replica: Replica, limits: Limits) -> None:
        self.replica, self._limits = replica, limits
        self.is_idle = True
        ours, theirs = socket.socketpair()
        with ours, theirs:
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-m", "xreconrank.store.workers.main", str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path)), "RUST_BACKTRACE": "0"},
                start_new_session=True,
            )
            ours.setblocking(True)
            self._connection = Connection(ours.detach())
        self._connection.send((replica, limits))

    @property
    def is_alive(self) -> bool:
        return self._child.poll() is None

    def run(self, missed: Changes, job: QueryJob | UpdateJob) -> Iterator[bytes]:
        self.is_idle = False
        try:
            self._connection.send((missed, job))
            while (message := self._connection.recv_bytes()).endswith(DATA):
                yield message[:-1]
        except (EOFError, OSError):
            raise self._cause_of_death("query" if isinstance(job, QueryJob) else "update") from None
        if message.endswith(ERROR):
            error, self.is_idle = pickle.loads(message[:-1])
            raise error
        self.is_idle = True
        yield message[:-1]

    def _cause_of_death(self, what: str) -> XReconRankError:
        status = self._child.wait()
        if status == -signal.SIGALRM:
            seconds = self._limits.query_seconds
            return TimeLimitError(
                f"the {what} was stopped at the time limit (query_seconds) of {seconds:g} s"
            )
        if status == -signal.SIGABRT:  # Rust's answer to a failed allocation
            return out_of_memory(what, self._limits)
        if status in (-signal.SIGSEGV, -signal.SIGBUS):
            return InputError(f"the {what} chains or nests more parts than can be evaluated; split it up")
        return StoreError(f"the process that ran the {what} ended with status {status}")

    def kill(self) -> None:
        self._child.kill()
        self._child.wait()

    def close(self) -> None:
        self.kill()
        self._connection.close()


class Pool:
    """Processes are started when needed, and kept for the next query."""

    def __init__(self, replicas: Replicas, limits: Limits) -> None:
        self._replicas, self._limits = replicas, limits
        self._running = threading.Semaphore(limits.max_running_queries)
        self._admitted = threading.Semaphore(limits.max_running_queries + limits.max_waiting_queries)
        self._lock = threading.RLock()  # The garbage collector may end a reply while it is held.
        self._idle: list[_Process] = []
        self._all: set[_Process] = set()
        self._closed = False

    def query(self, job: QueryJob) -> Reply:
        body = self._stream(job)
        return Reply(next(body).decode(), body)

    def _stream(self, job: QueryJob) -> Generator[bytes, None, None]:
        """The media type, then the result. A short result frees its process before anyone reads it."""
        with self._turn(), self._process() as (process, missed):
            messages = process.run(missed, job)
            media_type, chunk = next(messages), next(messages)
            if not process.is_idle:
                yield media_type
                media_type = b""
            while not process.is_idle:
                yield chunk
                chunk = next(messages)
        if media_type:
            yield media_type
        if chunk:
            yield chunk

    def effect(self, job: UpdateJob) -> Changes | Wipe:
        """Updates come one at a time, and do not queue behind queries."""
        with self._process() as (process, missed):
            effect: Changes | Wipe = pickle.loads(b"".join(process.run(missed, job)))
        return effect

    @contextmanager
    def _turn(self) -> Iterator[None]:
        limits = self._limits
        busy = f"{limits.max_running_queries} queries are running (max_running_queries)"
        if not self._admitted.acquire(blocking=False):
            raise BusyError(f"{busy} and {limits.max_waiting_queries} are waiting (max_waiting_queries)")
        try:
            if not self._running.acquire(timeout=min(limits.query_seconds, threading.TIMEOUT_MAX)):
                raise BusyError(f"{busy}, and none ended within the time limit; try again later")
            try:
                yield
            finally:
                self._running.release()
        finally:
            self._admitted.release()

    @contextmanager
    def _process(self) -> Iterator[tuple[_Process, Changes]]:
        """A process, and the writes that it has to catch up with."""
        process, missed = self._take()
        try:
            yield process, missed
        finally:
            with self._lock:
                if kept := process.is_idle and not self._closed:
                    self._idle.append(process)
            if not kept:
                self._discard(process)

    def _take(self) -> tuple[_Process, Changes]:
        while True:
            with self._lock:
                process = self._idle.pop() if self._idle else None
            if process is None:
                return self._start(), Changes()
            if process.is_alive and (missed := self._replicas.catch_up(process.replica)) is not None:
                return process, missed
            self._discard(process)

    def _start(self) -> _Process:
        replica = self._replicas.make()
        try:
            with self._lock:
                if self._closed:
                    raise StoreError("the store is closed")
                process = _Process(replica, self._limits)
                self._all.add(process)
        except BaseException:
            self._replicas.discard(replica)
            raise
        return process

    def _discard(self, process: _Process) -> None:
        process.close()
        self._replicas.discard(process.replica)
        with self._lock:
            self._all.discard(process)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            idle, self._idle, everyone = self._idle, [], list(self._all)
        for process in everyone:
            process.kill()
            self._replicas.discard(process.replica)
        for process in idle:
            process.close()
