"""Dominators: the nodes near the matches that every tree of a state passes through.

Where all matches lie behind one node, the rest of the graph is full of walks that come back through it, and
none is a tree. Knowing the dominators rules those out at their first step instead of their last.
"""

import numpy as np

from xreconrank.rewriter.connect.states import is_single
from xreconrank.rewriter.connect.workspace import EXPANDED, Workspace
from xreconrank.rewriter.match.packing import Records, record_type
from xreconrank.store.index.compiling import inner

# Two sets of nodes for each state: its dominators, and its own node. Only the nodes reached first have a bit.
DOMINANCE = record_type(np.int64, "dominators own")
_BITS = 62
_ALL_NODES = -1


@inner
def dominance_of(work: Workspace) -> Records:
    """A record for each state, which is valid until more are expanded."""
    states, sets = work.states, _of_single_terms(work)
    common = _ALL_NODES
    for index in range(1, len(sets)):
        if is_single(states[index].terms) and states[index].phase != EXPANDED:
            common &= sets[index].dominators
    for index in range(1, len(sets)):
        state = states[index]
        sibling, behind = work.newest[state.node], common & -common
        while sibling:
            if is_single(states[sibling].terms):
                behind &= sets[sibling].dominators
                # A tree of several terms holds a path to each of them.
                sets[index].dominators |= (
                    sets[sibling].dominators if states[sibling].terms & state.terms else 0
                )
            sibling = states[sibling].sibling
        # If all terms go on through one dominator, no match lies behind it, and nothing there need grow.
        if behind and common != _ALL_NODES:
            state.phase = EXPANDED
    return sets


@inner
def _of_single_terms(work: Workspace) -> Records:
    """The usual fixed point: a state is dominated by what dominates, or is, each of its origins."""
    states, pointers = work.states, work.pointers
    sets, bits = np.zeros(work.counters.states + 1, DOMINANCE), 0
    for index in range(1, len(sets)):
        sets[index].dominators = _ALL_NODES if is_single(states[index].terms) else 0
        if bits < _BITS and not sets[index].own:
            sibling = work.newest[states[index].node]
            while sibling:
                sets[sibling].own, sibling = 1 << bits, states[sibling].sibling
            bits += 1
    changed = True
    while changed:
        changed = False
        for index in range(1, len(sets)):
            common, pointer = sets[index].dominators, states[index].first_pointer
            while pointer and common:
                origin = pointers[pointer].origin
                common &= 0 if origin < 0 else sets[origin].dominators | sets[origin].own
                pointer = pointers[pointer].next
            changed |= common != sets[index].dominators
            sets[index].dominators = common
    return sets
