"""Paths of links, by which the profile says how one thing leads to another."""

from typing import NamedTuple


class Step(NamedTuple):
    """Along any of some links. A code is twice a predicate, plus one if it is read backwards.

    A `repeated` step is taken any number of times. One with a `target` stays where it is, and requires a link
    from there to that node.
    """

    codes: tuple[int, ...]
    repeated: bool = False
    target: int | None = None


Path = tuple[Step, ...]


def forwards(*predicates: int) -> Step:
    return Step(tuple(sorted(2 * predicate for predicate in predicates)))


def backwards(*predicates: int) -> Step:
    return Step(tuple(sorted(2 * predicate + 1 for predicate in predicates)))


def predicate_of(code: int) -> int:
    return code >> 1


def is_backward(code: int) -> bool:
    return bool(code & 1)


def turned(code: int) -> int:
    return code ^ 1


def reverse(path: Path) -> Path:
    return tuple(
        step if step.target is not None else Step(tuple(sorted(map(turned, step.codes))), step.repeated)
        for step in path[::-1]
    )


def predicates_in(path: Path) -> frozenset[int]:
    return frozenset(predicate_of(code) for step in path for code in step.codes)
