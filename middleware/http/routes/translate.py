"""/translate: keywords to answers and queries, as JSON."""

import orjson
from flask import Blueprint, Response

from xreconrank.middleware.http.context import engine, search_turn
from xreconrank.middleware.http.parameters import flag, parameters, required, search_options

blueprint = Blueprint("translate", __name__)


@blueprint.route("/translate", methods=["GET", "POST"])
def translate() -> Response:
    given = parameters()
    options = search_options(given, "q", "confirm")
    text = required(given, "q", "the words to search for")
    run = engine().search if flag(given, "confirm") else engine().translate
    with search_turn():
        result = run(text, **options)
    # This is `result.to_json()`, in a tenth of the time.
    return Response(orjson.dumps(result, default=list), mimetype="application/json")
