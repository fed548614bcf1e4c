"""Following paths through the indexes, from many nodes at once."""

import numpy as np

from xreconrank.rewriter.clock.deadline import check_time
from xreconrank.rewriter.profile.paths import Path, Step, is_backward, predicate_of
from xreconrank.rewriter.scope import Scope, among, distinct
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.compiling import compiled
from xreconrank.store.index.kernels import count_rows, holds, rows_of
from xreconrank.store.index.table import Table, TableArrays

# The columns of a move. TO is an element, as in `sets`.
FROM, TO, CODE = range(3)
NOTHING: Ints = np.empty(0, np.int64)
NO_MOVES: Ints = np.empty((0, 3), np.int64)
MOST_MOVES = 4_000_000
_LONGEST_LIST = 1000
# Looking up one element takes as long as reading this many of a predicate's statements in a row.
_ROWS_A_KEY, _FEW_ROWS = 15, 3000


class Walker:
    """`steps` counts the rows read. `truncated` is set once a step has had more than `MOST_MOVES`."""

    def __init__(self, scope: Scope) -> None:
        self._index, self._graphs, self._unlinked = scope.index, scope.graphs, scope.unlinked
        self._profile = scope.names.profile
        self.steps, self.truncated = 0, False

    def links(self, nodes: Ints, limit: int) -> Ints:
        """The first `limit` moves along any link."""
        moves = self._rows(self._index.links, nodes, 1, -1, limit)
        return moves[~among(predicates_of(moves), self._unlinked)] if len(self._unlinked) else moves

    def codes(self, nodes: Ints, limit: int) -> set[int]:
        """The codes of the links and literals that some of the nodes have."""
        literals = self._rows(self._index.values, nodes, 0, -1, limit)[:, 1]
        return set(distinct(np.concatenate([self.links(nodes, limit)[:, CODE], 2 * literals])).tolist())

    def along(self, elements: Ints | None, path: Path) -> list[Ints]:
        """The moves of each step. Without `elements`, the first step starts anywhere."""
        found = []
        for step in path:
            found.append(moves := self._step(elements, step))
            elements = distinct(moves[:, TO])
        return found

    def _step(self, elements: Ints | None, step: Step) -> Ints:
        moves = self._once(elements, step.codes)
        if step.target is not None:
            moves = moves[moves[:, TO] == step.target]
            moves[:, TO] = moves[:, FROM]
        elif step.repeated and elements is not None:
            # Each move stands for the whole run of links from where it began.
            found, seen = [np.column_stack([elements, elements, elements * 0 + step.codes[0]])], elements
            while len(moves) and len(found) < _LONGEST_LIST:
                found.append(moves)
                reached = np.setdiff1d(moves[:, TO], seen)
                seen, further = np.concatenate([seen, reached]), self._once(reached, step.codes)
                moves = joined(moves, further)
            moves = np.concatenate(found)
        return moves

    def _once(self, elements: Ints | None, codes: tuple[int, ...]) -> Ints:
        found = [self._by_code(elements, code) for code in codes if predicate_of(code) not in self._unlinked]
        return found[0] if len(found) == 1 else np.concatenate([NO_MOVES, *found])

    def _by_code(self, elements: Ints | None, code: int) -> Ints:
        index, predicate = self._index, predicate_of(code)
        if predicate == self._profile.type_id:
            table = index.members if is_backward(code) else index.types
            keys = np.arange(index.node_count) if elements is None else elements
            return _with_code(self._rows(table, keys, 1, -1, MOST_MOVES), code)
        if elements is None or len(elements) * _ROWS_A_KEY > index.uses.count(predicate) + _FEW_ROWS:
            moves = self._rows(index.uses, np.array([predicate]), 0, -1, MOST_MOVES)
            moves = _with_code(moves.take([2, 1, 0] if is_backward(code) else [1, 2, 0], axis=1), code)
            return (
                moves
                if elements is None
                else moves.compress(np.isin(moves[:, FROM], elements, kind="table"), axis=0)
            )
        moves = self._rows(index.links, elements, 1, code, MOST_MOVES)
        if is_backward(code):
            if len(elements) and elements[0] < 0:
                held = self._rows(index.holders, ~elements[elements < 0], 1, predicate, MOST_MOVES)
                held[:, FROM] = ~held[:, FROM]
                moves = np.concatenate([moves, _with_code(held, code)])
        elif len(values := self._rows(index.values, elements, 0, predicate, MOST_MOVES)):
            values[:, TO] = ~values[:, 2]
            moves = np.concatenate([moves, _with_code(values, code)])
        return moves

    def _rows(self, table: Table, keys: Ints, column: int, wanted: int, limit: int) -> Ints:
        check_time()
        rows, steps = _select(table.arrays, np.ascontiguousarray(keys), self._graphs, column, wanted, limit)
        self.steps += steps
        self.truncated |= len(rows) == MOST_MOVES
        return rows


def joined(first: Ints, second: Ints) -> Ints:
    """The moves that a move of `first` and then one of `second` make together."""
    second = second[second[:, FROM].argsort(kind="stable")]
    starts = second[:, FROM].searchsorted(first[:, TO])
    counts = second[:, FROM].searchsorted(first[:, TO], "right") - starts
    ends = counts.cumsum()
    counts[ends > MOST_MOVES] = 0
    moves: Ints = second[np.arange(counts.sum()) + np.repeat(starts - ends + counts, counts)]
    moves[:, FROM] = np.repeat(first[:, FROM], counts)
    return moves


def predicates_of(moves: Ints) -> Ints:
    return moves[:, CODE] >> 1


def statement(move: list[int]) -> tuple[int, int, int]:
    """The subject, predicate and object that a move follows."""
    start, end, code = move
    return (end, predicate_of(code), start) if is_backward(code) else (start, predicate_of(code), end)


def _with_code(rows: Ints, code: int) -> Ints:
    rows[:, CODE] = code
    return rows


@compiled
def _select(
    table: TableArrays, keys: Ints, graphs: Ints, column: int, wanted: int, limit: int
) -> tuple[Ints, int]:
    """Each key with two cells of its rows whose `column` is `wanted` (any, if -1), and the rows read."""
    steps = 0
    for key in keys:
        steps += count_rows(table, key) if key >= 0 else 0
    # Only the pages that are written take memory.
    found, count = np.empty((min(steps, limit), 3), np.int64), 0
    for key in keys:
        if key < 0 or count == limit:
            continue
        rows, first = rows_of(table, key), count
        for row in range(len(rows)):
            if (wanted >= 0 and rows[row, column] != wanted) or (
                len(graphs) and not holds(graphs, rows[row, 2])
            ):
                continue
            # A statement that several graphs hold counts once.
            is_repeat = (
                count > first and found[count - 1, 1] == rows[row, 0] and found[count - 1, 2] == rows[row, 1]
            )
            if not is_repeat and count < limit:
                found[count, 0], found[count, 1], found[count, 2] = key, rows[row, 0], rows[row, 1]
                count += 1
    return found[:count].copy(), min(steps, limit)
