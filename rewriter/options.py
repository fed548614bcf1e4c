"""The options of one search, under the names that flags, HTTP parameters and arguments share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self, TypedDict

from xreconrank.store.errors import InputError

METHODS = ("relevance", "paper")
MAX_TERMS = 16
MAX_WORDS = 100
MAX_REQUEST_LENGTH = 2000
RANGES = {
    "limit": (1, 10_000),
    "offset": (0, 100_000),
    "max_size": (2, 100),
    "hops": (0, 5),
    "reading": (1, 100),
}
LISTS = ("graphs", "pin", "exclude_link", "exclude_text")


class SearchOptions(TypedDict, total=False):
    """
    limit, offset: the page of answers.
    method: `relevance`, or the papers' baseline `paper`.
    max_size: the largest answer, in resources plus matched literals.
    hops: how far the topical subgraph of a single term reaches.
    lang: the language whose labels are preferred.
    graphs: the named graphs to search; all if empty.
    pin: resources that settle a reading; a term that matches one of them matches nothing else.
    exclude_link, exclude_text: predicates that are not followed, or not matched.
    reading: the rank of the query whose rows answer a question, where the first is not what was meant.
    """

    limit: int
    offset: int
    method: Literal["relevance", "paper"]
    max_size: int
    hops: int
    lang: str | None
    graphs: Sequence[str]
    pin: Sequence[str]
    exclude_link: Sequence[str]
    exclude_text: Sequence[str]
    reading: int


@dataclass(frozen=True)
class ByName:
    @classmethod
    def named(cls, /, **options: Any) -> Self:
        """Options from keyword arguments, with a clear error for an unknown name."""
        if unknown := options.keys() - cls.__dataclass_fields__.keys():
            known = ", ".join(cls.__dataclass_fields__)
            raise InputError(f"unknown option {min(unknown)!r}; the options are {known}")
        return cls(**options)


@dataclass(frozen=True)
class Options(ByName):
    """`SearchOptions`, checked and with their defaults."""

    limit: int = 10
    offset: int = 0
    method: str = "relevance"
    max_size: int = 15
    hops: int = 1
    lang: str | None = None
    graphs: Sequence[str] = ()
    pin: Sequence[str] = ()
    exclude_link: Sequence[str] = ()
    exclude_text: Sequence[str] = ()
    reading: int = 1

    def __post_init__(self) -> None:
        for name, (low, high) in RANGES.items():
            value = getattr(self, name)
            if isinstance(value, bool) or not isinstance(value, int) or not low <= value <= high:
                raise InputError(f"{name} must be a whole number from {low} to {high}, not {value!r}")
        if self.method not in METHODS:
            raise InputError(f"method must be {' or '.join(METHODS)}, not {self.method!r}")
        if self.lang is not None and not _is_language_tag(self.lang):
            raise InputError(f"lang must be a language tag such as en or pt-BR, not {self.lang!r}")
        for name in LISTS:
            value = getattr(self, name)
            if isinstance(value, str) or not all(isinstance(item, str) for item in value):
                raise InputError(f"{name} must be a list of IRIs, not {value!r}")


def _is_language_tag(tag: object) -> bool:
    return isinstance(tag, str) and tag.isascii() and all(part.isalnum() for part in tag.split("-"))
