"""/translate, /health and /openapi.json."""

import orjson
from flask import Blueprint, Response, jsonify, url_for

from xreconrank.middleware.http.context import engine, flag, parameters, search_options, search_turn, single
from xreconrank.store.errors import InputError

blueprint = Blueprint("service", __name__)


@blueprint.route("/translate", methods=["GET", "POST"])
def translate() -> Response:
    given = parameters()
    options = search_options(given, besides=("q", "confirm"))
    if (text := single(given, "q")) is None:
        raise InputError("the parameter q is missing; it holds the words to search for")
    run = engine().search if flag(given, "confirm") else engine().translate
    with search_turn():
        result = run(text, **options)
    # This is `result.to_json()`, in a tenth of the time.
    return Response(orjson.dumps(result, default=list), mimetype="application/json")


@blueprint.get("/health")
def health() -> Response:
    with engine().store.snapshot():
        return jsonify(status="ok", writable=engine().store.writable)


@blueprint.get("/openapi.json")
def openapi() -> Response:
    from xreconrank.middleware.http.openapi import document

    return jsonify(document(url_for(".openapi").removesuffix("/openapi.json")))
