"""The Flask application."""

from collections.abc import Sequence
from threading import Semaphore
from typing import Any

from flask import Flask
from flask.json.provider import DefaultJSONProvider

from xreconrank.middleware.http import access
from xreconrank.middleware.http.compression import compress
from xreconrank.middleware.http.failures import error_response
from xreconrank.middleware.http.metrics import Metrics
from xreconrank.middleware.http.routes import (
    describe,
    examples,
    health,
    labels,
    metrics,
    openapi,
    page,
    route,
    schema,
    sparql,
    store,
    suggest,
    translate,
)
from xreconrank.middleware.http.settings import Settings
from xreconrank.rewriter import Engine

_ROUTES = (
    describe,
    examples,
    health,
    labels,
    metrics,
    openapi,
    page,
    route,
    schema,
    sparql,
    store,
    suggest,
    translate,
)


def create_app(
    source: Any,
    *,
    token: str | None = None,
    guard_reads: bool = False,
    cors: Sequence[str] = (),
    prefix: str = "",
    host_names: Sequence[str] = (),
) -> Flask:
    """
    A WSGI application that serves `source`: an `Engine`, a `Store`, or whatever `open_store` takes.

    It takes writes if the store is writable, and applies the store's limits. The keyword arguments are
    the fields of `Settings`. The engine is warmed up here, and kept in `app.extensions["xreconrank"]`
    for its owner to close.
    """
    settings = Settings(token=token, guard_reads=guard_reads, cors=cors, prefix=prefix, host_names=host_names)
    engine = source if isinstance(source, Engine) else Engine(source)
    engine.warm_up()
    engine.store.warm_up()

    app = Flask(__name__, static_folder=None)
    app.json = provider = DefaultJSONProvider(app)
    provider.sort_keys = False
    app.extensions["xreconrank"] = engine
    app.extensions["xreconrank.search_turns"] = Semaphore(engine.store.limits.max_running_queries)
    app.config.update(XRECONRANK=settings, MAX_CONTENT_LENGTH=engine.store.limits.max_request_bytes)
    app.before_request(page.lead_browser_to_editor)
    app.before_request(access.check_request)
    app.after_request(access.add_headers)
    app.after_request(compress)
    app.register_error_handler(Exception, error_response)
    for module in _ROUTES:
        app.register_blueprint(module.blueprint, url_prefix=prefix.rstrip("/") or None)
    app.extensions["xreconrank.metrics"] = Metrics(app, engine.store, prefix.rstrip("/"))
    return app
