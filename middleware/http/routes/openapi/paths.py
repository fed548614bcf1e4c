"""Each route, with its parameters and responses."""

from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import Any, get_type_hints

from xreconrank.middleware.http.negotiation import GRAPHS, RESULTS, Format
from xreconrank.middleware.http.parameters import FORM
from xreconrank.middleware.http.routes.openapi.schemas import Schema, Schemas, record
from xreconrank.middleware.http.uploads import MULTIPART
from xreconrank.rewriter.browse.description import Description
from xreconrank.rewriter.browse.suggestions import Suggestion
from xreconrank.rewriter.options import METHODS, RANGES, Options
from xreconrank.rewriter.present.result import Result
from xreconrank.rewriter.route import Route
from xreconrank.rewriter.route.formats import MEDIA_TYPES

_TEXT: Schema = {"type": "string"}
_TEXTS: Schema = {"type": "array", "items": _TEXT}
_FLAG: Schema = {"type": "boolean"}
_OPEN: Schema = {"security": [{}]}
_OPTIONS = {
    "limit": "How many answers.",
    "offset": "How many answers to pass over first.",
    "method": "How words are read and answers ranked.",
    "max_size": "The largest answer, in resources plus matched literals.",
    "hops": "How far around a single term's matches ReConRank looks.",
    "lang": "The language whose labels are preferred.",
    "graphs": "The named graphs to search; all if none is given.",
    "pin": "Resources that settle what a term means.",
    "exclude_link": "Predicates that are not followed.",
    "exclude_text": "Predicates whose literals are not matched.",
    "reading": "The rank of the query whose rows answer a question.",
}


