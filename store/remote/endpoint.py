"""The SPARQL Protocol over HTTP: credentials, time-outs, and errors that name their cause."""

import math
import os
import re
import threading
import time
from collections.abc import Generator, Sequence
from email.utils import parsedate_to_datetime
from urllib.parse import quote_plus, urlencode, urljoin, urlsplit

import requests
from requests.auth import HTTPDigestAuth
from urllib3.exceptions import HTTPError

from xreconrank.store.errors import InputError
from xreconrank.store.remote.credentials import Address, Credentials
from xreconrank.store.remote.errors import EndpointError, RefusedError, UnavailableError

Form = Sequence[tuple[str, str]]

_CONNECT_SECONDS = 10
_CHUNK_BYTES = 1 << 16
_LONGEST_CAUSE = 500
_BUSY = (429, 503)
_PASSING = (*_BUSY, 408, 502, 504)
# Fuseki reports a timeout as 503 and QLever as 429. Only the message distinguishes that from being busy.
_TIMED_OUT = re.compile(r"timed? ?out|cancell?ed", re.IGNORECASE)
# Every engine takes a short form, but Jetty's own limit is 200,000 bytes and Fuseki's 1 MiB.
_LONGEST_FORM = 100_000
_USER_AGENT = "XReconRank (keyword search for SPARQL endpoints)"


