"""Reading from an endpoint, with retries where it is busy or a reply breaks off."""

import logging
import math
import random
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from time import sleep
from typing import TypeVar

from xreconrank.store.errors import InputError
from xreconrank.store.remote.endpoint import Endpoint, Form
from xreconrank.store.remote.errors import EndpointError, RefusedError, UnavailableError
from xreconrank.store.remote.results import MEDIA_TYPE, Row, read_rows

log = logging.getLogger("xreconrank")
_Result = TypeVar("_Result")

_FIRST_PAUSE, _LONGEST_PAUSE = 0.25, 30


@dataclass(frozen=True)
class Reader:
    """`seconds` is how long one reply, or one pause before a retry, may take."""

    endpoint: Endpoint
    seconds: float
    retries: int

    def __post_init__(self) -> None:
        if not 0 < self.seconds < math.inf:
            raise InputError(f"the endpoint's time-out must be a positive number, not {self.seconds}")
        if self.retries < 0:
            raise InputError(f"the number of retries must be 0 or more, not {self.retries}")

    def retried(self, request: Callable[[], _Result]) -> _Result:
        """Call `request` until the endpoint is available, with exponential backoff."""
        for attempt in range(self.retries):
            try:
                return request()
            except UnavailableError as error:
                backoff = min(_FIRST_PAUSE * 2 ** min(attempt, 10), _LONGEST_PAUSE) * random.uniform(1, 1.5)
                pause = max(backoff, error.retry_after or 0)
                # A query that ran out of time would only do so again.
                if pause > self.seconds or error.status == 504:
                    raise
                level = logging.INFO if pause < 1 else logging.WARNING
                log.log(level, "%s; trying again in %.1f s", error, pause)
            sleep(pause)
        return request()

    def stream(
        self, query: str, take: Callable[[Iterator[Row]], _Result], form: Form = (), *, whole: bool = False
    ) -> _Result:
        """What `take` makes of the rows. It is called anew for each try.

        With `whole`, a result that the endpoint says it has cut is refused.
        """
        endpoint = self.endpoint

        def request() -> _Result:
            response = endpoint.send([("query", query), *form], MEDIA_TYPE, self.seconds)
            endpoint.check_complete(response)
            if whole and (most := response.headers.get("X-SPARQL-MaxRows")):
                response.close()
                raise RefusedError(f"{endpoint.name} cut a result at {most} rows")
            with closing(endpoint.chunks(response, self.seconds)) as chunks:
                return take(self._rows(chunks))

        try:
            return self.retried(request)
        except (KeyError, TypeError, AttributeError) as error:
            raise EndpointError(f"{endpoint.name} sent a malformed result ({error!r})") from error

    def rows(self, query: str, form: Form = (), *, whole: bool = False) -> list[Row]:
        return self.stream(query, list, form, whole=whole)

    def values(self, query: str, variable: str) -> list[str]:
        return self.stream(query, lambda rows: [row[variable]["value"] for row in rows])

    def count(self, pattern: str, what: str = "*", form: Form = ()) -> int:
        query = f"SELECT (COUNT({what}) AS ?n) WHERE {{ {pattern} }}"
        return self.stream(query, lambda rows: sum(map(self.number, rows)), form)

    def number(self, row: Row) -> int:
        """The row's count, ?n."""
        try:
            return int(row["n"]["value"])
        except ValueError:
            raise EndpointError(f"{self.endpoint.name} gave {row['n']['value']!r} as a count") from None

    def _rows(self, chunks: Iterator[bytes]) -> Iterator[Row]:
        try:
            yield from read_rows(chunks)
        except ValueError as error:
            raise RefusedError(f"{self.endpoint.name} cannot be read: {error}") from None
