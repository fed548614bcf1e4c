"""/describe: what the data says of a resource."""

from dataclasses import asdict

from flask import Blueprint, Response, jsonify

from xreconrank.middleware.http.context import engine
from xreconrank.middleware.http.parameters import browse_options, parameters, required

blueprint = Blueprint("describe", __name__)


@blueprint.get("/describe")
def describe() -> Response:
    options = browse_options(given := parameters(), "resource")
    return jsonify(asdict(engine().describe(required(given, "resource", "the IRI to describe"), **options)))
