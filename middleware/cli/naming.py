"""Which data is meant, when it is named without a flag or in several places."""

import os
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import click

from xreconrank.middleware.cli.config import Layer

_NAMING = ("bare", "store", "data", "demo")
_FILE_URL = re.compile(r"(?i)https?://[^/]+/[^?#]*\.(ttl|nt|nq|trig|n3|rdf|owl|jsonld|gz|bz2|xz|zip)")
_STORE_FILES = ("xreconrank.json", "xreconrank.lock")


def of_one_source(
    values: Mapping[str, Any], layers: Sequence[Layer], reading: Collection[str], backend: Collection[str]
) -> dict[str, Any]:
    """
    `values` with `store`, `data` and `demo` from the first layer that names any data.

    The settings for `reading` files and for a `backend` are left out where they were not typed, and either
    do not apply to this data or stand beside other data. One endpoint's update URL must not go to another.
    """
    named = next(filter(None, map(_named, layers)), {})
    chosen = {name: value for name, value in values.items() if name not in _NAMING}
    chosen |= _placed(named, takes_files="data" in values)
    location = chosen.get("store") or ""
    applies = set(reading) if chosen.get("data") or "data" not in values else set()
    if "://" in location:
        applies |= set(backend) if location.lower().startswith(("http://", "https://")) else {"index"}
    for name in (*reading, *backend):
        layer = next((layer for layer in layers if name in layer.values), layers[0])
        kind = "data" if name in reading else "store"
        is_for_other = layer.values.get(kind) and layer.values[kind] != chosen.get(kind)
        if layer is not layers[0] and (name not in applies or is_for_other):
            del chosen[name]
    return chosen


def profile_of(layers: Sequence[Layer]) -> str | dict[str, Any] | None:
    """The file of overrides that is named first, with the lists of that layer and earlier ones put in."""
    last = next((n for n, layer in enumerate(layers) if layer.values.get("profile")), len(layers) - 1)
    file: str | None = layers[last].values.get("profile")
    inline = [layer.overrides for layer in layers[: last + 1] if layer.overrides]
    if not inline:
        return file
    from xreconrank.rewriter.profile.overrides import read_overrides

    merged = {part: lists._asdict() for part, lists in read_overrides(file).items()} if file else {}
    for overrides in reversed(inline):
        for part, lists in overrides.items():
            merged[part] = merged.get(part, {}) | lists
    return merged


def _named(layer: Layer) -> dict[str, Any]:
    return {name: value for name in _NAMING if (value := layer.values.get(name)) or value == ""}


def _placed(named: Mapping[str, Any], *, takes_files: bool) -> dict[str, Any]:
    """Each bare name as the store or as one of the files."""
    bare = named.get("bare", ())
    stores = [name for name in bare if not takes_files or _is_store(name)]
    files = [*named.get("data", ()), *(name for name in bare if name not in stores)]
    if stores and (files or len(stores) > 1 or named.keys() & {"store", "demo"}):
        raise click.UsageError("Name either one store or endpoint, or files. `xreconrank load` adds files.")
    store = stores[0] if stores else named.get("store")
    return {"store": store} | ({"data": files, "demo": named.get("demo")} if takes_files else {})


def _is_store(name: str) -> bool:
    if _FILE_URL.fullmatch(name):
        raise click.UsageError(
            "This URL looks like a file's. Download the file first, or give an endpoint with --store."
        )
    folder = os.path.expanduser(name)
    return "://" in name or (bool(name) and any(os.path.exists(f"{folder}/{file}") for file in _STORE_FILES))
