"""Where the search starts: a source is a match, or several terms' matches of one literal."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from xreconrank.rewriter.connect import states as s
from xreconrank.rewriter.match import matches as m
from xreconrank.rewriter.match.costs import NOT_A_NAME, PART, UNIT
from xreconrank.store.index.arrays import Ints

# How many times more states each further link brings, roughly.
_BRANCHING = 4


def sources_of(matches: Ints, counts: Sequence[int]) -> Ints:
    """The sources for the terms' `matches`, which lie end to end, `counts` of each."""
    term = np.repeat(np.arange(len(counts)), counts)
    position, kind = np.arange(len(matches)), matches[:, m.KIND]
    starts = [sum(counts[:t]) for t in range(len(counts))]
    radix = [math.prod(count + 1 for count in counts[:t]) % 2**63 for t in range(len(counts))]
    sources = np.zeros((len(matches), s.MATCHES + len(counts)), np.int64)
    sources[:, s.AT] = matches[:, m.RESOURCE]
    sources[:, s.HOLDS] = 1 << term
    sources[:, s.LITERALS] = kind <= m.ATTRIBUTE
    sources[:, s.PRICE] = matches[:, m.COST] + UNIT * sources[:, s.LITERALS]
    sources[:, s.COMBINATION] = (position + 1 - np.array(starts)[term]) * np.array(radix)[term]
    sources[:, s.OTHER_END] = np.where(kind >= m.LINK_OUT, matches[:, m.VALUE], -1)
    sources[:, s.OWN_LINK] = 4 * matches[:, m.PREDICATE] + (kind == m.LINK_OUT)
    sources[:, s.FLAVOUR] = 8 * matches[:, m.PREDICATE] + kind
    sources[position, s.MATCHES + term] = position
    shared = _shared(matches, sources)
    prices = [sources[start : start + count, s.PRICE] for start, count in zip(starts, counts, strict=True)]
    sources = np.concatenate([sources, shared]) if len(shared) else sources
    shifts = _shifts(prices, shared)
    by_terms = [
        sum(shift for t, shift in enumerate(shifts) if terms >> t & 1) for terms in range(1 << len(counts))
    ]
    sources[:, s.SHARE] = sources[:, s.PRICE] + np.array(by_terms)[sources[:, s.HOLDS]]
    return sources


def _shared(matches: Ints, sources: Ints) -> Ints:
    """A source for each set of terms that match one literal, which then counts once."""
    literal = np.flatnonzero(sources[:, s.LITERALS])
    keys = matches[literal, m.RESOURCE] << 32 | matches[literal, m.VALUE]
    order = keys.argsort(kind="stable")
    keys, literal = keys[order], literal[order]
    found = [sources[:0]]
    terms = sources.shape[1] - s.MATCHES
    # A term matches a literal once, so the others that match it follow within `terms` places.
    for size in range(1, terms):
        for steps in combinations(range(1, terms), size):
            first = np.flatnonzero(keys[steps[-1] :] == keys[: -steps[-1]])
            if not len(first):
                if steps == (1,):
                    return found[0]
                continue
            group = literal[first[:, None] + np.array((0, *steps))]
            rows = sources[group[:, 0]]
            for column in (s.HOLDS, s.COMBINATION, slice(s.MATCHES, None)):
                rows[:, column] = sources[group][:, :, column].sum(axis=1)
            rows[:, s.PRICE] = UNIT + _joint_cost(matches[group])
            found.append(rows)
    return np.concatenate(found)


def _joint_cost(groups: Ints) -> Ints:
    """What matches of one literal cost together. `groups` has a row of match rows for each."""
    costs, reasons, typed = groups[:, :, m.COST], groups[:, :, m.WHY], groups[:, :, m.KIND] == m.LITERAL
    # Words of one name confirm each other; words of a long text are each as loose as alone.
    joint: Ints = np.where((reasons & NOT_A_NAME).any(axis=1), costs.sum(axis=1), costs.max(axis=1))
    # A term that is the whole literal leaves nothing of it for another, so sharing it saves next to nothing.
    used_up = (typed & (reasons & PART == 0)).any(axis=1) & (costs.sum(axis=1) > 0)
    return np.where(used_up, costs.sum(axis=1) + (UNIT - 1) * (typed.sum(axis=1) - 1), joint)


def _shifts(prices: Sequence[Ints], shared: Ints) -> list[int]:
    """What to add to each term's costs, so that the search meets where it has the least to do.

    Every tree holds every term, so no shift changes the order. All terms start level, except that the one
    with most matches starts late: the rarer ones then come most of the way.
    """
    floors = [int(price.min()) for price in prices]
    crowds = [
        math.log((_BRANCHING ** ((floor - price) / UNIT)).sum(), _BRANCHING)
        for price, floor in zip(prices, floors, strict=True)
    ]
    shifts = [-floor for floor in floors]
    second, first = sorted(crowds)[-2:]
    shifts[crowds.index(first)] += round(UNIT * (first - second))
    # No source may cost less than nothing.
    for terms in np.unique(shared[:, s.HOLDS]).tolist() if len(shared) else ():
        members = [term for term in range(len(prices)) if terms >> term & 1]
        least = int(shared[shared[:, s.HOLDS] == terms, s.PRICE].min())
        lacking = -(least + sum(shifts[term] for term in members))
        for term in members if lacking > 0 else ():
            shifts[term] += -(-lacking // len(members))
    return shifts
