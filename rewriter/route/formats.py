"""The forms in which the command and the server give a route."""

import json

from xreconrank.rewriter.route.model import Route

MEDIA_TYPES = {
    "json": "application/json",
    "turtle": "text/turtle",
    "trig": "application/trig",
    "ntriples": "application/n-triples",
    "nquads": "application/n-quads",
    "sparql": "application/sparql-query",
    "svg": "image/svg+xml",
}


def written(route: Route, format: str) -> str:
    if format == "json":
        return json.dumps(route.to_json(), ensure_ascii=False) + "\n"
    if format == "sparql":
        return route.to_sparql()
    return route.to_svg() if format == "svg" else route.to_rdf(format)
