"""/health: whether searches can be answered, and writes taken."""

from flask import Blueprint, Response, jsonify

from xreconrank.middleware.http.context import engine

blueprint = Blueprint("health", __name__)


@blueprint.get("/health")
def health() -> Response:
    with engine().store.snapshot():
        pass
    return jsonify(status="ok", writable=engine().store.takes_writes())
