"""
A gunicorn worker that gives each connection a thread of its own.

The stock threaded worker passes every request from a polling thread to a pool and back, waits for a
stalled client without end, and lets a few slow queries hold up all other requests.
"""

import os
import select
import shutil
import signal
import socket
import struct
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from http import HTTPStatus
from types import SimpleNamespace
from typing import Any
from urllib.parse import quote

from gunicorn import util
from gunicorn.http import Request, RequestParser, errors
from gunicorn.workers.gthread import ThreadWorker

from xreconrank.middleware.http.failures import error_body, log
from xreconrank.store.errors import XReconRankError

MAX_CONNECTIONS = 256
MAX_URL_BYTES = 1 << 20
IDLE_SECONDS = 30
_BACKLOG = 1024
_DRAIN_SECONDS = 5
_TICK_SECONDS = 0.2
_HANDOVER_MILLISECONDS = 20


class _Request(Request):  # type: ignore[misc]
    """gunicorn's own limit on a URL is either 8 KB, which generated queries pass, or none."""

    def read_line(self, unreader: Any, buf: bytearray, limit: int = 0) -> Any:
        return super().read_line(unreader, buf, MAX_URL_BYTES)


class _Parser(RequestParser):  # type: ignore[misc]
    mesg_class = _Request


class _Body:
    """A request's body, whose malformed chunks the app takes for the client's fault and not its own."""

    def __init__(self, body: Any) -> None:
        self._body = body

    def read(self, size: int = -1) -> bytes:
        try:
            return bytes(self._body.read(size))
        except errors.ParseException as error:
            raise ConnectionAbortedError from error


class Worker(ThreadWorker):  # type: ignore[misc]
    SIGNALS = tuple(number for number in ThreadWorker.SIGNALS if number != signal.SIGHUP)
    slot: int
    alive: bool
    wsgi: Any

    def init_process(self) -> None:
        status = 0
        try:
            super().init_process()
        except SystemExit:
            pass
        except Exception as error:
            status = self.app.worker_failed(error, booted=self.booted)
        finally:
            # Unwinding further would run the supervisor's own clean-up in this copy of it.
            try:
                self.app.close()
                if not self.is_parent_alive():  # It was killed, and cannot clean up.
                    shutil.rmtree(self.app.scratch, ignore_errors=True)
            finally:
                os._exit(status)

    def run(self) -> None:
        (listener,) = self.sockets
        self._application, self.wsgi = self.wsgi, self._respond
        self._open: set[socket.socket] = set()
        self._idle: set[socket.socket] = set()
        self._lock = threading.Lock()
        listener.listen(_BACKLOG)
        self.app.worker_ready(self.slot)
        while self.alive and self.is_parent_alive():
            if len(self._open) >= MAX_CONNECTIONS:
                self._hang_up_idle(1)
                time.sleep(0.01)
            elif select.select([listener], [], [], _TICK_SECONDS)[0] and self._is_my_turn(listener):
                self._accept(listener)
        self.alive = False
        listener.close()
        deadline = time.monotonic() + self.cfg.graceful_timeout - 1
        while self._open and time.monotonic() < deadline:
            self._hang_up_idle(MAX_CONNECTIONS)
            time.sleep(0.01)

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
            client, address = listener.accept()
        except (BlockingIOError, ConnectionError):
            return
        except OSError as error:  # Out of file descriptors: those in use will come back.
            log.error("cannot accept a connection: %s", error)
            time.sleep(_TICK_SECONDS)
            return
        with self._lock:
            self._open.add(client)
            self.app.balance.report(self.slot, len(self._open))
        connection = SimpleNamespace(sock=client, client=address, server=listener.getsockname())
        self.tpool.submit(self._serve, connection)

    def _hang_up_idle(self, count: int) -> None:
        for client in list(self._idle)[:count]:
            with suppress(OSError):
                client.shutdown(socket.SHUT_RD)

    def _serve(self, connection: SimpleNamespace) -> None:
        client = connection.sock
        try:
            self._converse(connection)
        except (StopIteration, errors.NoMoreData):
            pass
        except OSError:
            # A reset, since to an HTTP/1.0 client an orderly close means that the response is whole.
            with suppress(OSError):
                client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        except Exception as error:
            self._refuse(connection, error)
        finally:
            with self._lock:
                self._open.discard(client)
                self.app.balance.report(self.slot, len(self._open))
            client.close()

    def _converse(self, connection: SimpleNamespace) -> None:
        client = connection.sock
        client.settimeout(IDLE_SECONDS)
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        parser = _Parser(self.cfg, client, connection.client)
        parser.unreader.mxchunk = 1 << 16
        while (request := self._next_request(client, parser)) is not None:
            keep_alive = self.handle_request(request, connection)
            if not (_drained(request.body) and keep_alive):
                return

    def _next_request(self, client: socket.socket, parser: Any) -> Any:
        self._idle.add(client)
        try:
            parser.unreader.unread(parser.unreader.read())
        except TimeoutError:
            return None
        finally:
            self._idle.discard(client)
        return next(parser, None)

    def _respond(self, environ: dict[str, Any], start_response: Any) -> Iterator[bytes]:
        """Run the app and log one line. It leaves out headers and parameters, which may hold secrets."""
        began, status, size = time.perf_counter(), "-", 0

        def start(line: str, headers: list[tuple[str, str]]) -> Any:
            nonlocal status
            status = line[:3]
            return start_response(line, headers)

        environ["wsgi.input"] = _Body(environ["wsgi.input"])
        body: Iterable[bytes] = self._application(environ, start)
        try:
            for chunk in body:
                size += len(chunk)
                yield chunk
        except Exception as error:
            bug = None if isinstance(error, XReconRankError) else error
            log.error("a response was cut off: %s", error, exc_info=bug)
            raise ConnectionAbortedError from error
        finally:
            getattr(body, "close", lambda: None)()
            path = quote(environ["PATH_INFO"][:200], encoding="latin-1")
            asked = environ["REMOTE_ADDR"], environ["REQUEST_METHOD"][:20], path
            log.info(
                "%s %s %s %s %d bytes %.1f ms", *asked, status, size, 1e3 * (time.perf_counter() - began)
            )

    def _refuse(self, connection: SimpleNamespace, error: Exception) -> None:
        """Answer what never reached the app, in the app's shape. The parser's message may quote a token."""
        if isinstance(error, errors.LimitRequestLine):
            status, cause = 414, f"the URL is longer than {MAX_URL_BYTES:,} bytes; send the request by POST"
        elif isinstance(error, errors.LimitRequestHeaders):
            status, cause = 431, "the request has too many headers, or too long a header"
        elif isinstance(error, errors.ParseException | ValueError):
            status, cause = 400, f"the request is not valid HTTP ({type(error).__name__})"
        else:
            log.error("failed to answer a request", exc_info=error)
            status, cause = 500, "internal error; the server's log has the details"
        log.info("%s - - %d %s", connection.client[0], status, cause)
        body = error_body(status, cause)
        head = (
            f"HTTP/1.1 {status} {HTTPStatus(status).phrase}\r\nConnection: close\r\n"
            f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n"
        )
        with suppress(OSError):
            connection.sock.sendall(head.encode() + body)
        util.close_graceful(connection.sock, max_drain=1 << 30)


def _drained(body: Any) -> bool:
    """Closing on an unread body would reset the connection before the client has read our refusal."""
    deadline = time.monotonic() + _DRAIN_SECONDS
    with suppress(OSError, errors.ParseException):
        while not body.failed and time.monotonic() < deadline:
            if not body.read(1 << 18):
                return True
    return False