def document(root: str) -> Schema:
    """`root` is the path under which the routes lie."""
    schemas = Schemas()
    paths = _protocol(schemas) | _graph_store() | _search(schemas) | _route(schemas) | _service()
    error = {"application/json": {"schema": {"$ref": "#/components/schemas/Error"}}}
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "XReconRank",
            "summary": "A SPARQL endpoint that also takes keywords",
            "version": version("xreconrank"),
        },
        "servers": [{"url": root or "/"}],
        "security": [{}, {"token": []}],
        "paths": paths,
        "components": {
            "schemas": schemas.named,
            "responses": {"Error": {"description": "The cause of a failure.", "content": error}},
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


def _parameter(name: str, description: str, schema: Schema = _TEXT, *, required: bool = False) -> Schema:
    return {"name": name, "in": "query", "description": description, "required": required, "schema": schema}


def _operation(
    summary: str, parameters: Sequence[Schema], responses: Schema, body: Schema | None = None
) -> Schema:
    responses = responses | {"default": {"$ref": "#/components/responses/Error"}}
    operation = {"summary": summary, "parameters": list(parameters), "responses": responses}
    return operation | ({"requestBody": {"required": True, "content": body}} if body else {})


def _form(parameters: Sequence[Schema]) -> Schema:
    fields = {p["name"]: {"description": p["description"], **p["schema"]} for p in parameters}
    required = [p["name"] for p in parameters if p["required"]]
    return {"schema": {"type": "object", "properties": fields, "required": required}}


def _json(description: str, schema: Schema, *others: str) -> Schema:
    content: Schema = {"application/json": {"schema": schema}} | {media_type: {} for media_type in others}
    return {"200": {"description": description, "content": content}}


def _documents(description: str, formats: Sequence[Format]) -> Schema:
    return {"200": {"description": description, "content": {format.media_type: {} for format in formats}}}


def _search_options(schemas: Schemas) -> list[Schema]:
    parameters = [_parameter("default-graph-uri", "The graphs to query or to search.", _TEXTS)]
    for name, kind in get_type_hints(Options).items():
        schema = _TEXT if name == "lang" else schemas.of(kind)
        if name in RANGES:
            schema |= {"minimum": RANGES[name][0], "maximum": RANGES[name][1]}
        if name == "method":
            schema |= {"enum": list(METHODS)}
        parameters.append(_parameter(name, _OPTIONS.get(name, ""), schema))
    return parameters


def _output(formats: Sequence[Format]) -> list[Schema]:
    names = list(dict.fromkeys(format.extension for format in formats))
    return [
        _parameter("format", "Overrides the header Accept.", {**_TEXT, "enum": names}),
        _parameter("download", "Send as a file. CSV is then made safe for spreadsheets.", _FLAG),
    ]


def _protocol(schemas: Schemas) -> Schema:
    asking = [
        _parameter("query", "A SPARQL query, or keywords."),
        _parameter("q", "Keywords, whatever they look like."),
        _parameter("named-graph-uri", "The named graphs of a query's dataset.", _TEXTS),
        *_search_options(schemas),
        *_output(RESULTS + GRAPHS),
    ]
    updating = [
        _parameter("update", "A SPARQL update."),
        _parameter("using-graph-uri", "The default graphs of its WHERE clauses.", _TEXTS),
        _parameter("using-named-graph-uri", "The named graphs of its WHERE clauses.", _TEXTS),
    ]
    results = _documents("A query's result, or one row for each answer to keywords.", RESULTS + GRAPHS)
    results["200"]["headers"] = {
        "XReconRank-Dropped": {"description": "The dropped terms, percent-encoded.", "schema": _TEXT},
        "XReconRank-Reading": {"description": "What was looked for, percent-encoded.", "schema": _TEXT},
        "XReconRank-Notes": {"description": "Notes on the reading, each percent-encoded.", "schema": _TEXT},
        "XReconRank-Doubtful": {"description": "The reading may not be what was meant.", "schema": _FLAG},
        "XReconRank-Truncated": {"description": "A budget cut a search short.", "schema": _FLAG},
    }
    done = {"204": {"description": "The update is durable and searchable."}}
    query, update = ({f"application/sparql-{name}": {"schema": _TEXT}} for name in ("query", "update"))
    get = _operation("Query or search. Without either, the service description.", asking, results)
    both = query | update | {FORM: _form(asking + updating)}
    return {
        "/sparql": {
            "get": get,
            "post": _operation("Query, search or update.", asking[2:] + updating[1:], results | done, both),
        },
        "/query": {
            "get": get,
            "post": _operation("Query or search.", asking[2:], results, query | {FORM: _form(asking)}),
        },
        "/update": {
            "get": _operation("The service description.", [], _documents("RDF.", GRAPHS)),
            "post": _operation("Update.", updating[1:], done, update | {FORM: _form(updating)}),
        },
    }


def _graph_store() -> Schema:
    target = [_parameter("graph", "A named graph's IRI."), _parameter("default", "The default graph.", _FLAG)]
    writing = [*target, _parameter("lenient", "Skip invalid statements.", _FLAG)]
    files: Schema = {media_type: {} for media_type in (*(format.media_type for format in GRAPHS), MULTIPART)}
    done = {"204": {"description": "The change is durable and searchable."}}
    written = {"201": {"description": "The graph is new."}} | done
    return {
        "/store": {
            "get": _operation("Read a graph, or all.", target + _output(GRAPHS), _documents("RDF.", GRAPHS)),
            "put": _operation("Replace a graph.", writing, written, files),
            "post": _operation("Add to a graph, add quads, or make a new graph.", writing, written, files),
            "delete": _operation("Drop a graph, or all.", target, done),
        }
    }


def _search(schemas: Schemas) -> Schema:
    words = [
        _parameter("q", "Keywords.", required=True),
        _parameter("confirm", "Also run the queries on the store, as /sparql does.", _FLAG),
        *_search_options(schemas),
    ]
    summary, result = "Turn keywords into answers and queries.", _json("The result.", schemas.of(Result))

    language = _parameter("lang", _OPTIONS["lang"])
    graphs = _parameter("default-graph-uri", _OPTIONS["graphs"], _TEXTS)
    naming = [_parameter("resource", "The IRIs.", _TEXTS), language]
    labels = _json("The label of each that the data holds.", record(labels=schemas.of(Mapping[str, str])))

    def browse(summary: str, what: str, schema: Schema, *required: Schema) -> Schema:
        limit = _parameter("limit", f"How many {what}.", {"type": "integer", "minimum": 1})
        parameters = [*required, limit, language, graphs]
        return {"get": _operation(summary, parameters, _json(f"The {what}.", schema))}

    return {
        "/translate": {
            "get": _operation(summary, words, result),
            "post": _operation(summary, [], result, {FORM: _form(words)}),
        },
        "/suggest": browse(
            "Complete the last term.",
            "completions",
            record(suggestions=schemas.of(Sequence[Suggestion])),
            _parameter("q", "The words typed so far.", required=True),
        ),
        "/examples": browse("Draw example requests from the data.", "requests", record(examples=_TEXTS)),
        "/describe": browse(
            "Describe a resource.",
            "values of each property",
            schemas.of(Description),
            _parameter("resource", "An IRI, a prefixed name or _:id.", required=True),
        ),
        "/labels": {
            "get": _operation("Name resources.", naming, labels),
            "post": _operation("Name resources.", [], labels, {FORM: _form(naming)}),
        },
        "/schema": {
            "get": _operation("What the data holds.", [language], _json("The profile.", {"type": "object"}))
        },
        "/.well-known/void": {
            "get": _operation("What the data holds, in VoID.", _output(GRAPHS), _documents("RDF.", GRAPHS))
        },
    }


def _route(schemas: Schemas) -> Schema:
    def one_of(*names: str) -> Schema:
        return {**_TEXT, "enum": list(names), "default": names[0]}

    shared = [
        _parameter("from", "The origins: IRIs, prefixed names or labels.", _TEXTS, required=True),
        _parameter("to", "The destinations.", _TEXTS, required=True),
        _parameter("method", "How they are joined.", one_of("steiner", "dijkstra", "astar")),
        _parameter("heuristic", "The estimate that astar uses.", one_of("jaccard", "common-neighbours")),
        *(_parameter(name, _OPTIONS[name], _TEXTS) for name in ("graphs", "exclude_link")),
        _parameter("lang", _OPTIONS["lang"]),
        _parameter("format", "The form of the response.", one_of(*MEDIA_TYPES)),
    ]
    weight = _parameter("weight", "PREDICATE=COST.", _TEXTS)
    costs: Any = {"type": "object", "additionalProperties": {"type": "number"}}
    body = {"application/json": _form([*shared, _parameter("weights", "Each predicate's cost.", costs)])}
    route = _json("The route.", schemas.of(Route), *list(MEDIA_TYPES.values())[1:])
    summary = "Join origins to destinations."
    return {
        "/route": {
            "get": _operation(summary, [*shared, weight], route),
            "post": _operation(summary, [], route, body),
        }
    }


def _service() -> Schema:
    health = _json("Searches can be answered.", record(status=_TEXT, writable=_FLAG))
    page = {"200": {"description": "The page.", "content": {"text/html": {}}}}
    name = {"name": "name", "in": "path", "required": True, "schema": _TEXT}
    return {
        "/health": {"get": _operation("Whether the server is ready.", [], health) | _OPEN},
        "/metrics": {
            "get": _operation(
                "Counts and times, for Prometheus.",
                [],
                {"200": {"description": "The metrics.", "content": {"text/plain": {}}}},
            )
        },
        "/openapi.json": {
            "get": _operation("This description.", [], _json("OpenAPI.", {"type": "object"})) | _OPEN
        },
        "/": {"get": _operation("The web page.", [], page) | _OPEN},
        "/static/{name}": {
            "get": _operation("The page's files.", [name], {"200": {"description": "A file."}}) | _OPEN
        },
    }
