"""/route: the part of the graph that joins two sets of resources."""

import json
from dataclasses import asdict
from typing import Any

from flask import Blueprint, Response, jsonify, request
from werkzeug.exceptions import UnsupportedMediaType

from xreconrank.middleware.http.context import engine
from xreconrank.middleware.http.failures import error_body
from xreconrank.middleware.http.parameters import FORM, body_text, parameters, parsed, single
from xreconrank.rewriter.route.ends import EndsError
from xreconrank.rewriter.route.formats import MEDIA_TYPES, written
from xreconrank.rewriter.route.options import read_weights
from xreconrank.store.errors import InputError

blueprint = Blueprint("route", __name__)

MAX_ENDS = 5000
MAX_SECONDS = 10.0
MAX_DRAWN_RESOURCES = 3000
_LISTS = ("from", "to", "graphs", "exclude_link")
_FIELDS = (*_LISTS, "method", "heuristic", "weights", "lang", "format")


@blueprint.route("/route", methods=["GET", "POST"])
def route() -> Response:
    fields = _fields()
    if unknown := fields.keys() - _FIELDS:
        raise InputError(f"unknown field {min(unknown)!r}; the fields are {', '.join(_FIELDS)}")
    for name in ("from", "to"):
        if name not in fields:
            raise InputError(f"the field {name} is missing; it lists IRIs, prefixed names or labels")
    if sum(len(fields[name]) for name in _FIELDS if isinstance(fields.get(name), list | dict)) > MAX_ENDS:
        raise InputError(f"a route over HTTP may name at most {MAX_ENDS} ends, graphs and predicates")
    format = fields.pop("format", "json")
    if not isinstance(format, str) or format not in MEDIA_TYPES:
        raise InputError(f"format must be one of {', '.join(MEDIA_TYPES)}, not {format!r}")
    seconds = min(MAX_SECONDS, engine().store.limits.query_seconds)
    try:
        found = engine().route(fields.pop("from"), fields.pop("to"), timeout=seconds, **fields)
    except EndsError as error:
        if not error.readings:
            raise
        readings = {end: list(map(asdict, some)) for end, some in error.readings.items()}
        return Response(error_body(400, str(error), readings=readings), 400, content_type="application/json")
    if format == "json":
        return jsonify(found.to_json())
    if format == "svg" and len(found.resources) > MAX_DRAWN_RESOURCES:
        raise InputError(
            f"at most {MAX_DRAWN_RESOURCES} resources are drawn over HTTP, not {len(found.resources)}"
        )
    return Response(written(found, format), content_type=f"{MEDIA_TYPES[format]}; charset=utf-8")


def _fields() -> dict[str, Any]:
    """The fields of the URL, and those of a posted form or JSON object."""
    body = body_text() if request.method == "POST" else ""
    # `curl -d` calls everything a form.
    is_form = request.mimetype == FORM and not body.lstrip().startswith(("{", "["))
    given = parameters(form=False)
    if is_form:
        given.update(parsed(body))
    fields: dict[str, Any] = {}
    for name in given:
        values = list(filter(None, given.getlist(name)))
        if name in ("weight", "weights"):
            fields["weights"] = read_weights(values)
        elif name in ("graphs", "default-graph-uri"):
            fields["graphs"] = fields.get("graphs", []) + values
        else:
            fields[name] = values if name in _LISTS else single(given, name) or None
    if body and not is_form:
        posted = _json_object(body)
        if repeated := fields.keys() & posted.keys():
            raise InputError(f"{min(repeated)} is given both in the URL and in the body")
        fields |= posted
    return {name: value for name, value in fields.items() if value is not None}


def _json_object(body: str) -> dict[str, Any]:
    if not request.is_json and request.mimetype not in ("", "text/plain", FORM):
        raise UnsupportedMediaType(f"/route takes application/json or a form, not {request.mimetype}")
    try:
        posted = json.loads(body)
    except RecursionError:
        raise InputError("the body is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"the body is not valid JSON: {error}") from None
    if not isinstance(posted, dict):
        raise InputError('the body must be a JSON object such as {"from": [...], "to": [...]}')
    return posted
