"""Shortest distances for three to five terms, which narrow down where the cheap trees can lie.

A tree over at most five terms has a centre: a node whose branches each hold one or two terms. So shortest
paths from each term and from each pair of terms find every tree. A branch stops growing when its cost, plus a
lower bound for the other terms, exceeds the bound. The algorithm PrunedDP++ prunes similarly.
"""

import mmap
from functools import cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from xreconrank.rewriter.clock.deadline import check_time
from xreconrank.rewriter.connect.exact import Effort
from xreconrank.rewriter.connect.spreading import FAR, Leg, Reach, join_branches, spread
from xreconrank.rewriter.connect.weights import WeightedGraph
from xreconrank.rewriter.match.packing import pack
from xreconrank.store.index.arrays import Ints

# Up to this many links count as one step, since they are cheaper to follow here than in the search that lists
# trees. In a graph of many nodes they miss the processor's caches, and the advantage shrinks.
_MOST_LINKS_A_STEP, _CACHED_NODES = 8, 1 << 17
# In the first round each term may follow `_FIRST_LINKS` links, and in each later round three times as many.
# Pairs of terms get a quarter of that.
_FIRST_LINKS, _MOST_LINKS, _GROWTH, _PAIR_DIVISOR = 3000, 1 << 24, 3, 4
_MOST_BYTES_CLEARED = 4 << 20
_NO_ENTRIES, _NO_GUIDE = np.empty(0, np.int64), np.empty(0, np.int16)


@cache
def _branches(terms: int) -> tuple[int, ...]:
    """The sets of terms that the branches at a tree's centre may hold, single terms first."""
    singles = [1 << term for term in range(terms.bit_length()) if terms >> term & 1]
    pairs = [first | second for first, second in combinations(singles, 2)]
    # Of four terms, the two that lie beside the centre can be chosen.
    return (*singles, *pairs[: {4: 3, 5: 10}.get(len(singles), 0)])


def _empty_reach(rows: int, node_count: int, *, is_sparse: bool = False) -> Reach:
    listed, size = np.empty(node_count + 1, np.int32), 2 * rows * node_count
    listed[0] = 0
    # Fresh pages are cleared only when they are touched, and NumPy's memory all at once.
    if is_sparse and size > _MOST_BYTES_CLEARED:
        nearness = np.frombuffer(mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE), np.int16).reshape(rows, -1)
    else:
        nearness = np.zeros((rows, node_count), np.int16)
    return Reach(nearness, np.zeros(node_count, np.uint16), listed)


def _listed(reach: Reach) -> Ints:
    return reach.listed[1 : reach.listed[0] + 1]


