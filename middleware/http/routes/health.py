"""/health: whether searches can be answered."""

from flask import Blueprint, Response, jsonify

from xreconrank.middleware.http.context import engine

blueprint = Blueprint("health", __name__)


@blueprint.get("/health")
def health() -> Response:
    with engine().store.snapshot():
        return jsonify(status="ok", writable=engine().store.writable)
