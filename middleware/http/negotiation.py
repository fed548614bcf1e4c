"""Which format a client wants: by the parameter `format`, else by the header `Accept`."""

import re
from functools import lru_cache
from typing import NamedTuple

from flask import request
from werkzeug.exceptions import NotAcceptable
from werkzeug.http import parse_list_header

from xreconrank.middleware.http.parameters import Parameters


class Format(NamedTuple):
    extension: str
    media_type: str
    aliases: tuple[str, ...] = ()


# The first of each is the default.
RESULTS = (
    Format("json", "application/sparql-results+json", ("application/json", "srj")),
    Format("xml", "application/sparql-results+xml", ("application/xml", "text/xml", "srx")),
    Format("csv", "text/csv"),
    Format("tsv", "text/tab-separated-values", ("text/tsv",)),
)
DATASETS = (
    Format("nq", "application/n-quads", ("text/x-nquads", "nquads")),
    Format("trig", "application/trig", ("application/x-trig",)),
    Format("jsonld", "application/ld+json", ("application/json", "json", "json-ld")),
)
GRAPHS = (
    Format("ttl", "text/turtle", ("application/x-turtle", "application/turtle", "turtle")),
    Format("nt", "application/n-triples", ("text/plain", "ntriples")),
    Format("rdf", "application/rdf+xml", ("application/xml", "text/xml", "xml", "rdfxml", "rdf+xml")),
    *DATASETS,
    Format("n3", "text/n3", ("text/rdf+n3",)),
)
_QUALITY = re.compile(r"; *q=([01]?\.[0-9]+|[01])")


def negotiate(given: Parameters, *kinds: tuple[Format, ...]) -> list[Format]:
    """A format of each kind. A request that suits only one kind gets the default of the others."""
    # A plus sign that was not escaped arrives as a space.
    names = [name.lower().replace(" ", "+") for name in given.getlist("format") + given.getlist("output")]
    names = [name for name in names if name not in ("", "auto")]
    accept = request.headers.get("Accept") or "*/*"
    found = [_named(names, kind) or _accepted(accept, kind) for kind in kinds]
    if not any(found) or (names and not any(_named(names, kind) for kind in kinds)):
        offered = ", ".join(f"{format.media_type} ({format.extension})" for kind in kinds for format in kind)
        raise NotAcceptable(f"cannot answer as {names[0] if names else accept}; the formats are {offered}")
    return [format or kind[0] for format, kind in zip(found, kinds, strict=True)]


def _named(names: list[str], formats: tuple[Format, ...]) -> Format | None:
    fitting = (f for name in names for f in formats if name in (f.extension, f.media_type, *f.aliases))
    return next(fitting, None)


@lru_cache(maxsize=64)
def _accepted(accept: str, formats: tuple[Format, ...]) -> Format | None:
    # Werkzeug's own matching fails on a charset or profile that clients add, and on Java's `q=.2`.
    ranges: dict[str, tuple[float, bool, int]] = {}
    for place, entry in enumerate(parse_list_header(accept.lower())):
        name, quality = entry.partition(";")[0].strip(), _QUALITY.search(entry)
        ranges.setdefault(name, (float(quality[1]) if quality else 1, "*" not in name, -place))

    def preference(format: Format) -> tuple[float, bool, int]:
        names = (format.media_type, *format.aliases, format.media_type.partition("/")[0] + "/*", "*/*", "*")
        return next((ranges[name] for name in names if name in ranges), (0, False, 0))

    best = max(formats, key=preference)
    return best if preference(best)[0] > 0 else None
