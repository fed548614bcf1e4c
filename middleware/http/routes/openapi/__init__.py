"""/openapi.json: the OpenAPI description of the HTTP interface."""

from flask import Blueprint, Response, jsonify, url_for

from xreconrank.middleware.http.routes.openapi.paths import document

blueprint = Blueprint("openapi", __name__)


@blueprint.get("/openapi.json")
def openapi() -> Response:
    return jsonify(document(url_for(".openapi").removesuffix("/openapi.json")))
