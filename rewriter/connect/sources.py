"""Where the search starts: a source is a match, or several terms' matches of one literal."""

import math
from collections.abc import Sequence
from itertools import accumulate, combinations

import numpy as np

from xreconrank.rewriter.connect import states as s
from xreconrank.rewriter.match import matches as m
from xreconrank.rewriter.match.costs import NOT_A_NAME, PART, UNIT
from xreconrank.store.index import Index
from xreconrank.store.index.arrays import Floats, Ints
from xreconrank.store.index.kernels import compiled, count_rows
from xreconrank.store.index.table import TableArrays

_LEAST_BRANCHING = 4.0
_FURTHER_WORD = UNIT // 2


def sources_of(index: Index, matches: Ints, counts: Sequence[int]) -> Ints:
    """The sources for the terms' `matches`, which lie end to end, `counts` of each."""
    # How many times more states each further link brings, roughly.
    branching = max(index.links.mean_count, _LEAST_BRANCHING)
    sources, crowds = _singles(index.links.arrays, matches, np.array(counts, np.int64), branching)
    shared = _shared(matches, sources)
    floors = np.minimum.reduceat(sources[:, s.PRICE], [0, *accumulate(counts[:-1])]).tolist()
    shifts = _shifts(floors, [math.log(crowd, branching) for crowd in crowds.tolist()], shared)
    by_terms = [0]
    for shift in shifts:
        by_terms += [others + shift for others in by_terms]
    sources = np.concatenate([sources, shared]) if len(shared) else sources
    sources[:, s.SHARE] = sources[:, s.PRICE] + np.array(by_terms)[sources[:, s.HOLDS]]
    return sources


@compiled
def _singles(links: TableArrays, matches: Ints, counts: Ints, branching: float) -> tuple[Ints, Floats]:
    """A source for each match, and for each term its crowd: its matches' links, the loose ones discounted."""
    sources, crowds = np.zeros((len(matches), s.MATCHES + len(counts)), np.int64), np.ones(len(counts))
    first, radix = 0, 1
    for term in range(len(counts)):
        for position in range(first, first + counts[term]):
            match, source = matches[position], sources[position]
            source[s.AT], source[s.HOLDS], source[s.MATCHES + term] = match[m.RESOURCE], 1 << term, position
            source[s.LITERALS] = match[m.KIND] <= m.ATTRIBUTE
            source[s.PRICE] = match[m.COST] + UNIT * source[s.LITERALS]
            source[s.COMBINATION] = (position + 1 - first) * radix
            source[s.OTHER_END] = match[m.VALUE] if match[m.KIND] >= m.LINK_OUT else -1
            source[s.OWN_LINK] = 4 * match[m.PREDICATE] + (match[m.KIND] == m.LINK_OUT)
            source[s.FLAVOUR] = 8 * match[m.PREDICATE] + match[m.KIND]
            discount = branching ** ((matches[first, m.COST] - match[m.COST]) / UNIT)
            crowds[term] += discount * count_rows(links, match[m.RESOURCE])
        first, radix = first + counts[term], radix * (counts[term] + 1)
    return sources, crowds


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
    # Words of one name confirm each other, so the further ones add little. Words of a long text stay loose.
    further = np.minimum(costs.sum(axis=1) - costs.max(axis=1), _FURTHER_WORD * (costs.shape[1] - 1))
    in_text = (reasons & NOT_A_NAME).any(axis=1)
    joint: Ints = np.where(in_text, costs.sum(axis=1) - further, costs.max(axis=1) + further)
    # A term that is the whole literal leaves nothing of it for another, so sharing it saves next to nothing.
    used_up = (typed & (reasons & PART == 0)).any(axis=1) & (costs.sum(axis=1) > 0)
    return np.where(used_up, costs.sum(axis=1) + (UNIT - 1) * (typed.sum(axis=1) - 1), joint)


def _shifts(floors: list[int], crowds: list[float], shared: Ints) -> list[int]:
    """What to add to each term's costs, so that the search meets where it has the least to do.

    Every tree holds every term, so no shift changes the order. All terms start level, except that the one
    with the largest crowd starts late: the rarer ones then come most of the way.
    """
    shifts = [-floor for floor in floors]
    second, first = sorted(crowds)[-2:]
    shifts[crowds.index(first)] += round(UNIT * (first - second))
    # No source may cost less than nothing.
    for terms in np.unique(shared[:, s.HOLDS]).tolist() if len(shared) else ():
        members = [term for term in range(len(floors)) if terms >> term & 1]
        least = int(shared[shared[:, s.HOLDS] == terms, s.PRICE].min())
        lacking = -(least + sum(shifts[term] for term in members))
        for term in members if lacking > 0 else ():
            shifts[term] += -(-lacking // len(members))
    return shifts
