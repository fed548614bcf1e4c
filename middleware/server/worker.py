"""A gunicorn worker that gives each connection a thread. It implements `run`, and overrides nothing else."""

import os
import select
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from gunicorn.workers import base

from xreconrank.middleware.http.failures import log
from xreconrank.middleware.server.connection import Connection

MAX_CONNECTIONS = 256
_TICK_SECONDS = 0.2
_HANDOVER_MILLISECONDS = 20


class Worker(base.Worker):  # type: ignore[misc]
    alive: bool

    def run(self) -> None:
        listener = self.app.listener
        self._threads = ThreadPoolExecutor(MAX_CONNECTIONS)
        self._open: set[Connection] = set()
        self._lock = threading.Lock()
        while self.alive and os.getppid() == self.ppid:
            if len(self._open) >= MAX_CONNECTIONS:
                self._hang_up_idle(1)
            elif select.select([listener], [], [], _TICK_SECONDS)[0] and self._is_my_turn(listener):
                self._accept(listener)
        self.alive = False
        listener.close()
        deadline = time.monotonic() + self.cfg.graceful_timeout - 1
        while self._open and time.monotonic() < deadline:
            self._hang_up_idle(MAX_CONNECTIONS)

    def _is_my_turn(self, listener: socket.socket) -> bool:
        """Leave a waiting connection to a less busy worker, unless that one is slow to take it."""
        for _ in range(_HANDOVER_MILLISECONDS):
            if self.app.balance.is_least_busy(self.slot):
                break
            time.sleep(0.001)
            if not select.select([listener], [], [], 0)[0]:
                return False
        return True

    def _accept(self, listener: socket.socket) -> None:
        try:
            connection = Connection(*listener.accept(), self)
        except (BlockingIOError, ConnectionError):
            return
        except OSError as error:  # Out of file descriptors: those in use will come back.
            log.error("cannot accept a connection: %s", error)
            time.sleep(_TICK_SECONDS)
            return
        with self._lock:
            self._open.add(connection)
            self.app.balance.report(self.slot, len(self._open))
        self._threads.submit(connection.serve).add_done_callback(lambda _: self._release(connection))

    def _release(self, connection: Connection) -> None:
        with self._lock:
            self._open.remove(connection)
            self.app.balance.report(self.slot, len(self._open))

    def _hang_up_idle(self, count: int) -> None:
        for connection in [connection for connection in list(self._open) if connection.is_idle][:count]:
            connection.hang_up()
        time.sleep(0.01)
