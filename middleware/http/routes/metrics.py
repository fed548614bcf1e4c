"""/metrics: the server's counts, in Prometheus's text format."""

from flask import Blueprint, Response, current_app
from prometheus_client import generate_latest

blueprint = Blueprint("metrics", __name__)


@blueprint.get("/metrics")
def metrics() -> Response:
    body = generate_latest(current_app.extensions["xreconrank.metrics"])
    return Response(body, content_type="text/plain; version=0.0.4; charset=utf-8")
