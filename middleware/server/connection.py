"""One client's requests. Only this file uses gunicorn's internals: its parser and its response writer."""

import socket
import struct
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from http import HTTPStatus
from typing import Any
from urllib.parse import quote

from gunicorn.http import RequestParser, errors, message, wsgi

from xreconrank.middleware.http.failures import error_body, log
from xreconrank.store.errors import XReconRankError

MAX_URL_BYTES = 1 << 20
IDLE_SECONDS = 30
_DRAIN_SECONDS = 5
_CHUNK = 1 << 16

# The one override: gunicorn caps its option limit_request_line at 8 KB, which generated queries exceed.
message.MAX_REQUEST_LINE = MAX_URL_BYTES


class Connection:
    def __init__(self, client: socket.socket, address: tuple[Any, ...], worker: Any) -> None:
        self._client, self._address, self._worker = client, address, worker
        self._settings, self._outbox = _Settings(worker.cfg), _Outbox(client)
        self.is_idle = False

    def serve(self) -> None:
        with self._client as client:
            try:
                client.settimeout(IDLE_SECONDS)
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self.is_idle = True
                for request in RequestParser(self._settings, self._received(), self._address):
                    self.is_idle = False
                    keep_alive = self._answer(request)
                    if not (_drained(request.body.read) and keep_alive):
                        break
                    self.is_idle = True
            except errors.NoMoreData:
                pass
            except OSError:
                # A reset, since to an HTTP/1.0 client an orderly close means that the response is whole.
                if not self.is_idle:
                    with suppress(OSError):
                        client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            except Exception as error:
                self._refuse(error)

    def hang_up(self) -> None:
        """From another thread, end the wait for a request."""
        self.is_idle = False
        with suppress(OSError):
            self._client.shutdown(socket.SHUT_RD)

    def _received(self) -> Iterator[bytes]:
        while chunk := self._client.recv(_CHUNK):
            self.is_idle = False
            yield chunk

    def _answer(self, request: Any) -> bool:
        """Run the app, and say whether the connection may stay open."""
        began, client = time.perf_counter(), self._client
        response, environ = wsgi.create(request, client, self._address, client.getsockname(), self._settings)
        response.sock = self._outbox
        environ |= {"wsgi.input": _Body(request.body), "wsgi.multithread": True}
        if not self._worker.alive:
            response.force_close()
        body = self._worker.wsgi(environ, response.start_response)
        try:
            for chunk in body:
                response.write(chunk)
                self._outbox.flush()
            response.close()
            self._outbox.flush()
        except Exception as error:  # It is too late for a status.
            if not isinstance(error, ConnectionError | TimeoutError):
                bug = None if isinstance(error, XReconRankError) else error
                log.error("a response was cut off: %s", error, exc_info=bug)
            raise ConnectionAbortedError from error
        finally:
            getattr(body, "close", lambda: None)()
            # Headers and parameters are left out, since they may hold secrets.
            asked = (
                self._address[0],
                request.method[:20],
                quote(environ["PATH_INFO"][:200], encoding="latin-1"),
            )
            answered = response.status_code, response.sent, 1e3 * (time.perf_counter() - began)
            log.info("%s %s %s %s %d bytes %.1f ms", *asked, *answered)
        return not response.should_close()

    def _refuse(self, error: Exception) -> None:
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
        log.info("%s - - %d %s", self._address[0], status, cause)
        body = error_body(status, cause)
        head = (
            f"HTTP/1.1 {status} {HTTPStatus(status).phrase}\r\nConnection: close\r\n"
            f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n"
        )
        with suppress(OSError):
            self._client.sendall(head.encode() + body)
            self._client.shutdown(socket.SHUT_WR)
            self._client.settimeout(_DRAIN_SECONDS)
            _drained(self._client.recv)


class _Settings:
    """gunicorn's settings, which it would look up the long way a dozen times a request."""

    def __init__(self, config: Any) -> None:
        self._config = config

    def __getattr__(self, name: str) -> Any:
        setattr(self, name, value := getattr(self._config, name))
        return value


class _Outbox:
    """Sends the headers together with the start of the body, so that the client wakes once."""

    def __init__(self, client: socket.socket) -> None:
        self._client, self._waiting = client, list[bytes]()

    def sendall(self, data: bytes) -> None:
        self._waiting.append(data)

    def flush(self) -> None:
        if self._waiting:
            data, self._waiting = b"".join(self._waiting), []
            self._client.sendall(data)


class _Body:
    """A request's body, whose malformed chunks the app takes for the client's fault and not its own."""

    def __init__(self, body: Any) -> None:
        self._body = body

    def read(self, size: int = -1) -> bytes:
        try:
            return bytes(self._body.read(size))
        except errors.ParseException as error:
            raise ConnectionAbortedError from error


def _drained(read: Callable[[int], bytes]) -> bool:
    """Closing on unread bytes would reset the connection before the client has read our refusal."""
    deadline = time.monotonic() + _DRAIN_SECONDS
    with suppress(OSError, errors.ParseException):
        while time.monotonic() < deadline:
            if not read(_CHUNK):
                return True
    return False
