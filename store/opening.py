"""From a location to the back end that serves it."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyoxigraph

from xreconrank.store.base import Store
from xreconrank.store.errors import InputError
from xreconrank.store.files import ReadOptions, Sources, staged_file
from xreconrank.store.limits import Limits
from xreconrank.store.progress import Progress

if TYPE_CHECKING:
    import rdflib

    from xreconrank.store.files.model import Source

_SCHEME = re.compile(r"([a-z][a-z0-9+_]*)://", re.IGNORECASE)


def open_store(
    location: str | os.PathLike[str] | pyoxigraph.Store | rdflib.Graph | None = None,
    *,
    data: Source | Sources = (),
    options: ReadOptions | None = None,
    writable: bool = False,
    union: bool = True,
    limits: Limits | None = None,
    progress: Progress | None = None,
    create: bool = False,
    **backend: Any,
) -> Store:
    """Open a store, and load the files in `data` into it. Close it when done, or use it in `with`.

    `location` is a directory, the URL of a SPARQL endpoint, an SQLAlchemy URL, or a pyoxigraph store or
    rdflib graph, whose present contents are copied. Without it the store is temporary.
    `create` makes a missing store, and opens it for writing. `union` makes the default graph of queries
    the union of all graphs. `backend` holds the options of remote and SQL stores.
    """
    sources = list(data) if isinstance(data, Sequence) and not isinstance(data, str) else [data]
    limits = limits or (options.limits if options else Limits())
    options = options or ReadOptions(limits=limits)
    common: dict[str, Any] = dict(writable=writable or create, union=union, limits=limits, progress=progress)  # noqa: C408
    scheme = _SCHEME.match(location) if isinstance(location, str) else None
    if not scheme and (given := [name for name, value in backend.items() if value]):
        raise InputError(f"{given[0]} is not an option of an embedded store")
    if location is None:
        return _temporary(sources, options, common)
    if sources and not common["writable"]:
        raise InputError("data can be loaded into an existing store only if it is opened as writable")
    store: Store
    if not scheme:
        store = _local(location, common)
    elif scheme[1].lower() in ("http", "https"):
        from xreconrank.store.remote import RemoteStore

        store = RemoteStore(str(location), **common, **backend)
    else:
        from xreconrank.store.sql import SqlStore

        store = SqlStore(str(location), **common, create=create, **backend)
    try:
        if sources:
            store.loaded = store.load(sources, options, progress)
    except BaseException:
        store.close()
        raise
    return store


def _temporary(sources: Sources, options: ReadOptions, common: dict[str, Any]) -> Store:
    from xreconrank.store.embedded import EmbeddedStore

    with staged_file(sources, options, common["progress"]) as staged:
        store = EmbeddedStore(initial=staged, **common)
    store.loaded = staged
    return store


def _local(location: Any, common: dict[str, Any]) -> Store:
    from xreconrank.store.embedded import EmbeddedStore
    from xreconrank.store.embedded.memory import open_memory

    if location == "":
        raise InputError("the store's location is empty")
    if isinstance(location, str | os.PathLike):
        return EmbeddedStore(Path(location).expanduser(), **common)
    # Whoever has an rdflib graph has imported rdflib.
    if isinstance(location, pyoxigraph.Store | getattr(sys.modules.get("rdflib"), "Graph", pyoxigraph.Store)):
        return open_memory(location, **common)
    raise InputError(
        f"a store's location is a directory, a URL, a pyoxigraph store or an rdflib graph, "
        f"not {type(location).__name__}"
    )
