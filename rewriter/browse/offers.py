"""What completions and examples share: which texts can be offered, how they are typed, and importance."""

import re
from collections.abc import Sequence

import numpy as np

from xreconrank.rewriter.options import Options
from xreconrank.rewriter.scope import Scope
from xreconrank.store.errors import InputError
from xreconrank.store.index import Index
from xreconrank.store.index.arrays import Floats, Ints
from xreconrank.store.index.literals import Value

QUOTES = '"“”„«»'
_LONGEST_NAME, _LONGEST_VALUE = 100, 40
_OPERATORS = re.compile(f"[{QUOTES}*]")


def checked_scope(
    index: Index, limit: int, most: int, lang: str | None, graphs: Sequence[str] | None
) -> Scope:
    if isinstance(limit, bool) or not isinstance(limit, int) or not 1 <= limit <= most:
        raise InputError(f"limit must be a whole number from 1 to {most}, not {limit!r}")
    return Scope.of(index, Options(lang=lang, graphs=graphs or ()))


def is_offered(value: Value, is_name: bool) -> bool:
    """Names, and other strings short enough to be typed. Numbers, dates and prose are left out."""
    text = value.text
    is_short = len(text) <= _LONGEST_NAME if is_name else len(text) <= _LONGEST_VALUE and text.count(" ") < 3
    return is_short and value.datatype is None


def as_term(label: str) -> str:
    """The label as it is typed in a request, so that it is read as one term."""
    plain = " ".join(_OPERATORS.sub(" ", label).split())
    return plain if plain.isalnum() else f'"{plain}"'


def importance(index: Index, resources: Ints, ranks: Floats | None) -> Floats:
    """The saved ranks if there are any, else the number of links when the index was built."""
    offsets = index.links.arrays[0]
    if ranks is None or not len(ranks):
        links = offsets.take(resources + 1, mode="clip") - offsets.take(resources, mode="clip")
        return links.astype(np.float64)
    return np.where(resources < len(ranks), ranks.take(resources, mode="clip"), 0.0)
