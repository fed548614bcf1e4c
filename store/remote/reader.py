"""Our own SELECT queries, tried again where a reply breaks off."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import TypeVar

from xreconrank.store.remote.endpoint import Endpoint, Form, Patience
from xreconrank.store.remote.errors import EndpointError, RefusedError, UnavailableError
from xreconrank.store.remote.results import MEDIA_TYPE, Row, read_rows

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Reader:
    endpoint: Endpoint
    patience: Patience

    def stream(
        self, query: str, take: Callable[[Iterator[Row]], _Result], form: Form = (), *, whole: bool = False
    ) -> _Result:
        """What `take` makes of the rows. It is called anew for each try.

        With `whole`, a result that the endpoint says it has cut is refused.
        """
        endpoint, attempt = self.endpoint, 0
        while True:
            try:
                response = endpoint.send([("query", query), *form], MEDIA_TYPE, self.patience.seconds)
                endpoint.check_complete(response)
                if whole and (most := response.headers.get("X-SPARQL-MaxRows")):
                    response.close()
                    raise RefusedError(f"{endpoint.name} cut a result at {most} rows")
                with closing(endpoint.chunks(response, self.patience.seconds)) as chunks:
                    return take(self._rows(chunks))
            except UnavailableError as error:
                self.patience.pause(attempt, error)
            except (KeyError, TypeError, AttributeError) as error:
                raise EndpointError(f"{endpoint.name} sent a malformed result ({error!r})") from error
            attempt += 1

    def rows(self, query: str, form: Form = (), *, whole: bool = False) -> list[Row]:
        return self.stream(query, list, form, whole=whole)

    def values(self, query: str, variable: str) -> list[str]:
        return self.stream(query, lambda rows: [row[variable]["value"] for row in rows])

    def count(self, pattern: str, what: str = "*") -> int:
        return self.stream(
            f"SELECT (COUNT({what}) AS ?n) WHERE {{ {pattern} }}", lambda rows: sum(map(self.number, rows))
        )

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
