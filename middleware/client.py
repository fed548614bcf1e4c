"""The Python client: `Engine`'s methods and results, over HTTP."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Self, TypeVar, Unpack
from urllib.parse import urlsplit

import requests

from xreconrank.middleware.http.settings import Settings
from xreconrank.rewriter.model import Query
from xreconrank.rewriter.options import Options, SearchOptions
from xreconrank.rewriter.present import solutions
from xreconrank.rewriter.present.result import Result
from xreconrank.rewriter.route import Route
from xreconrank.store.errors import InputError, NotAllowedError, StoreError, TimeLimitError, XReconRankError

_Reply = TypeVar("_Reply")
_ERRORS: dict[int, type[XReconRankError]] = {
    **dict.fromkeys((400, 406, 413, 414, 415, 422), InputError),
    **dict.fromkeys((401, 403), NotAllowedError),
    **dict.fromkeys((503, 504), TimeLimitError),
}


class Client:
    """A connection to the XReconRank server whose root is `url`.

    `timeout` is the seconds to wait for the connection, and then for each part of a reply. Errors are those
    that `Engine` raises, with the server's message, and with the HTTP status as `status` if one came.
    """

    def __init__(self, url: str, *, token: str | None = None, timeout: float | None = 60.0) -> None:
        if not _is_root(url):
            raise InputError(f"url must be a server's root, such as http://127.0.0.1:7878, not {url!r}")
        if timeout is not None and not timeout > 0:
            raise InputError(f"timeout must be a positive number of seconds, not {timeout!r}")
        self.url = url.rstrip("/")
        self.timeout = timeout
        self._session = requests.Session()
        if Settings(token=token).token:
            # As `auth` and not as a header, which an entry in ~/.netrc would replace.
            self._session.auth = partial(_with_token, token)

    def translate(self, text: str, **options: Unpack[SearchOptions]) -> Result:
        """Terms, ranked answers and their queries, from the server's indexes."""
        return self._result(text, options, confirm=False)

    def search(self, text: str, **options: Unpack[SearchOptions]) -> Result:
        """As `translate`, with the answers confirmed on the store."""
        return self._result(text, options, confirm=True)

    def route(self, origins: str | Sequence[str], destinations: str | Sequence[str], **options: Any) -> Route:
        """A small part of the graph that joins the origins to the destinations."""
        ends = {"from": origins, "to": destinations}
        body = {side: [given] if isinstance(given, str) else list(given) for side, given in ends.items()}
        return self._ask("route", Route.from_json, json={**body, **options})

    def query(
        self, sparql: str | Query, graphs: Sequence[str] = ()
    ) -> solutions.Rows | solutions.Triples | bool:
        """The rows of a SELECT, the triples of a CONSTRUCT or DESCRIBE, or the truth of an ASK."""
        form = {
            "query": solutions.query_text(sparql),
            "default-graph-uri": solutions.query_dataset(graphs).default,
        }
        accept = f"{solutions.RESULTS_TYPE}, {solutions.GRAPH_TYPE}"
        response = self._post("sparql", data=form, headers={"Accept": accept})
        return solutions.read_reply(
            response.headers.get("Content-Type", ""), response.content, response.headers
        )

    def close(self) -> None:
        self._session.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Client({self.url!r})"

    def _result(self, text: str, options: SearchOptions, *, confirm: bool) -> Result:
        Options.named(**options)
        return self._ask("translate", Result.from_json, data={"q": text, "confirm": int(confirm), **options})

    def _ask(self, route: str, read: Callable[[Any], _Reply], **request: Any) -> _Reply:
        response = self._post(route, headers={"Accept": "application/json"}, **request)
        try:
            return read(response.json())
        except (ValueError, KeyError, TypeError) as error:
            raise StoreError(
                f"the reply of {response.url} cannot be read; is {self.url} the root of an XReconRank server?"
            ) from error

    def _post(self, route: str, **request: Any) -> requests.Response:
        url = f"{self.url}/{route}"
        try:
            # Following a redirect would turn the POST into a GET without its body.
            response = self._session.post(url, timeout=self.timeout, allow_redirects=False, **request)
        except requests.Timeout:
            raise TimeLimitError(f"{url} did not answer within {self.timeout} seconds") from None
        except requests.RequestException as error:
            raise StoreError(f"the request to {url} failed: {_root_cause(error)}") from error
        if response.status_code >= 300:
            raise _refusal(response)
        return response


def _with_token(token: str | None, request: requests.PreparedRequest) -> requests.PreparedRequest:
    request.headers["Authorization"] = f"Bearer {token}"
    return request


def _is_root(url: str) -> bool:
    try:
        parts = urlsplit(url)
    except ValueError:
        return False
    return parts.scheme in ("http", "https") and bool(parts.hostname) and not parts.query + parts.fragment


def _root_cause(error: BaseException) -> BaseException:
    while (cause := error.__cause__ or error.__context__) is not None:
        error = cause
    return error


def _refusal(response: requests.Response) -> XReconRankError:
    status = response.status_code
    try:
        message = str(response.json()["error"])
    except (ValueError, KeyError, TypeError):
        message = f"{response.url} answered {status} {response.reason}"
    if response.is_redirect:
        message += f"; it has moved to {response.headers['Location']}"
    elif status in (404, 405):
        message += f" (asked for {response.url}; the client's url must be the server's root)"
    error = _ERRORS.get(status, StoreError)(message)
    vars(error)["status"] = status
    return error
