"""What goes wrong at an endpoint. `status` is the HTTP status that a proxy answers with."""

from xreconrank.store.errors import InputError, StoreError


class EndpointError(StoreError):
    """The endpoint is down (502), too slow (504) or busy (429, 503), or its reply cannot be used (502)."""

    def __init__(self, message: str, status: int = 502, retry_after: int | None = None) -> None:
        super().__init__(message)
        self.status, self.retry_after = status, retry_after


class UnavailableError(EndpointError):
    """The endpoint is down or busy. The same request may succeed later."""


class RefusedError(EndpointError):
    """The endpoint works, but would not or could not answer this query in full.

    A different query may succeed.
    """


class RejectedUpdateError(InputError):
    """The endpoint rejected a user's update."""

    def __init__(self, message: str, status: int = 400) -> None:
        super().__init__(message)
        self.status = status
