"""The options of a route, under the names that flags, HTTP fields and arguments share."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

from xreconrank.rewriter.options import ByName, Options
from xreconrank.store.errors import InputError

METHODS = ("steiner", "dijkstra", "astar")
HEURISTICS = ("jaccard", "common-neighbours")
# Within these, adding a link to any path changes its cost despite rounding.
LIGHTEST, HEAVIEST = 0.001, 1_000_000


@dataclass(frozen=True)
class RouteOptions(ByName):
    """
    method: `steiner` for one tree over all ends; `dijkstra` or `astar` for a path between each two.
    heuristic: what steers `astar`; `jaccard` unless given.
    weights: what a link costs, by predicate; 1 unless given.
    graphs: the named graphs to stay in; all if empty.
    exclude_link: predicates that are not followed.
    lang: the language whose labels are preferred.
    timeout: the seconds after which no further look-up or search is begun.
    """

    method: str = "steiner"
    heuristic: str | None = None
    weights: Mapping[str, float] | None = None
    graphs: Sequence[str] = ()
    exclude_link: Sequence[str] = ()
    lang: str | None = None
    timeout: float | None = None

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"method must be one of {', '.join(METHODS)}, not {self.method!r}")
        if self.heuristic is not None and self.heuristic not in HEURISTICS:
            raise InputError(f"heuristic must be {' or '.join(HEURISTICS)}, not {self.heuristic!r}")
        if self.heuristic is not None and self.method != "astar":
            raise InputError(f"a heuristic goes with the method astar, not with {self.method}")
        if self.weights is not None and not isinstance(self.weights, Mapping):
            raise InputError(f"weights must map predicates to numbers, not be {self.weights!r}")
        for predicate, weight in (self.weights or {}).items():
            if not _is_between(weight, LIGHTEST, HEAVIEST):
                raise InputError(
                    f"the weight of {predicate} must be from {LIGHTEST} to {HEAVIEST}, not {weight!r}"
                )
        for name in ("graphs", "exclude_link"):
            if not isinstance(getattr(self, name), list | tuple | set | frozenset):
                raise InputError(f"{name} must be a list of IRIs, not {getattr(self, name)!r}")
        Options(lang=self.lang, graphs=self.graphs, exclude_link=self.exclude_link)
        if self.timeout is not None and not _is_between(self.timeout, 0, math.inf):
            raise InputError(f"timeout must be a number of seconds, not {self.timeout!r}")


def read_weights(settings: Sequence[str]) -> dict[str, float]:
    """Weights as a command line or a URL gives them: `PREDICATE=NUMBER`."""
    weights: dict[str, float] = {}
    for setting in settings:
        predicate, _, number = setting.rpartition("=")
        try:
            weight = float(number if predicate else "")
        except ValueError:
            raise InputError(f"a weight looks like ex:knows=2.5, not {setting!r}") from None
        if weights.setdefault(predicate, weight) is not weight:
            raise InputError(f"the weight of {predicate} is given more than once")
    return weights


def _is_between(number: object, low: float, high: float) -> bool:
    return isinstance(number, Real) and not isinstance(number, bool) and low <= number <= high  # type: ignore[operator]