class Distances:
    """Shortest paths from each term's `seeds`, which are (cost, node), followed as far as is asked.

    For each set of terms, `found` is the cost of the cheapest tree seen, and no tree costs less than `least`.
    """

    def __init__(self, graph: WeightedGraph, least_resource: int, seeds: list[Ints], node_count: int) -> None:
        self._graph, self._least_resource = graph, least_resource
        self.all_terms = (1 << len(seeds)) - 1
        self._rows = {terms: row for row, terms in enumerate(_branches(self.all_terms))}
        self._sets = np.array(list(self._rows))
        self._reach = _empty_reach(len(self._rows), node_count)
        self._queues = dict.fromkeys(self._rows, _NO_ENTRIES)
        # For each set of terms, the cost up to which its branches are all known.
        self._radii = dict.fromkeys(self._rows, -1)
        self._links = _FIRST_LINKS
        self._links_a_step = min(max(_MOST_LINKS_A_STEP * _CACHED_NODES // node_count, 1), _MOST_LINKS_A_STEP)
        self.found, self.least = [FAR] * (self.all_terms + 1), [0] * (self.all_terms + 1)
        for term, own in enumerate(seeds):
            self._spread(1 << term, own, 0, 1)
            self.least[1 << term] = self._radii[1 << term] + 1
        self._join()

    def seen_below(self, terms: int) -> int:
        """Each tree over the terms that costs less than this has all its branches known."""
        below = min(self._least_unknown(part) + self.least[terms ^ part] for part in _branches(terms))
        if terms.bit_count() == 2:
            return max(below, sum(self._radii[part] + 1 for part in _branches(terms)))
        return below

    def extend(self, terms: int, margin: int, ceiling: int, effort: Effort, enough: int = 0) -> int:
        """Find the trees over the terms up to `margin` beyond the cheapest, and return that bound.

        The bound is at most the `ceiling`. If the steps run out, or a tree costs no more than `enough`,
        `seen_below` may not exceed it.
        """
        while True:
            bound = min(self.found[terms] + margin, ceiling)
            if bound < self.seen_below(terms) or effort.steps <= 0 or self.found[terms] <= enough:
                return bound
            radii = {part: bound - self.least[terms ^ part] for part in _branches(terms)}
            singles = [part for part in radii if part.bit_count() == 1 and radii[part] > self._radii[part]]
            pairs = [part for part in radii if part.bit_count() == 2]
            links = min(self._links, effort.steps * self._links_a_step // (len(singles) + 1) + _FIRST_LINKS)
            followed = [self._spread(part, _NO_ENTRIES, radii[part], links) for part in singles]
            if singles:
                self._radii |= {part: -1 for part in self._rows if part.bit_count() == 2}
            # Before any tree is seen, pairs would not know where to stop.
            if not singles or self.found[terms] < FAR:
                followed += self._spread_pairs({part: radii[part] for part in pairs}, links // _PAIR_DIVISOR)
            if links in followed or links // _PAIR_DIVISOR in followed:
                self._links = min(_GROWTH * self._links, _MOST_LINKS)
            self._join()
            effort.steps -= (sum(followed) + len(self._costs) // 2) // self._links_a_step + 1

    def nodes_within(self, bound: int, effort: Effort) -> Ints:
        """The nodes of the trees over all terms that are seen and cost at most `bound`.

        The search runs backwards from their centres, where the cost for a set is that of the other terms.
        """
        centres = _listed(self._reach)[self._costs[:, 0] <= bound - self._least_resource]
        if not len(centres):
            return centres
        rests = self._joined(centres, 0, np.zeros(self.all_terms + 1, np.int64), self.all_terms + 1)
        forward, back = self._reach.nearness, _empty_reach(*self._reach.nearness.shape, is_sparse=True)
        seeds = {part: [pack(rests[:, self.all_terms ^ part], centres)] for part in self._rows}
        for part, row in reversed(self._rows.items()):
            queue, entries, radius, links = _NO_ENTRIES, np.concatenate(seeds[part]), -1, _FIRST_LINKS << 5
            while radius < bound:
                check_time()
                leg = Leg(row, bound, bound, links, self._least_resource)
                queue, radius, followed = spread(self._graph, back, leg, entries, queue, forward[row])
                effort.steps -= followed // (4 * self._links_a_step)
                entries, links = _NO_ENTRIES, _GROWTH * links
            if part.bit_count() == 2 and len(nodes := _listed(back)):
                for single in _branches(part):
                    costs = _sum(
                        back.nearness[row].take(nodes), forward[self._rows[part ^ single]].take(nodes)
                    )
                    seeds[single].append(pack(costs, nodes))
        return _listed(back)

    def _least_unknown(self, part: int) -> int:
        return max(self._radii[part] + 1, self.least[part])

    def _spread(self, part: int, seeds: Ints, radius: int, links: int) -> int:
        check_time()
        leg = Leg(self._rows[part], self._radii[part], radius, links, self._least_resource)
        self._queues[part], self._radii[part], followed = spread(
            self._graph, self._reach, leg, seeds, self._queues[part], _NO_GUIDE
        )
        return followed

    def _spread_pairs(self, radii: dict[int, int], links: int) -> list[int]:
        """The branches of a pair begin where its two terms meet."""
        short = [part for part, radius in radii.items() if radius >= self._least_unknown(part)]
        if not short:
            return []
        nodes, followed = _listed(self._reach), []
        singles = self._reach.nearness[: self.all_terms.bit_length()].take(nodes, axis=1)
        for part in short:
            first, second = (singles[self._rows[single]] for single in _branches(part))
            near = np.flatnonzero(first + second >= 2 * FAR - radii[part] + self._least_resource)
            seeds = pack(_sum(first[near], second[near]), nodes[near])
            followed.append(self._spread(part, seeds, radii[part], links))
            self._radii[part] = min(self._radii[part], radii[part])
        return followed

    def _join(self) -> None:
        # In this order, the nodes' distances are read several times faster.
        _listed(self._reach).sort()
        several = [terms for terms in range(self.all_terms + 1) if terms.bit_count() > 1]
        unproved = [terms for terms in several if self.least[terms] < self.found[terms]]
        fewest = min(map(int.bit_count, unproved), default=self.all_terms.bit_count())
        found = np.zeros(self.all_terms + 1, np.int64)
        found[unproved] = [self.found[terms] for terms in unproved]
        self._costs = self._joined(_listed(self._reach), fewest, found, 1)
        for terms in unproved:
            self.found[terms] = found.item(terms)
            self.least[terms] = max(self.least[terms], min(self.found[terms], self.seen_below(terms)))

    def _joined(self, nodes: Ints, fewest: int, found: Ints, width: int) -> Ints:
        costs = np.empty((len(nodes), width), np.int64)
        join_branches(self._graph, self._reach, self._sets, nodes, fewest, found, costs)
        return costs


def _sum(first: NDArray[np.int16], second: NDArray[np.int16]) -> Ints:
    """The sum of the costs that two rows of nearness stand for."""
    return 2 * FAR - (first + second).astype(np.int64)
