"""What makes one match or connection looser than another, in tenths of a resource."""

from dataclasses import dataclass, fields
from functools import cache, cached_property

import numpy as np

from xreconrank.store.index.arrays import Ints

UNIT = 10
# No resource that a tree passes may cost less. The searches rely on it for their lower bounds.
LEAST_RESOURCE_COST = 2
# Why a match is loose: the field of `Costs` that it pays, and the words that explain it. Each has a flag.
REASONS = {
    "part": "part of the text",
    "not_a_name": "not a name",
    "case": "other case",
    "spelling": "other accents or punctuation",
    "stem": "other word form",
    "synonym": "synonym",
    "near": "near spelling",
    "prefix": "prefix",
    "language": "other language",
    "reverse": "reverse direction",
    "full_name": "given and family name",
    "shortened": "other words between",
    "identifier": "identifier",
}
(
    PART,
    NOT_A_NAME,
    CASE,
    SPELLING,
    STEM,
    SYNONYM,
    NEAR,
    PREFIX,
    LANGUAGE,
    REVERSE,
    FULL_NAME,
    SHORTENED,
    IDENTIFIER,
) = (1 << bit for bit in range(len(REASONS)))


@dataclass(frozen=True)
class Costs:
    """The signals of `method=relevance`. `benchmarks/relevance.py` measures what each adds."""

    # More than a resource and its literal, so that a true name two steps away beats a fragment at hand.
    part: int = 24
    not_a_name: int = 2
    # A match on a connector, a value node or a term of the ontology.
    not_a_thing: int = 3
    case: int = 1
    spelling: int = 2
    # More than a resource, so that the word as typed wins even if it is one step further away.
    stem: int = 12
    synonym: int = 6
    near: int = 6
    prefix: int = 1
    language: int = 1
    reverse: int = 1
    full_name: int = 0
    shortened: int = 4
    identifier: int = 0
    # Each doubling of the words around a part, and each eightfold of the texts that hold it.
    length: int = 1
    common: int = 1
    # Each doubling of a passed resource's links from 32 on, and four times as much from 512 on.
    hub: int = 1
    # What a connector saves of a resource's cost, so that the links on its two sides count as one.
    connector: int = UNIT - LEAST_RESOURCE_COST
    # A bookkeeping link, and a term of the ontology in data that has instances.
    bookkeeping: int = 12
    ontology: int = 10
    # A third and a fourth kind of link in an answer, so that the simpler of two explanations wins.
    variety: int = 2
    # A class, link or local name, which takes a literal's place in the answer.
    schema: int = 10

    @classmethod
    def none(cls) -> "Costs":
        """The papers' method: size alone."""
        return cls(**{field.name: 0 for field in fields(cls)})

    @cached_property
    def by_reasons(self) -> Ints:
        """The cost of each combination of reasons."""
        each = [getattr(self, name) for name in REASONS]
        combinations = np.arange(1 << len(REASONS))
        table: Ints = (combinations[:, None] >> np.arange(len(REASONS)) & 1) @ np.array(each)
        return table


def least_resource_cost(has_connectors: bool) -> int:
    """The higher this bound is, the less the search looks at twice."""
    return LEAST_RESOURCE_COST if has_connectors else UNIT


@cache
def reasons(flags: int) -> tuple[str, ...]:
    return tuple(reason for bit, reason in enumerate(REASONS.values()) if flags >> bit & 1)
