"""Where the search starts: a source is a match, or several terms' matches of one literal."""

import math
from collections.abc import Sequence
from itertools import accumulate, combinations

import numpy as np

from xreconrank.rewriter.connect.model import MOST_EXACT_TERMS, direction_of, shape_of
from xreconrank.rewriter.match.costs import NOT_A_NAME, PART, UNIT
from xreconrank.rewriter.match.matches import LITERAL, has_literal, is_link
from xreconrank.rewriter.match.packing import Records, concatenated, pack, record_type
from xreconrank.store.index import Index
from xreconrank.store.index.arrays import Floats, Ints
from xreconrank.store.index.compiling import compiled
from xreconrank.store.index.kernels import count_rows
from xreconrank.store.index.table import TableArrays

# `reduced_cost` is `cost` plus the offsets of its `terms`, and is what the search counts. The `combination`s
# of a tree's sources add up to a number that stands for its choice of matches. `other_end` is -1 unless a
# link is matched. `matches` has the position of each term's match.
SOURCE = record_type(
    np.int64,
    "node terms cost reduced_cost literals combination shape other_end predicate direction",
    matches=MOST_EXACT_TERMS,
)
_LEAST_BRANCHING = 4.0
_FURTHER_WORD = UNIT // 2


def sources_of(index: Index, matches: Records, counts: Sequence[int]) -> tuple[Records, list[int]]:
    """The sources, and each term's offset. The terms' `matches` lie end to end, `counts` of each."""
    # How many times more states each further link brings, roughly.
    branching = max(index.links.mean_count, _LEAST_BRANCHING)
    sources, fan_outs = _singles(index.links.arrays, matches, np.array(counts, np.int64), branching)
    shared = _shared(matches, sources, len(counts))
    least_costs = np.minimum.reduceat(sources["cost"], [0, *accumulate(counts[:-1])]).tolist()
    offsets = _offsets(least_costs, [math.log(fan_out, branching) for fan_out in fan_outs.tolist()], shared)
    by_terms = [0]
    for offset in offsets:
        by_terms += [others + offset for others in by_terms]
    sources = concatenated([sources, shared]) if len(shared) else sources
    sources["reduced_cost"] = sources["cost"] + np.array(by_terms)[sources["terms"]]
    return sources, offsets


@compiled
def _singles(links: TableArrays, matches: Records, counts: Ints, branching: float) -> tuple[Records, Floats]:
    """A source for each match, and each term's fan-out: its matches' links, the loose ones discounted."""
    sources, fan_outs = np.zeros(len(matches), SOURCE), np.ones(len(counts))
    first, radix = 0, 1
    for term in range(len(counts)):
        for position in range(first, first + counts[term]):
            match, source = matches[position], sources[position]
            source.node, source.terms, source.matches[term] = match.resource, 1 << term, position
            source.literals = has_literal(match.kind)
            source.cost = match.cost + UNIT * source.literals
            source.combination = (position + 1 - first) * radix
            source.shape = shape_of(match.predicate, match.kind)
            source.other_end = match.value if is_link(match.kind) else -1
            source.predicate, source.direction = match.predicate, direction_of(match.kind)
            discount = branching ** ((matches[first].cost - match.cost) / UNIT)
            fan_outs[term] += discount * count_rows(links, match.resource)
        first, radix = first + counts[term], radix * (counts[term] + 1)
    return sources, fan_outs


def _shared(matches: Records, sources: Records, term_count: int) -> Records:
    """A source for each set of terms that match one literal, which then counts once."""
    literal = np.flatnonzero(sources["literals"])
    keys = pack(matches["resource"], matches["value"])[literal]
    order = keys.argsort(kind="stable")
    keys, literal = keys[order], literal[order]
    found = [sources[:0]]
    # A term matches a literal once, so the others that match it follow within `term_count` places.
    for size in range(1, term_count):
        for steps in combinations(range(1, term_count), size):
            first = np.flatnonzero(keys[steps[-1] :] == keys[: -steps[-1]])
            if not len(first):
                if steps == (1,):
                    return found[0]
                continue
            group = literal[first[:, None] + np.array((0, *steps))]
            rows = sources.take(group[:, 0])
            for field in ("terms", "combination", "matches"):
                rows[field] = sources[field][group].sum(axis=1)
            rows["cost"] = UNIT + _joint_cost(matches.take(group))
            found.append(rows)
    return concatenated(found)


def _joint_cost(groups: Records) -> Ints:
    """What matches of one literal cost together. `groups` has a row of matches for each."""
    costs, reasons, typed = groups["cost"], groups["reasons"], groups["kind"] == LITERAL
    total, dearest = costs.sum(axis=1), costs.max(axis=1)
    # Words of one name confirm each other, so the further ones add little. Words of a long text stay loose.
    further = np.minimum(total - dearest, _FURTHER_WORD * (costs.shape[1] - 1))
    joint: Ints = np.where((reasons & NOT_A_NAME).any(axis=1), total - further, dearest + further)
    # A term that is the whole literal leaves nothing of it for another, so sharing it saves next to nothing.
    used_up = (typed & (reasons & PART == 0)).any(axis=1) & (total > 0)
    return np.where(used_up, total + (UNIT - 1) * (typed.sum(axis=1) - 1), joint)


def _offsets(least_costs: list[int], log_fan_outs: list[float], shared: Records) -> list[int]:
    """What to add to each term's costs, so that the search meets where it has the least to do.

    Every tree holds every term, so no offset changes the order. All terms start level, except that the one
    with the largest fan-out starts late: the rarer ones then come most of the way.
    """
    offsets = [-cost for cost in least_costs]
    second, first = sorted(log_fan_outs)[-2:]
    offsets[log_fan_outs.index(first)] += round(UNIT * (first - second))
    # No source may have a negative cost.
    for terms in np.unique(shared["terms"]).tolist() if len(shared) else ():
        members = [term for term in range(len(offsets)) if terms >> term & 1]
        least = int(shared["cost"][shared["terms"] == terms].min())
        lacking = -(least + sum(offsets[term] for term in members))
        for term in members if lacking > 0 else ():
            offsets[term] += math.ceil(lacking / len(members))
    return offsets
