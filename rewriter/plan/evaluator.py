"""Working out a set from the indexes. It gives what the set's query would return."""

import operator
import re
from collections.abc import Callable
from contextlib import suppress
from functools import reduce
from typing import Any

import numpy as np

from xreconrank.rewriter.parse.operators import Quantity
from xreconrank.rewriter.plan.sets import (
    Attribute,
    Benchmark,
    Both,
    Compare,
    Either,
    Except,
    Extreme,
    Follow,
    InLanguage,
    Measure,
    Members,
    Named,
    Set,
    Tally,
)
from xreconrank.rewriter.plan.walker import FROM, NOTHING, TO, Walker, joined
from xreconrank.rewriter.profile.lexicon import Kind
from xreconrank.rewriter.profile.paths import Path, reverse
from xreconrank.rewriter.profile.survey import is_number_type, kind_of
from xreconrank.rewriter.scope import Scope, among, distinct
from xreconrank.store.index.arrays import Floats, Ints
from xreconrank.store.index.literals import Value

COMPARISONS = {
    **{">": operator.gt, ">=": operator.ge, "<": operator.lt},
    **{"<=": operator.le, "=": operator.eq, "!=": operator.ne},
}
_FUNCTIONS: dict[str, Callable[[Floats], Any]] = {"MAX": np.max, "MIN": np.min, "AVG": np.mean}
_DATE = re.compile(r"(-?\d{4,})(?:-(\d\d))?(?:-(\d\d))?(?:T(\d\d):(\d\d):(\d\d))?")
# A date is the number yyyymmdd, with the time of day as its fraction.
_YEAR = 10_000
_MOST_SHARED_BYTES, _ENTRY_BYTES = 32 << 20, 2000


class Shared(dict[object, Any]):
    """The results for sets that hold no name. They last as long as the snapshot, or until this is full."""

    size = 0

    def keep(self, key: object, found: object, size: int) -> None:
        if self.size + size > _MOST_SHARED_BYTES:
            self.clear()
            self.size = 0
        if size <= _MOST_SHARED_BYTES // 4:
            self[key], self.size = found, self.size + size + _ENTRY_BYTES


