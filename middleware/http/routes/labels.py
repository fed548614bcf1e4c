"""/labels: what to call the resources in a query's results."""

from flask import Blueprint, Response, jsonify

from xreconrank.middleware.http.context import engine
from xreconrank.middleware.http.parameters import parameters, refuse_unknown, single

blueprint = Blueprint("labels", __name__)


@blueprint.route("/labels", methods=["GET", "POST"])
def labels() -> Response:
    refuse_unknown(given := parameters(), ["resource", "lang"])
    return jsonify(labels=engine().labels(given.getlist("resource"), lang=single(given, "lang") or None))