class Endpoint:
    """One address. Each thread and process has its own connection."""

    def __init__(self, address: Address, credentials: Credentials, user_agent: str | None = None) -> None:
        if user_agent is not None and not re.fullmatch(r"[!-~]([ -~]*[!-~])?", user_agent):
            raise InputError(f"the user agent must be one line of printable ASCII, not {user_agent!r}")
        self._user_agent = user_agent or _USER_AGENT
        self.address = address
        self.name = f"the endpoint {address.shown}"
        self.server = ""  # as the last reply named it
        self.is_virtuoso = False
        self._credentials = credentials.at(address)
        self._auth = self._credentials.auth
        self._local = threading.local()

    def send(self, form: Form, accept: str, seconds: float) -> requests.Response:
        """Send one request, without retries. The first field of `form` is the query or update.

        An endpoint that is down, busy or misconfigured raises an error. Any other reply is returned, whatever
        its status.
        """
        response = self._post(form, accept, seconds)
        if response.status_code == 401 and self._credentials.user and not self._auth:
            response.close()
            offers = response.headers.get("WWW-Authenticate", "").lower()
            self._auth = "digest" if "digest" in offers else "basic"
            response = self._post(form, accept, seconds)
        self.server = response.headers.get("Server", "")
        self.is_virtuoso |= "virtuoso" in self.server.lower()
        status = response.status_code
        if status in _PASSING:
            raise self._unavailable(response)
        if status in (401, 407):
            given = self._credentials.user or self._credentials.token
            response.close()
            problem = "refused the credentials" if given else "needs credentials (see --endpoint-user)"
            raise EndpointError(f"{self.name} {problem}: status {status}")
        if 300 <= status < 400:
            response.close()
            # It is not followed: the query would be lost on the way, or the password sent elsewhere.
            target = urlsplit(urljoin(self.address.shown, response.headers.get("Location", "")))
            shown = f"{target.scheme}://{target.netloc.rpartition('@')[2]}{target.path}"
            raise EndpointError(f"{self.name} redirects to {shown}; give that address instead")
        if status in (404, 405):
            response.close()
            raise EndpointError(
                f"{self.address.shown} is no SPARQL endpoint for this request: status {status}"
            )
        return response

    def _unavailable(self, response: requests.Response) -> EndpointError:
        status, wait, complaint = response.status_code, _retry_after(response), self.complaint(response)
        if status in _BUSY and wait is None and _TIMED_OUT.search(complaint.removeprefix(self.name)):
            return RefusedError(complaint, 504)
        advice = "" if wait is None else f" (it asks for a pause of {wait} s)"
        return UnavailableError(complaint + advice, status if status in (*_BUSY, 502) else 504, wait)

    def chunks(self, response: requests.Response, seconds: float) -> Generator[bytes, None, None]:
        """The body as it arrives, within `seconds` of waiting for it."""
        left = seconds - response.elapsed.total_seconds()
        with response:
            while left > 0:
                start = time.monotonic()
                try:
                    chunk = response.raw.read1(_CHUNK_BYTES, decode_content=True)
                except (OSError, HTTPError) as error:
                    raise self._failure(error, seconds, "broke off its reply") from None
                if not chunk:
                    return
                left -= time.monotonic() - start
                yield chunk
        raise self._late(seconds)

    def error_text(self, response: requests.Response) -> str:
        """The start of an error reply, which is then closed."""
        with response:
            try:
                body = next(response.iter_content(_CHUNK_BYTES), b"")
            except OSError:
                body = b""
        return self._credentials.hidden_in(body.decode(errors="replace"), self.address)

    def complaint(self, response: requests.Response) -> str:
        """What an error reply says, in one line."""
        text = self.error_text(response)
        if "html" in response.headers.get("Content-Type", ""):
            text = re.sub(r"<[^<>]*>", " ", text)
        # Virtuoso quotes the whole query after its message.
        words = "".join(c if c.isprintable() else " " for c in text.partition("SPARQL query:")[0]).split()
        cause = " ".join(words)[:_LONGEST_CAUSE] or response.reason
        return f"{self.name} answered with status {response.status_code}: {cause}"

    def check_complete(self, response: requests.Response) -> None:
        """Raise RefusedError unless this is a successful reply that the endpoint had time to finish."""
        if response.status_code != 200:
            raise RefusedError(self.complaint(response))
        if response.headers.get("X-SQL-State") == "S1TAT":
            response.close()
            raise RefusedError(f"{self.name} ran out of time and gave only part of a result", 504)

    def close(self) -> None:
        if session := getattr(self._local, "session", None):
            session.close()

    def _post(self, form: Form, accept: str, seconds: float) -> requests.Response:
        local = self._local
        if getattr(local, "process", None) != os.getpid():
            local.process, local.session, local.digest = os.getpid(), requests.Session(), None
        credentials = self._credentials
        auth: requests.auth.AuthBase | None = None
        if credentials.token:
            auth = _Header(f"Bearer {credentials.token}")
        elif self._auth == "basic":
            auth = _Header(f"Basic {credentials.basic}")
        elif self._auth == "digest":
            auth = local.digest = local.digest or HTTPDigestAuth(
                credentials.user or "", credentials.password or ""
            )
        media_type, body, parameters = self._encoded(form)
        try:
            response: requests.Response = local.session.post(
                self.address.url,
                params=parameters,
                data=body,
                headers={"Accept": accept, "Content-Type": media_type, "User-Agent": self._user_agent},
                auth=auth,
                timeout=(min(_CONNECT_SECONDS, seconds), seconds),
                stream=True,
                allow_redirects=False,
            )
        except (OSError, HTTPError) as error:
            raise self._failure(error, seconds, "cannot be reached") from None
        return response

    def _encoded(self, form: Form) -> tuple[str, bytes, list[tuple[str, str]]]:
        """A request's media type, its body, and the parameters of its URL."""
        (operation, text), *others = form
        # Virtuoso 7.2 never answers a query that is the body itself.
        if self.is_virtuoso or (len(text) <= _LONGEST_FORM and len(quote_plus(text)) <= _LONGEST_FORM):
            return "application/x-www-form-urlencoded", urlencode(form).encode(), []
        return f"application/sparql-{operation}; charset=utf-8", text.encode(), others

    def _failure(self, error: BaseException, seconds: float, what: str) -> EndpointError:
        # The outer exceptions quote the whole URL; the innermost names the cause.
        while inner := error.__cause__ or error.__context__:
            if isinstance(error, OSError) and not isinstance(error, requests.RequestException):
                break
            error = inner
        if isinstance(error, TimeoutError):
            return self._late(seconds)
        cause = getattr(error, "strerror", None) or str(error)
        return UnavailableError(f"{self.name} {what}: {self._credentials.hidden_in(cause, self.address)}")

    def _late(self, seconds: float) -> EndpointError:
        return RefusedError(f"{self.name} did not answer within {seconds:g} s", 504)


class _Header(requests.auth.AuthBase):
    def __init__(self, value: str) -> None:
        self._value = value

    def __call__(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        request.headers["Authorization"] = self._value
        return request


def _retry_after(response: requests.Response) -> int | None:
    value = response.headers.get("Retry-After", "").strip()
    try:
        seconds = (
            float(value) if value[:1].isdigit() else parsedate_to_datetime(value).timestamp() - time.time()
        )
        return max(math.ceil(seconds), 0)
    except (ValueError, OverflowError):
        return None
