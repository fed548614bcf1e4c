"""/examples: requests drawn from the data."""

from flask import Blueprint, Response, jsonify

from xreconrank.middleware.http.context import engine, search_turn
from xreconrank.middleware.http.parameters import browse_options, parameters

blueprint = Blueprint("examples", __name__)


@blueprint.get("/examples")
def examples() -> Response:
    options = browse_options(parameters())
    scope = {"graphs": options["graphs"]} if options["graphs"] else {}
    with search_turn():
        # The server's default options, such as the links that it excludes, may rule out what the data allows.
        tried = {text: engine().translate(text, limit=1, **scope) for text in engine().examples(**options)}
    return jsonify(examples=[text for text, result in tried.items() if result.answers and not result.dropped])
