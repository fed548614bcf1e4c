"""The process that starts the workers, replaces one that dies, and ends them. It never opens a store."""

import ctypes
import gc
import json
import os
import platform
import signal
import socket
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from gunicorn.app.base import BaseApplication
from gunicorn.arbiter import Arbiter

from xreconrank.middleware.http.failures import log
from xreconrank.middleware.server.balance import Balance
from xreconrank.middleware.server.worker import MAX_CONNECTIONS, Worker
from xreconrank.store.errors import InputError, NotAllowedError, StoreError, XReconRankError

GRACE_SECONDS = 10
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


class Server(BaseApplication):  # type: ignore[misc]
    """
    `open_app` runs in each worker, and leaves on the stack what must be closed at the end.
    `announce` runs once, when all workers are ready. `scratch` takes the workers' temporary files.
    """

    def __init__(
        self,
        open_app: Callable[[ExitStack], Any],
        announce: Callable[[], None],
        workers: int,
        scratch: Path,
    ) -> None:
        self._open_app, self._announce, self._workers = open_app, announce, workers
        self._resources = ExitStack()
        self.scratch = scratch
        self.balance = Balance(workers)
        super().__init__()

    def load_config(self) -> None:
        settings = {
            "workers": self._workers,
            "worker_class": Worker,
            "threads": MAX_CONNECTIONS,
            "timeout": 0,  # Repairing an index may take minutes, and queries have their own limit.
            "graceful_timeout": GRACE_SECONDS,
            "http_parser": "python",
            "limit_request_field_size": 1 << 15,
            "loglevel": "critical",
            "control_socket_disable": True,
            "pre_fork": lambda _, worker: setattr(worker, "slot", self.balance.take_slot()),
            "child_exit": lambda _, worker: self.balance.free_slot(worker.slot),
        }
        for name, value in settings.items():
            self.cfg.set(name, value)

    def serve(self, listener: socket.socket) -> None:
        """Return after SIGTERM or SIGINT, when the workers have ended."""
        try:
            _Arbiter(self, listener).run()
        except SystemExit as end:
            if end.code:
                raise _recorded_failure(self.scratch, "a worker process could not start") from None

    # The rest runs in the workers.

    def load(self) -> Any:
        tempfile.tempdir = os.environ["TMPDIR"] = str(self.scratch)
        _share_heaps()
        return self._open_app(self._resources)

    def worker_ready(self, slot: int) -> None:
        gc.freeze()  # Else each full collection walks all that was imported, in the midst of a request.
        gc.set_threshold(_OBJECTS_A_COLLECTION)
        self.balance.report(slot, 0)
        if self.balance.all_present():
            try:
                (self.scratch / "announced").touch(exist_ok=False)
            except FileExistsError:
                return
            self._announce()

    def worker_failed(self, error: Exception, *, booted: bool) -> int:
        """The worker's exit status. One that failed to start stops the server."""
        _record_failure(error, self.scratch)
        return 1 if booted else int(Arbiter.WORKER_BOOT_ERROR)

    def close(self) -> None:
        self._resources.close()
        sys.stderr.flush()


class _Arbiter(Arbiter):  # type: ignore[misc]
    """Without gunicorn's signals for reloading and resizing, which would start a second writer."""

    def __init__(self, server: Server, listener: socket.socket) -> None:
        super().__init__(server)
        self.LISTENERS = [listener]
        self.SIGNALS = [signal.SIGTERM, signal.SIGINT, signal.SIGQUIT]
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As under nohup.
            self.SIGNALS.append(signal.SIGHUP)

    def handle_hup(self) -> None:
        self.handle_term()

    def handle_chld(self) -> None:
        before = set(self.WORKERS)
        super().handle_chld()
        for pid in before - set(self.WORKERS):
            log.error("worker process %d ended; starting another", pid)

    handle_cld = handle_chld

    def stop(self, graceful: bool = True) -> None:
        # A second worker that fails to start, for the same cause, must not interrupt the shutdown.
        self.WORKER_BOOT_ERROR = None
        super().stop(graceful)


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