class Evaluator:
    """Remembers the sets of one request."""

    def __init__(self, scope: Scope) -> None:
        self.scope, self.names, self.walker = scope, scope.names, Walker(scope)
        self._elements: dict[Set, Ints] = {}
        self._moves: dict[tuple[Set | None, Path], list[Ints]] = {}
        self._measures: dict[tuple[Set, Measure], tuple[Ints, Floats]] = {}
        is_whole = not len(scope.graphs) and not len(scope.unlinked)
        self.shared: Shared = scope.index.cache.setdefault(Shared, Shared()) if is_whole else Shared()

    def elements(self, of: Set) -> Ints:
        """The set's elements, sorted."""
        found = self._elements.get(of)
        if found is None:
            found = self.shared.get(of) if of.is_general else None
            if found is None:
                found = self._evaluate(of)
                if of.is_general and not self.walker.truncated:
                    self.shared.keep(of, found, found.nbytes)
            self._elements[of] = found
        return found

    def moves(self, source: Set | None, path: Path) -> list[Ints]:
        """The moves of each step of a path from a set."""
        if (source, path) not in self._moves:
            self._moves[source, path] = self.walker.along(
                None if source is None else self.elements(source), path
            )
        return self._moves[source, path]

    def pairs(self, source: Set, path: Path) -> Ints:
        """Moves from each element to where the whole path leads, each once. None ends where it began."""
        moves: Ints = reduce(joined, self.moves(source, path))
        if len(path) == 1 and len(path[0].codes) == 1:
            return moves
        moves = moves[moves[:, FROM] != moves[:, TO]]
        firsts: Ints = np.unique((moves[:, FROM] << 32) + moves[:, TO], return_index=True)[1]
        pairs: Ints = moves.take(firsts, axis=0)
        return pairs

    def measured(self, source: Set, measure: Measure) -> tuple[Ints, Floats]:
        """Moves from the elements to their values, and those as numbers. A tally's moves lead nowhere."""
        if (source, measure) not in self._measures:
            moves = self.pairs(source, measure.path)
            if isinstance(measure, Attribute):
                values = self._numbers(moves[:, TO], measure)
                found = moves[~np.isnan(values)], values[~np.isnan(values)]
            else:
                found = self._tallied(source, measure, moves)
            self._measures[source, measure] = found
        return self._measures[source, measure]

    def _tallied(self, source: Set, tally: Tally, moves: Ints) -> tuple[Ints, Floats]:
        if tally.among is not None:
            moves = moves[among(moves[:, TO], self.elements(tally.among))]
        elements, weights = self.elements(source), None
        if tally.of is not None:
            held, values = self.measured(Follow(source, tally.path), tally.of)
            moves = joined(moves, np.column_stack([held[:, FROM], np.arange(len(held)), held[:, FROM]]))
            elements, weights = distinct(moves[:, FROM]), values[moves[:, TO]]
        places = elements.searchsorted(moves[:, FROM])
        totals = np.bincount(places, weights, len(elements)).astype(float)
        if tally.function == "AVG":
            totals /= np.bincount(places)
        return np.column_stack([elements] * 3), totals

    def ranked(self, extreme: Extreme) -> tuple[Ints, Floats]:
        """As `measured`, for the chosen elements, best first. Ties are ordered by IRI."""
        moves, values = self.measured(extreme.source, extreme.measure)
        keys = -values if extreme.greatest else values
        if extreme.wanted is None:
            order = np.flatnonzero(keys == keys.min()) if len(keys) else NOTHING
        else:
            order = np.lexsort((self.scope.index.node_order(moves[:, FROM]), keys))[: extreme.wanted or None]
        return moves[order], values[order]

    def compared(self, compare: Compare) -> tuple[Ints, Floats]:
        """As `measured`, for the values that pass."""
        moves, values = self.measured(compare.source, compare.measure)
        is_date = isinstance(compare.measure, Attribute) and compare.measure.relation.kind == "date"
        match compare.bound:
            case Benchmark(function, source, measure):
                others = self.measured(source, measure)[1]
                tested, bound = values, _FUNCTIONS[function](others) if len(others) else np.nan
            case Quantity(None, str(day)):
                tested, bound = values // 1, _as_date(day)
            case Quantity(number):
                tested, bound = values // _YEAR if is_date else values, number
        passes = COMPARISONS[compare.operator](tested, bound)
        return moves[passes], values[passes]

    def classes_under(self, kind: Kind) -> list[int]:
        """The class and its subclasses. A category stands alone."""
        classes = self.names.profile.classes
        is_class = len(kind.path) == 1 and kind.path[0].codes[0] // 2 in classes.typing
        return sorted(classes.with_subclasses(kind.node)) if is_class else [kind.node]

    def join_size(self, of: Set | None) -> float:
        """About how many rows an engine joins for the set, when it starts from the named resources."""
        match of:
            case None:
                return 0.0
            case Follow(source, path) if source is not None:
                moves = max(map(len, self.moves(source, path)))
                return max(self.join_size(source) / max(len(self.elements(source)), 1), 1.0) * moves
            case Named() | Members() | Follow() | Extreme():
                return float(len(self.elements(of)))
        sides = [side for side in (of.source, getattr(of, "other", None)) if side is not None]
        repeats = max(self.join_size(side) / max(len(self.elements(side)), 1) for side in sides)
        return repeats * len(self.elements(of))

    def _evaluate(self, of: Set) -> Ints:
        match of:
            case Named(elements):
                return np.array(elements, np.int64)
            case Members(kind):
                return distinct(
                    self.walker.along(np.array(self.classes_under(kind)), reverse(kind.path))[-1][:, TO]
                )
            case Follow(source, path):
                return distinct(self.moves(source, path)[-1][:, TO])
            case Extreme():
                return distinct(self.ranked(of)[0][:, FROM])
            case Compare():
                return distinct(self.compared(of)[0][:, FROM])
            case InLanguage(source, language):
                found = self.elements(source)
                return found[[e < 0 and self.names.value(~e).language == language for e in found.tolist()]]
        return self._combined(of)

    def _combined(self, of: Both | Either | Except) -> Ints:
        first, second = self.elements(of.source), self.elements(of.other)
        if isinstance(of, Either):
            return distinct(np.concatenate([first, second]))
        return common(first, second) if isinstance(of, Both) else first[~among(first, second)]

    def _numbers(self, elements: Ints, measure: Attribute) -> Floats:
        """NaN for what is not of the attribute's kind."""
        relation = measure.relation
        # A literal's id never changes, so what was read holds for all of an index's snapshots.
        known: dict[int, float] = self.names.profile.derived((Attribute, relation.last), dict)
        casts = is_cast(self.names.profile.usage[relation.last].datatypes)
        listed = elements.tolist()
        for element in set(listed).difference(known):
            known[element] = (
                np.nan if element >= 0 else _as_number(self.scope.index.value(~element), relation.kind, casts)
            )
        return np.fromiter(map(known.__getitem__, listed), float, len(listed))


def common(first: Ints, second: Ints) -> Ints:
    """The intersection of two sorted sets."""
    smaller, larger = (first, second) if len(first) <= len(second) else (second, first)
    return smaller[among(smaller, larger)]


def is_cast(datatypes: list[str]) -> bool:
    """Whether an attribute's numbers are held as text, so that a query has to convert them."""
    return not any(map(is_number_type, datatypes))


def _as_number(value: Value, kind: str, casts: bool) -> float:
    if kind == "date":
        return _as_date(value.text) if kind_of(value) == "date" else np.nan
    if casts or is_number_type(value.datatype):
        with suppress(ValueError):
            return float(value.text)
    return np.nan


def _as_date(text: str) -> float:
    if not (found := _DATE.match(text)):
        return np.nan
    year, month, day, hour, minute, second = (int(part or 0) for part in found.groups())
    return year * _YEAR + month * 100 + day + (hour * 3600 + minute * 60 + second) / 100_000
