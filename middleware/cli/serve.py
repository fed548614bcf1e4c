"""xreconrank serve"""

from __future__ import annotations

import logging
import os
from contextlib import ExitStack
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import click

from xreconrank.middleware.cli.config import layer_of
from xreconrank.middleware.cli.options import Source, served_source_options, under, unpaged_search_options
from xreconrank.middleware.cli.terminal import progress_bars, tell
from xreconrank.middleware.http.settings import Settings, is_loopback
from xreconrank.store.errors import InputError

TOKEN_VARIABLE = "XRECONRANK_TOKEN"
_MOST_DEFAULT_WORKERS = 4
_server, _access = under("Server"), under("Access")


@click.command("serve")
@_server("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@_server("--port", default=7878, type=click.IntRange(0, 65535), show_default=True, help="0 takes a free one.")
@_access("--writable", is_flag=True, help="Take updates and Graph Store writes.")
@_server("--no-union", is_flag=True, help="Keep the named graphs out of a query's default graph.")
@_access(
    "--token-file",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help=f"A file with the bearer token that writes need. Or set {TOKEN_VARIABLE}.",
)
@_access("--guard-reads", is_flag=True, help="Reads need the token too.")
@_access("--cors", multiple=True, metavar="ORIGIN", help="An origin whose pages may read, or *. Repeatable.")
@_access(
    "--host-name",
    "host_names",
    multiple=True,
    metavar="NAME",
    help="Answer only requests to this name. Repeatable.",
)
@_server("--prefix", default="", metavar="PATH", help="Serve all routes under this path.")
@_server(
    "--workers",
    type=click.IntRange(1, 64),
    help=f"Server processes. A read-only local store has one a core, up to {_MOST_DEFAULT_WORKERS}.",
)
@served_source_options
@unpaged_search_options
def command(
    source: Source,
    options: dict[str, Any],
    host: str,
    port: int,
    writable: bool,
    no_union: bool,
    token_file: Path | None,
    guard_reads: bool,
    cors: tuple[str, ...],
    prefix: str,
    host_names: tuple[str, ...],
    workers: int | None,
) -> None:
    """
    Run a SPARQL endpoint that also takes keywords, with a web page.

    SOURCE is RDF files, a store's directory or an endpoint's URL. The search options given here are the
    defaults of each request.
    """
    settings = Settings(
        token=_token(token_file), guard_reads=guard_reads, cors=cors, prefix=prefix, host_names=host_names
    )
    if writable and settings.token is None and not is_loopback(host):
        raise InputError(
            f"writing on {host or 'all addresses'} needs a token: set {TOKEN_VARIABLE}, or give --token-file"
        )
    workers = _worker_count(workers, source, writable)
    _start_log()
    # A search touches little of its large work arrays, but with huge pages each touch would cost 2 MB.
    os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")

    from xreconrank.middleware.server.supervisor import Server, bound, run_apart
    from xreconrank.store.files.disk import scratch_folder

    with bound(host, port) as listener, scratch_folder() as scratch:
        # The workers count in files here. Prometheus's client reads the variable when it is imported.
        (scratch / "metrics").mkdir()
        os.environ["PROMETHEUS_MULTIPROC_DIR"] = str(scratch / "metrics")
        from xreconrank.middleware.app import create_app

        note = "read-only" if not writable else "writes are lost at the end" if source.data else "writable"
        if source.data:
            # In a folder of ours, the store outlives any one worker.
            files = source
            source = replace(source, location=str(scratch / "store"), data=(), reading={})
            run_apart(lambda: _load(files, source), scratch)
        url = _url(listener.getsockname(), settings.prefix)

        def open_app(resources: ExitStack) -> Any:
            store = resources.enter_context(_open_in_turn(source, scratch, writable, not no_union))
            engine = resources.enter_context(source.engine(store, **options))
            return create_app(engine, **asdict(settings))

        def announce() -> None:
            tell(f"Serving {url}/ with the endpoint {url}/sparql ({note}). Stop with Ctrl-C.")

        Server(open_app, announce, workers, scratch, listener).serve()


def _token(file: Path | None) -> str | None:
    # Taken out of the environment, which the processes that run queries inherit.
    token = os.environ.pop(TOKEN_VARIABLE, None)
    layer = layer_of(click.get_current_context(), "token_file")
    if file is None or (token is not None and layer and layer.is_file):
        return token
    from xreconrank.store.files import read_text

    return read_text(file).strip()


def _worker_count(asked: int | None, source: Source, writable: bool) -> int:
    if not writable and "://" not in (source.location or ""):
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        return asked or min(cores, _MOST_DEFAULT_WORKERS)
    if asked not in (None, 1) and not (source.location or "").lower().startswith(("http://", "https://")):
        raise InputError("--workers must be 1 for an SQL database, and for a local store with --writable")
    return asked or 1


def _start_log() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%dT%H:%M:%S%z"))
    log = logging.getLogger("xreconrank")
    log.handlers, log.propagate = [handler], False
    log.setLevel(logging.INFO)


def _load(files: Source, target: Source) -> None:
    with target.open_store(indexed=False, create=True) as store, progress_bars() as progress:
        store.load(files.data, files.read_options(), progress)


def _open_in_turn(source: Source, scratch: Path, writable: bool, union: bool) -> Any:
    """The first worker may have to repair the indexes, which the others then find ready."""
    import fcntl

    with (scratch / "opening").open("w") as turn:
        fcntl.flock(turn, fcntl.LOCK_EX)
        return source.open_store(writable=writable, union=union)


def _url(address: tuple[Any, ...], prefix: str) -> str:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address[0], address[0])
    return f"http://{f'[{host}]' if ':' in host else host}:{address[1]}{prefix.rstrip('/')}"
