"""What a reading means: a set of resources or values, and what is asked of it.

`evaluator.py` works a set out from the indexes, and `generate/question.py` states it as a query graph.
An element is a node's id, or the complement `~id` of a literal's.
"""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from functools import cached_property

from xreconrank.rewriter.match.matches import MatchRow
from xreconrank.rewriter.parse.operators import Quantity
from xreconrank.rewriter.profile.lexicon import Kind
from xreconrank.rewriter.profile.paths import Path, reverse
from xreconrank.rewriter.profile.relations import Relation
from xreconrank.store.index.arrays import Ints


class _Part:
    """Sets are the keys of many caches, so each works out its hash once."""

    @cached_property
    def is_general(self) -> bool:
        """Whether no name is in it, so that many requests may ask for it."""
        parts = [part for part in vars(self).values() if isinstance(part, _Part)]
        return not isinstance(self, Named) and all(part.is_general for part in parts)

    @cached_property
    def _hash(self) -> int:
        return hash((type(self), *(getattr(self, each.name) for each in fields(self) if each.compare)))  # type: ignore[arg-type]

    def __hash__(self) -> int:
        return self._hash

    def __init_subclass__(cls) -> None:
        # A dataclass replaces an inherited hash, but keeps one that its class has itself.
        cls.__hash__ = _Part.__hash__  # type: ignore[method-assign]


@dataclass(frozen=True)
class Named(_Part):
    """The resources or literals that some words name. `rows` are the matches that found them."""

    elements: tuple[int, ...]
    rows: tuple[MatchRow, ...] = field(compare=False)
    words: str = field(compare=False)


@dataclass(frozen=True)
class Members(_Part):
    kind: Kind


@dataclass(frozen=True)
class Follow(_Part):
    """Where a path leads from a set, or without one, from anywhere."""

    source: Set | None
    path: Path


@dataclass(frozen=True)
class Both(_Part):
    source: Set
    other: Set


@dataclass(frozen=True)
class Either(_Part):
    source: Set
    other: Set


@dataclass(frozen=True)
class Except(_Part):
    source: Set
    other: Set


@dataclass(frozen=True)
class Attribute:
    """A number or date of each element. `path` ends with that of `relation`."""

    path: Path
    relation: Relation


@dataclass(frozen=True)
class Tally(_Part):
    """How many things a path leads to from each element, or the `SUM` or `AVG` of an attribute of those."""

    path: Path
    among: Set | None
    function: str = "COUNT"
    of: Attribute | None = None


Measure = Attribute | Tally


@dataclass(frozen=True)
class Extreme(_Part):
    """The `wanted` elements with the greatest or least measure.

    None means the first and those that tie with it, and 0 means all of them, in order.
    """

    source: Set
    measure: Measure
    greatest: bool
    wanted: int | None = None


@dataclass(frozen=True)
class Benchmark(_Part):
    """A bound that the data gives: the `MAX`, `MIN` or `AVG` of a measure over a set."""

    function: str
    source: Set
    measure: Attribute


@dataclass(frozen=True)
class Compare(_Part):
    source: Set
    measure: Measure
    operator: str
    bound: Quantity | Benchmark


@dataclass(frozen=True)
class InLanguage(_Part):
    source: Set
    language: str


Set = Named | Members | Follow | Both | Either | Except | Extreme | Compare | InLanguage


@dataclass(frozen=True)
class Grouping:
    """`per country`: the groups, and the path to them from what is counted or summed."""

    groups: Set
    path: Path


@dataclass(frozen=True)
class Question:
    """
    What is asked of a set: its elements, `COUNT`, `SUM` or `AVG` (of `measure`), or `ASK` if it has any.

    `columns` are further paths to show: from the elements, or where those are values, from their owners.
    """

    source: Set
    function: str | None = None
    measure: Attribute | None = None
    grouping: Grouping | None = None
    columns: tuple[Path, ...] = ()


def parts_of(whole: Set | None) -> list[Set]:
    """A set and all that it is made from, the outermost first."""
    if whole is None:
        return []
    measure, bound = getattr(whole, "measure", None), getattr(whole, "bound", None)
    inner = [getattr(whole, "source", None), getattr(whole, "other", None)]
    inner += [getattr(measure, "among", None), getattr(bound, "source", None)]
    return [whole, *(part for each in inner for part in parts_of(each))]


def owners_of(values: Set, elements: Ints) -> Set | None:
    """If a set's `elements` are values, the set of the things that they are the values of."""
    inner = values.source if isinstance(values, InLanguage) else values
    return inner.source if isinstance(inner, Follow) and len(elements) and elements[0] < 0 else None


def has_only(source: Set, measure: Measure) -> bool:
    """Whether all that a set says of its elements is that they have the measure."""
    return source == Follow(None, reverse(measure.path))


def head_parts(whole: Set) -> list[Set]:
    """A set and the wider ones that it is a part of, the narrowest first."""
    if isinstance(whole, Both | Except | Extreme | Compare | InLanguage):
        return [whole, *head_parts(whole.source)]
    return [whole]
