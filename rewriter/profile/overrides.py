"""What a user has decided about the data, against or beyond what the profile finds."""

import copy
import difflib
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from xreconrank.store.errors import InputError
from xreconrank.store.files import read_text
from xreconrank.store.index import Index

PARTS = (
    *("names", "value_links", "descriptions", "typing", "categories", "hierarchy"),
    *("inverses", "connectors", "bookkeeping"),
)


class Override(NamedTuple):
    """IRIs or prefixed names. An inverse is two of them, with a space between."""

    add: tuple[str, ...] = ()
    remove: tuple[str, ...] = ()


Overrides = Mapping[str, Override]


def read_overrides(source: str | Path | Mapping[str, Any]) -> Overrides:
    """From a TOML file, or a mapping of the same shape: `{"names": {"add": [...], "remove": [...]}}`."""
    origin = "profile" if isinstance(source, Mapping) else str(source)
    try:
        parts = (
            source if isinstance(source, Mapping) else tomllib.loads(read_text(source).replace("\r", "\n"))
        )
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{origin} is not TOML: {error}") from None
    for part, lists in parts.items():
        if part not in PARTS:
            near = difflib.get_close_matches(str(part), PARTS, 1)
            hint = f"did you mean {near[0]!r}?" if near else f"the parts are {', '.join(PARTS)}"
            raise InputError(f"{origin}: unknown part {part!r}; {hint}")
        if not isinstance(lists, Mapping) or not lists.keys() <= set(Override._fields):
            raise InputError(f"{origin}: {part} takes two lists, add and remove")
        for key, names in lists.items():
            _check(f"{origin}: {part}.{key}", names, 2 if (part, key) == ("inverses", "add") else 1)
    return {part: Override(**{k: tuple(v) for k, v in lists.items()}) for part, lists in parts.items()}


def _check(place: str, names: object, each: int) -> None:
    if not isinstance(names, list | tuple):
        raise InputError(f"{place} must be a list, not {names!r}")
    for name in names:
        if not isinstance(name, str) or [":" in piece for piece in name.split()] != [True] * each:
            wanted = "an IRI or a prefixed name" if each == 1 else 'two names, as in "ex:parent ex:child"'
            raise InputError(f"{place}: {name!r} is not {wanted}")


def with_overrides(index: Index, overrides: Overrides) -> Index:
    """The same snapshot, with caches of its own in which the profile is as the overrides say."""
    if not overrides:
        return index
    key = tuple(overrides.items())
    view = copy.copy(index)
    view.schema_cache = index.schema_cache.setdefault(key, {Override: overrides})
    view.cache = index.cache.setdefault(key, {})
    return view
