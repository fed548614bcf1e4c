"""/suggest: completions of the last term."""

import orjson
from flask import Blueprint, Response

from xreconrank.middleware.http.context import engine
from xreconrank.middleware.http.parameters import browse_options, parameters, required

blueprint = Blueprint("suggest", __name__)


@blueprint.get("/suggest")
def suggest() -> Response:
    options = browse_options(given := parameters(), "q")
    suggestions = engine().suggest(required(given, "q", "the words typed so far"), **options)
    return Response(orjson.dumps({"suggestions": suggestions}), mimetype="application/json")
