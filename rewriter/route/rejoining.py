"""Joining the pieces of a forest into a cheap tree, with some chance in the choices."""

import heapq

import numpy as np

from xreconrank.rewriter.route.network import Network
from xreconrank.store.index.arrays import Floats, Ints
from xreconrank.store.index.kernels import compiled

# The rows of `pieces`, which has a column for each node. A piece is named after one of its nodes.
_PIECE, _NEXT, _SIZE, _TOUCHES, _LAST_TOUCH, _ARC = range(6)
_OUTSIDE = -1
# The cells of `state`: the random generator, and the work left, in arcs looked at.
SEED, WORK = range(2)
# A node looks dearer by a random share up to the first, and the node just cut out by the second.
_NOISE, _SHUNNING = 0.5, 1.5


def scratch_space(count: int) -> tuple[Ints, Floats]:
    """The arrays `pieces` and `reach` for `count` nodes. `rejoin` leaves them ready for the next call."""
    pieces = np.zeros((6, count), np.int64)
    pieces[_PIECE] = _OUTSIDE
    return pieces, np.full((2, count), np.inf)


@compiled
def chance(state: Ints) -> float:
    """The next number in [0, 1) of a linear congruential generator with Knuth's constants."""
    state[SEED] = state[SEED] * 6364136223846793005 + 1442695040888963407
    return float((state[SEED] >> 33) & 0x7FFFFFFF) / 0x80000000


@compiled
def rejoin(
    network: Network,
    tree: Ints,
    size: int,
    ends: list[int],
    shunned: int,
    allowed: float,
    pieces: Ints,
    reach: Floats,
    state: Ints,
) -> int:
    """Add arcs to the forest until it is a tree, and give its size; -1 if `allowed` or the work runs out."""
    offsets, tails, heads, weights, lightest, _ = network
    piece = pieces[_PIECE]
    members = ends.copy()
    for node in ends:
        _found(pieces, node)
    for arc in tree[:size]:
        for node in (tails[arc], heads[arc]):
            if piece[node] == _OUTSIDE:
                _found(pieces, node)
                members.append(node)
        _merge(pieces, tails[arc], heads[arc])
        allowed -= weights[arc]
    names = [node for node in members if piece[node] == node]
    checked = 0
    while True:
        main = piece[names[0]]
        for name in names:
            if pieces[_SIZE, piece[name]] > pieces[_SIZE, main]:
                main = piece[name]
        # No way out of a node is cheaper than its lightest arc, so those are taken without a search.
        for position in range(checked, len(members)):
            node = members[position]
            if checked or piece[node] != piece[main]:
                state[WORK] -= offsets[node + 1] - offsets[node]
                for arc in range(offsets[node], offsets[node + 1]):
                    head = heads[arc]
                    apart = piece[head] != _OUTSIDE and piece[head] != piece[node]
                    if apart and weights[arc] <= max(lightest[node], lightest[head]):
                        _merge(pieces, node, head)
                        tree[size], size, allowed = arc, size + 1, allowed - weights[arc]
        checked = len(members)
        names = [name for name in names if piece[name] == name]
        if len(names) == 1:
            break
        way = _way_out(network, names, piece[main], shunned, allowed, pieces, reach, state)
        if not way or state[WORK] < 0:
            size = -1
            break
        for arc in way:
            if piece[tails[arc]] == _OUTSIDE:
                _found(pieces, tails[arc])
                members.append(tails[arc])
                names.append(tails[arc])
            _merge(pieces, heads[arc], tails[arc])
            tree[size], size, allowed = arc, size + 1, allowed - weights[arc]
    for node in members:
        piece[node] = _OUTSIDE
    return size


@compiled
def _way_out(
    network: Network,
    names: list[int],
    main: int,
    shunned: int,
    allowed: float,
    pieces: Ints,
    reach: Floats,
    state: Ints,
) -> list[int]:
    """
    The arcs, last first, of a cheap way from a loose piece to any other; none if all cost over `allowed`.

    The cost of entering a node is shared among the loose pieces next to it, since they can all use it.
    """
    offsets, tails, heads, weights, lightest, _ = network
    piece, touches, last_touch, arc_in = pieces[_PIECE], pieces[_TOUCHES], pieces[_LAST_TOUCH], pieces[_ARC]
    score, spent = reach[0], reach[1]
    seen, start, most = [], main, -1.0
    for name in names:
        if name == main:
            continue
        node = name
        for _ in range(pieces[_SIZE, name]):
            state[WORK] -= offsets[node + 1] - offsets[node]
            for head in heads[offsets[node] : offsets[node + 1]]:
                if piece[head] == _OUTSIDE and (not touches[head] or last_touch[head] != name):
                    if not touches[head]:
                        seen.append(head)
                    touches[head], last_touch[head] = touches[head] + 1, name
            node = pieces[_NEXT, node]
        merit = chance(state) / pieces[_SIZE, name]
        if merit > most:
            start, most = name, merit
    heap, node = [], start
    for _ in range(pieces[_SIZE, start]):
        heap.append((0.0, node))
        seen.append(node)
        score[node] = spent[node] = 0.0
        node = pieces[_NEXT, node]
    best, arrival = np.inf, -1
    while heap:
        so_far, node = heapq.heappop(heap)
        if so_far >= best:
            break
        if so_far > score[node]:
            continue
        state[WORK] -= 20 + 2 * (offsets[node + 1] - offsets[node])
        for arc in range(offsets[node], offsets[node + 1]):
            head, total = heads[arc], spent[node] + weights[arc]
            if piece[head] != _OUTSIDE:
                if piece[head] != start and total <= allowed and so_far + weights[arc] < best:
                    best, arrival = so_far + weights[arc], arc
            elif total + lightest[head] <= allowed:
                price = weights[arc] * (1 + _NOISE * chance(state)) / max(touches[head], 1)
                further = so_far + (price * _SHUNNING if head == shunned else price)
                if further < score[head] and further + lightest[head] < best:
                    score[head], spent[head], arc_in[head] = further, total, arc
                    seen.append(head)
                    heapq.heappush(heap, (further, head))
                    state[WORK] -= 10
    for node in seen:
        touches[node], score[node] = 0, np.inf
    way = []
    while arrival >= 0:
        way.append(arrival)
        arrival = -1 if piece[tails[arrival]] == start else arc_in[tails[arrival]]
    return way


@compiled
def _found(pieces: Ints, node: int) -> None:
    pieces[_PIECE, node] = pieces[_NEXT, node] = node
    pieces[_SIZE, node] = 1


@compiled
def _merge(pieces: Ints, one: int, other: int) -> None:
    """Unite the pieces of two nodes, under the name of the larger. Each piece is a ring of nodes."""
    small, large = pieces[_PIECE, one], pieces[_PIECE, other]
    if pieces[_SIZE, small] > pieces[_SIZE, large]:
        small, large = large, small
    node = small
    for _ in range(pieces[_SIZE, small]):
        pieces[_PIECE, node], node = large, pieces[_NEXT, node]
    pieces[_NEXT, small], pieces[_NEXT, large] = pieces[_NEXT, large], pieces[_NEXT, small]
    pieces[_SIZE, large] += pieces[_SIZE, small]
