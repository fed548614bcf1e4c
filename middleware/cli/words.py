"""The request, as `search` and `translate` take it and report on it."""

import os
from collections.abc import Iterator, Sequence

import click

from xreconrank.rewriter.present.result import Result
from xreconrank.store.errors import InputError


def _request(_: click.Context, __: click.Parameter, words: Sequence[str]) -> str:
    # `--data *.ttl` leaves all files but the first among the words.
    if len(words) > 1 and (file := next((w for w in words if "." in w and os.path.isfile(w)), None)):
        raise InputError(f"{file} is a file: put --data before each file, or quote the words as one argument")
    request = " ".join(words)
    if not request.strip():
        raise InputError("the request is empty: give one or more words")
    try:
        request.encode()
    except UnicodeEncodeError:
        raise InputError("the request is not valid in this terminal's encoding") from None
    return request


request_argument = click.argument("request", metavar="WORDS...", nargs=-1, callback=_request)


def remarks(result: Result) -> Iterator[str]:
    """Where the search departed from the request."""
    if dropped := [
        text
        for text in result.dropped
        if not any(f"“{text}”" in note for note in result.notes if "joins" not in note)
    ]:
        yield f"Dropped, for want of a match or a connection: {', '.join(dropped)}"
    yield from result.notes
    if result.truncated:
        yield "The search reached its work budget, so answers may be missing."
    if not result.answers:
        yield "No answers." if result.total is None or not result.queries else "The data holds none."
