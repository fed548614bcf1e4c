"""What a request sends, read and checked: its parameters, its body, and the options among them."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any
from urllib.parse import parse_qsl

from flask import request
from pyoxigraph import NamedNode
from werkzeug.datastructures import MultiDict
from werkzeug.exceptions import (
    ClientDisconnected,
    RequestEntityTooLarge,
    RequestURITooLarge,
    UnsupportedMediaType,
)

from xreconrank.middleware.http.context import engine
from xreconrank.rewriter.options import LISTS, RANGES, Options
from xreconrank.store.errors import InputError

Parameters = MultiDict[str, str]
FORM = "application/x-www-form-urlencoded"
MAX_PARAMETERS = 10_000
_CHUNK = 1 << 18
# Client libraries and query editors add these to every request, for one server or another.
CLIENT_PARAMETERS = {
    "_", "CXML_redir_for_hrefs", "CXML_redir_for_subjs", "callback", "debug", "distinct", "force-accept",
    "format", "infer", "inference", "maxrows", "named-graph-uri", "output", "queryLn", "reasoning",
    "results", "run", "sameAs", "should-sponge", "signal_unconnected", "signal_void", "stylesheet",
    "timeout", "union-default-graph",
}  # fmt: skip
# The protocol's own, and those that only say how a reply is to be presented.
_NOT_FOR_THE_STORE = {
    "query", "update", "default-graph-uri", "named-graph-uri", "using-graph-uri", "using-named-graph-uri",
    "_", "CXML_redir_for_hrefs", "CXML_redir_for_subjs", "callback", "debug", "download", "force-accept",
    "format", "output", "results", "run", "stylesheet",
}  # fmt: skip


def parameters(*, form: bool = True) -> Parameters:
    """The parameters of the URL, and of a posted form. Unlike Flask's, they are refused unless UTF-8."""
    limit = engine().store.limits.max_request_bytes
    if len(request.query_string) > limit:
        raise RequestURITooLarge(f"the URL is longer than {limit:,} bytes, the limit max_request_bytes")
    encoded = _decoded(request.query_string)
    if form and request.method == "POST" and request.mimetype == FORM:
        encoded += "&" + body_text()
    return parsed(encoded)


def parsed(encoded: str) -> Parameters:
    if encoded.count("&") > MAX_PARAMETERS:
        raise InputError(f"a request may have at most {MAX_PARAMETERS} parameters")
    try:
        return MultiDict(parse_qsl(encoded, keep_blank_values=True, errors="strict"))
    except UnicodeDecodeError:
        raise InputError("a parameter is not percent-encoded UTF-8") from None


def body_text() -> str:
    """The request's body, which must be UTF-8 and within the request size limit."""
    charset = request.mimetype_params.get("charset", "utf-8")
    if charset.lower() not in ("utf-8", "utf8", "us-ascii"):
        raise UnsupportedMediaType(f"the encoding of a request must be UTF-8, not {charset}")
    return _decoded(b"".join(body_chunks("max_request_bytes"))).removeprefix("\ufeff")


def body_chunks(limit_name: str) -> Iterator[bytes]:
    """The request's body, which must arrive whole and keep to the named limit. It can be read once."""
    limit = getattr(engine().store.limits, limit_name)
    too_long = RequestEntityTooLarge(f"the body is longer than {limit:,} bytes, the limit {limit_name}")
    if (request.content_length or 0) > limit:
        raise too_long
    # A chunked body is cut at this length without an error, so one byte more is what shows it.
    request.max_content_length = limit + 1
    size = 0
    try:
        while chunk := request.stream.read(min(_CHUNK, request.content_length or _CHUNK)):
            size += len(chunk)
            if size > limit:
                raise too_long
            yield chunk
    except ClientDisconnected:
        raise InputError(f"the body broke off, or is not valid HTTP, after {size} bytes") from None
    # The first part of an update or of a file may be valid by itself.
    if size < (request.content_length or 0):
        raise InputError(f"the body ended after {size} of its {request.content_length} bytes")


def single(given: Parameters, name: str) -> str | None:
    """The value of a parameter that may not be repeated."""
    values = given.getlist(name)
    if len(values) > 1:
        raise InputError(f"the parameter {name} is given more than once")
    return values[0] if values else None


def required(given: Parameters, name: str, meaning: str) -> str:
    if (value := single(given, name)) is None:
        raise InputError(f"the parameter {name} is missing; it holds {meaning}")
    return value


def flag(given: Parameters, name: str) -> bool:
    """A parameter that is `true` or `false`. Its name alone means true."""
    value = single(given, name)
    if value not in (None, "", "true", "1", "false", "0"):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return value in ("", "true", "1")


def iris(given: Parameters, name: str) -> tuple[str, ...]:
    """The IRIs of a repeatable parameter. Forms send their unused fields empty; those are passed over."""
    values = tuple(filter(None, given.getlist(name)))
    for value in values:
        try:
            NamedNode(value)
        except ValueError as error:
            raise InputError(f"{name} must be an absolute IRI, not {value!r}: {error}") from None
    return values


def further_parameters(given: Parameters) -> list[tuple[str, str]]:
    """Those of a query or update that are meant for the engine. A form's empty fields say nothing."""
    return [
        (name, value)
        for name, value in given.items(multi=True)
        if name not in _NOT_FOR_THE_STORE and (value or name == "union-default-graph")
    ]


def search_options(given: Parameters, *besides: str) -> dict[str, Any]:
    """The search options among the parameters, for the engine. `besides` names the route's own."""
    names = Options.__dataclass_fields__
    refuse_unknown(sorted(given.keys() - CLIENT_PARAMETERS), ["default-graph-uri", *besides, *names])
    options = _options(given, names)
    if graphs := iris(given, "graphs") + iris(given, "default-graph-uri"):
        options["graphs"] = graphs
    if options:
        Options(**options)
    return options


def browse_options(given: Parameters, *besides: str) -> dict[str, Any]:
    """The options of /suggest, /examples and /describe."""
    refuse_unknown(given, [*besides, "limit", "lang", "default-graph-uri"])
    return _options(given, ("limit", "lang")) | {"graphs": iris(given, "default-graph-uri")}


def refuse_unknown(names: Iterable[str], known: Sequence[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"unknown option {name!r}; the options are {', '.join(known)}")


def _options(given: Parameters, names: Collection[str]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for name in (name for name in given if name in names):
        if name in LISTS:
            options[name] = tuple(filter(None, given.getlist(name)))
        elif value := single(given, name):
            options[name] = int(value) if name in RANGES and re.fullmatch(r"-?[0-9]{1,18}", value) else value
    return options


def _decoded(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        raise InputError(f"the encoding of a request must be UTF-8; byte {error.start} is not") from None
