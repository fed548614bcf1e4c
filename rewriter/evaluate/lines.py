"""Reading a file of requests: one JSON object a line."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from xreconrank.store.errors import InputError
from xreconrank.store.files import read_text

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


def is_list(value: Any, of: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(item, of) for item in value)


def is_lists_of_text(value: Any) -> bool:
    return is_list(value, list) and all(is_list(each, str) for each in value)
