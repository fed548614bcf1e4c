"""/schema and /.well-known/void: what the data holds, as JSON and as RDF."""

import orjson
from flask import Blueprint, Response, url_for
from pyoxigraph import RdfFormat, serialize

from xreconrank.middleware.http.context import base_iri, engine, search_turn
from xreconrank.middleware.http.negotiation import GRAPHS, negotiate
from xreconrank.middleware.http.parameters import parameters, refuse_unknown, single
from xreconrank.middleware.http.replies import respond
from xreconrank.rewriter.profile.void import VOID, void_description
from xreconrank.store.base import Reply
from xreconrank.store.errors import InputError

blueprint = Blueprint("schema", __name__)


@blueprint.get("/schema")
def schema() -> Response:
    refuse_unknown(given := parameters(), ["lang"])
    with search_turn():
        profile = engine().profile(lang=single(given, "lang") or None)
    return Response(orjson.dumps(profile), mimetype="application/json")


@blueprint.get("/.well-known/void")
def void() -> Response:
    (format,) = negotiate(given := parameters(), GRAPHS)
    if (document := base_iri()) is None:
        raise InputError("the header Host does not make a valid IRI, which VoID needs to name the dataset")
    with search_turn():
        profile = engine().profile()
    triples = void_description(profile, document, url_for("sparql.sparql", _external=True))
    body = serialize(triples, format=RdfFormat.from_media_type(format.media_type), prefixes={"void": VOID})
    return respond(Reply(format.media_type, iter([body or b""])), given)
