"""Gates: the nodes near the matches that every tree of a state passes through.

Where all matches lie behind one node, the rest of the graph is full of walks that come back through it, and
none is a tree. Knowing the gates rules those out at their first step instead of their last.
"""

import numpy as np

from xreconrank.rewriter.connect import states as s
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.kernels import inner

# For each state: its gates, and its own node, as bits. Only the nodes reached first have a bit.
GATES, OWN = range(2)
_BITS = 62


@inner
def gates_of(work: s.Work) -> Ints:
    """Valid until more states grow."""
    heads, states, ways, _, _, _, tally = work
    end = tally[s.STATES] + 1
    gates, bits = np.zeros((end, 2), np.int64), 0
    for state in range(1, end):
        terms = states[state, s.TERMS]
        gates[state, GATES] = -1 if terms & (terms - 1) == 0 else 0
        if bits < _BITS and not gates[state, OWN]:
            sibling = heads[states[state, s.NODE]]
            while sibling:
                gates[sibling, OWN], sibling = 1 << bits, states[sibling, s.SIBLING]
            bits += 1
    changed = True
    while changed:
        changed = False
        for state in range(1, end):
            common, way = gates[state, GATES], states[state, s.FIRST_WAY]
            while way and common:
                origin = ways[way, s.ORIGIN]
                common &= 0 if origin < 0 else gates[origin, GATES] | gates[origin, OWN]
                way = ways[way, s.NEXT_WAY]
            changed |= common != gates[state, GATES]
            gates[state, GATES] = common
    common = -1
    for state in range(1, end):
        terms = states[state, s.TERMS]
        if terms & (terms - 1) == 0 and states[state, s.PHASE] != s.GROWN:
            common &= gates[state, GATES]
    for state in range(1, end):
        terms, sibling, beyond = states[state, s.TERMS], heads[states[state, s.NODE]], common & -common
        while sibling:
            single = states[sibling, s.TERMS]
            if single & (single - 1) == 0:
                beyond &= gates[sibling, GATES]
                # A tree of several terms holds a path to each of them.
                gates[state, GATES] |= gates[sibling, GATES] if single & terms else 0
            sibling = states[sibling, s.SIBLING]
        # If all terms go on through one gate, no match lies beyond it, and nothing there need grow.
        if beyond and common != -1:
            states[state, s.PHASE] = s.GROWN
    return gates
