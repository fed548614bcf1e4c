"""The process that starts the workers, replaces one that dies, and ends them. It never opens a store."""

import ctypes
import gc
import json
import os
import platform
import shutil
import signal
import socket
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gunicorn.app.base import BaseApplication

from xreconrank.middleware.http.failures import log
from xreconrank.middleware.server.balance import Balance
from xreconrank.middleware.server.connection import MAX_URL_BYTES
from xreconrank.middleware.server.worker import Worker
from xreconrank.store.errors import InputError, NotAllowedError, StoreError, XReconRankError

GRACE_SECONDS = 10
_BACKLOG = 1024
_FAILURE = "failure.json"
# More than a search holds at once. Python's 700 has each search pay for several collections.
_OBJECTS_A_COLLECTION = 10_000
_M_ARENA_MAX = -8


@contextmanager
def bound(host: str, port: int) -> Iterator[socket.socket]:
    """A socket that refuses connections until the first worker is ready and listens on it."""
    with ExitStack() as stack:
        try:
            found = socket.getaddrinfo(host or None, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)
            family, kind, _, _, address = min(found, key=lambda entry: entry[0])  # IPv4 first
            listener = stack.enter_context(socket.socket(family, kind))
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listener.bind(address)
        except (OSError, UnicodeError) as error:
            cause = getattr(error, "strerror", error)
            raise InputError(f"cannot listen on {host} at port {port}: {cause}") from None
        listener.setblocking(False)
        yield listener


def run_apart(task: Callable[[], None], scratch: Path) -> None:
    """Run `task` in a child process, so that its threads and memory end with it."""
    if (child := os.fork()) == 0:
        status = 1
        try:
            tempfile.tempdir = str(scratch)
            task()
            status = 0
        except Exception as error:
            _record_failure(error, scratch)
        finally:
            os._exit(status)
    try:
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    except BaseException:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
        raise
    if status:
        raise _recorded_failure(scratch, f"loading ended with status {status}; it may have run out of memory")


@dataclass
class Server(BaseApplication):  # type: ignore[misc]
    """
    `open_app` runs in each worker, and leaves on the stack what must be closed at the end.
    `announce` runs once, when all workers are ready. `scratch` takes the workers' temporary files.
    """

    open_app: Callable[[ExitStack], Any]
    announce: Callable[[], None]
    workers: int
    scratch: Path
    listener: socket.socket

    def __post_init__(self) -> None:
        self._resources = ExitStack()
        self._pid = os.getpid()
        self._ignores_hang_up = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN  # As under nohup.
        self.balance = Balance(self.workers)
        super().__init__()

    def load_config(self) -> None:
        settings = {
            "bind": [],  # gunicorn would listen before a worker is ready.
            "workers": self.workers,
            "worker_class": Worker,
            "timeout": 0,  # Repairing an index may take minutes, and queries have their own limit.
            "graceful_timeout": GRACE_SECONDS,
            "http_parser": "python",
            "limit_request_line": MAX_URL_BYTES,
            "limit_request_field_size": 1 << 15,
            "loglevel": "critical",
            "control_socket_disable": True,
            "when_ready": lambda _: self._set_signals(),
            "pre_fork": lambda _, worker: setattr(worker, "slot", self.balance.take_slot()),
            "post_worker_init": lambda worker: self._worker_ready(worker.slot),
            "child_exit": lambda _, worker: self._worker_ended(worker.slot, worker.pid),
        }
        for name, value in settings.items():
            self.cfg.set(name, value)

    def serve(self) -> None:
        """Return after SIGTERM or SIGINT, when the workers have ended."""
        try:
            self.run()
        except SystemExit as end:
            if os.getpid() == self._pid and (end.code or (self.scratch / _FAILURE).exists()):
                raise _recorded_failure(self.scratch, "a worker process could not start") from None
        finally:
            if os.getpid() != self._pid:
                self._end_worker()

    def _set_signals(self) -> None:
        """Take back gunicorn's signals for reloading and resizing, which would start a second writer."""
        queue: Any = signal.getsignal(signal.SIGTERM)

        def stop(number: int, frame: object) -> None:
            self.listener.close()
            queue(signal.SIGTERM if number == signal.SIGHUP else number, frame)

        for number in (signal.SIGTTIN, signal.SIGTTOU, signal.SIGUSR1, signal.SIGUSR2, signal.SIGWINCH):
            signal.signal(number, signal.SIG_DFL)
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGQUIT):
            signal.signal(number, stop)
        signal.signal(signal.SIGHUP, signal.SIG_IGN if self._ignores_hang_up else stop)

    def _worker_ended(self, slot: int, pid: int) -> None:
        self.balance.free_slot(slot)
        if self.listener.fileno() >= 0:
            log.error("worker process %d ended; starting another", pid)

    # The rest runs in the workers.

    def load(self) -> Any:
        """A worker that cannot start stops the server."""
        signal.signal(signal.SIGHUP, signal.SIG_IGN)  # It is the supervisor's to act on.
        tempfile.tempdir = os.environ["TMPDIR"] = str(self.scratch)
        _share_heaps()
        if self.listener.fileno() < 0:  # Forked as the server began to stop.
            sys.exit()
        try:
            app = self.open_app(self._resources)
            self.listener.listen(_BACKLOG)
        except Exception as error:
            _record_failure(error, self.scratch)
            if os.getppid() == self._pid:
                os.kill(self._pid, signal.SIGINT)
            sys.exit()
        return app

    def _worker_ready(self, slot: int) -> None:
        gc.freeze()  # Else each full collection walks all that was imported, in the midst of a request.
        gc.set_threshold(_OBJECTS_A_COLLECTION)
        self.balance.report(slot, 0)
        if self.balance.all_present():
            with suppress(FileExistsError):
                (self.scratch / "announced").touch(exist_ok=False)
                self.announce()

    def _end_worker(self) -> None:
        """Unwinding further would run the supervisor's own clean-up in this copy of it."""
        try:
            self._resources.close()
            if os.getppid() != self._pid:  # The supervisor was killed, and cannot clean up.
                shutil.rmtree(self.scratch, ignore_errors=True)
        finally:
            os._exit(0)


def _share_heaps() -> None:
    """glibc gives each thread a heap that keeps what it frees, so memory would creep up under load."""
    if platform.libc_ver()[0] == "glibc" and "MALLOC_ARENA_MAX" not in os.environ:
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 2)


def _record_failure(error: Exception, scratch: Path) -> None:
    if not isinstance(error, XReconRankError | OSError | MemoryError):
        log.error("a worker process failed", exc_info=error)
    failure = [isinstance(error, InputError | NotAllowedError), str(error) or type(error).__name__]
    draft = scratch / f"{_FAILURE}.{os.getpid()}"
    draft.write_text(json.dumps(failure))
    draft.replace(scratch / _FAILURE)


def _recorded_failure(scratch: Path, otherwise: str) -> XReconRankError:
    try:
        is_input, cause = json.loads((scratch / _FAILURE).read_text())
    except FileNotFoundError:
        return StoreError(otherwise)
    return InputError(cause) if is_input else StoreError(cause)
