"""The records of one exact search. Row 0 of states, pointers and entries is all zero, and ends a list."""

from typing import NamedTuple

import numpy as np

from xreconrank.rewriter.connect.model import MOST_EXACT_TERMS
from xreconrank.rewriter.match.packing import Record, Records, record_type
from xreconrank.store.index.arrays import Ints

# The trees that are rooted at `node` and hold the set `terms`, one bit a term. `cost` and `size` are their
# least, without the node's own. `sibling` is the node's next state. For `combination`, see `Rules`.
STATE = record_type(np.int32, "node terms combination cost size sibling first_pointer last_pointer phase")
QUEUED, EXPANDED, IMPROVED = range(3)
# A back pointer says how a state's trees may begin. `origin` is the state of a child, which with its link
# adds `weight`; or it is `~source`, for a match at the node itself. `next` is the state's next pointer.
# Sources come first, and then the others by the `level` at which their origins were expanded.
POINTER = record_type(np.int32, "origin predicate direction weight level next")
ENTRY = record_type(np.int32, "state next")
# `steps` counts the work against `budget`, and `level` is the cost up to which states are expanded.
# `exhausted` is the first term that has reached all it can, as a set. `unexpanded` counts each term's own
# states in the queue. The clock is compared with `deadline` when `steps` reaches `next_look`.
# `was_early` is set once a state costs less than the level that expands it, as `max_size` can bring about.
COUNTERS = record_type(
    np.int64,
    "states pointers entries roots queued steps budget over_budget level exhausted deadline "
    "next_look was_early",
    unexpanded=MOST_EXACT_TERMS,
)


class Rules(NamedTuple):
    all_terms: int
    max_size: int
    least_resource: int  # no resource of this graph costs less
    # The rest is for the method `paper`.
    directed: bool  # a link and its reverse make two trees
    smallest_only: bool  # each combination of matches gives its smallest trees, and no others
    by_combination: bool  # each combination has states of its own, so no larger tree is ever met


class Workspace(NamedTuple):
    newest: Ints  # the newest state of each node
    states: Records
    pointers: Records
    entries: Records  # the queue: a list of entries for each cost
    roots: Ints  # the states that hold all terms
    buckets: Ints  # the first entry of each cost
    counters: Record
    rules: Rules


# The arrays of earlier searches, whose `newest` is all zero again.
_spare: list[Workspace] = []
# Arrays that a longer search has touched are given back to the system.
_MOST_KEPT_STEPS = 200_000


def take_workspace(node_count: int, capacity: int, ceiling: int, budget: int, rules: Rules) -> Workspace:
    """Arrays are reused if they fit. Only the pages that a search touches take memory."""
    counters, buckets = np.zeros(1, COUNTERS)[0], np.zeros(ceiling // 2 + 1, np.int32)
    counters["budget"], counters["level"] = budget, -1
    try:
        newest, states, pointers, entries, roots, *_ = _spare.pop()
        if len(newest) >= node_count and len(states) >= capacity:
            return Workspace(newest, states, pointers, entries, roots, buckets, counters, rules)
    except IndexError:
        pass
    capacity += capacity // 4
    newest, roots = np.zeros(node_count + node_count // 8, np.int32), np.empty(capacity, np.int32)
    states, pointers, entries = (
        np.empty(capacity, STATE),
        np.empty(capacity, POINTER),
        np.empty(2 * capacity, ENTRY),
    )
    states[0] = pointers[0] = entries[0] = 0
    return Workspace(newest, states, pointers, entries, roots, buckets, counters, rules)


def give_back(work: Workspace) -> None:
    if work.counters["steps"] <= _MOST_KEPT_STEPS:
        work.newest[work.states["node"][1 : work.counters["states"] + 1]] = 0
        _spare.append(work)
