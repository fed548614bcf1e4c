"""/suggest: completions of the last term."""

from dataclasses import asdict

from flask import Blueprint, Response, jsonify

from xreconrank.middleware.http.context import engine
from xreconrank.middleware.http.parameters import browse_options, parameters, required

blueprint = Blueprint("suggest", __name__)


@blueprint.get("/suggest")
def suggest() -> Response:
    options = browse_options(given := parameters(), "q")
    suggestions = engine().suggest(required(given, "q", "the words typed so far"), **options)
    return jsonify(suggestions=list(map(asdict, suggestions)))
