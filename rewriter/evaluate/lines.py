"""Reading a file of requests: one JSON object per line."""

import json
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from xreconrank.rewriter.profile.names import Names
from xreconrank.store.errors import InputError
from xreconrank.store.files import read_text

if TYPE_CHECKING:
    from xreconrank.rewriter.engine import Engine

log = logging.getLogger("xreconrank")
EXAMPLE = '{"topic": 1, "query": "words", "relevant": [["IRI", "IRI"]]}'


def read_lines(path: str | Path) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each line's number and fields."""
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if line.strip():
            try:
                fields = json.loads(line)
            except (ValueError, RecursionError) as error:
                raise InputError(
                    f"{path}, line {number}: not JSON ({error}); a line looks like {EXAMPLE}"
                ) from None
            yield number, fields if isinstance(fields, dict) else {}


def full_iri(engine: "Engine", name: str) -> str:
    """`<iri>` and a prefixed name as the bare IRI, if the data has that. Other text stays as it is."""
    bare = name[1:-1] if name.startswith("<") and name.endswith(">") else name
    with engine.store.snapshot() as index:
        node = Names(index).find(bare) if ":" in bare else None
        return name if node is None else index.nodes[node]


def known_iri(engine: "Engine", name: str, place: str) -> str:
    """As `full_iri`, with a warning if the data lacks it, since no answer can then be right."""
    iri = full_iri(engine, name)
    with engine.store.snapshot() as index:
        if index.find(iri) is None:
            log.warning("%s: the data holds no resource %s", place, name)
    return iri


def is_list(value: Any, of: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(item, of) for item in value)


def is_lists_of_text(value: Any) -> bool:
    return is_list(value, list) and all(is_list(each, str) for each in value)
