"""One Steiner tree over all the ends that are connected."""

from collections.abc import Set

import numpy as np

from xreconrank.rewriter.route.approximation import approximate
from xreconrank.rewriter.route.costs import LinkCosts
from xreconrank.rewriter.route.exact import cheapest_tree, exact_work
from xreconrank.rewriter.route.improvement import improve
from xreconrank.rewriter.route.network import Network, network_of
from xreconrank.store.index import Index
from xreconrank.store.index.arrays import Ints

# The local search sees this many rows of the link table around the ends, however large the graph is.
MOST_ROWS = 120_000
# It looks at this many arcs for each one that it sees and for each end, up to a total.
EFFORT_PER_ARC, EFFORT_PER_END, MOST_EFFORT = 150, 5000, 12_000_000


def steiner_trees(index: Index, costs: LinkCosts, origins: Set[int], destinations: Set[int]) -> Ints:
    """
    The pairs of neighbours in a tree over all ends, with only ends as leaves.

    It costs at most twice the optimum. If the ends lie in separate parts of the graph, each part with both
    an origin and a destination gets a tree; if none has both, the part with the most ends does.
    """
    links, ends = index.links.arrays, np.array(sorted(origins | destinations), np.int64)
    pairs, nearby, groups = approximate(links, costs, index.node_count, ends, MOST_ROWS)
    wanted = {groups[node] for node in origins} & {groups[node] for node in destinations}
    of_pair, of_end, of_nearby = groups[pairs[:, 0]], groups[ends], groups[nearby]
    trees = [pairs[:0]]
    for group in sorted(wanted) or [np.bincount(of_end).argmax()]:
        tree, joined = pairs[of_pair == group], ends[of_end == group]
        if len(joined) > 2:  # Between two ends, the first tree is a shortest path.
            nodes = np.union1d(tree, nearby[of_nearby == group])
            tree = _improved(
                network_of(links, costs, nodes, joined), nodes, tree, MOST_EFFORT // max(len(wanted), 1)
            )
        trees.append(tree)
    return np.concatenate(trees)


def _improved(network: Network, nodes: Ints, pairs: Ints, most_effort: int) -> Ints:
    tails, heads = network.tails, network.heads
    effort = min(EFFORT_PER_ARC * len(tails) + EFFORT_PER_END * int(network.is_end.sum()), most_effort)
    if exact_work(network) <= max(effort, most_effort // 3):
        tree = cheapest_tree(network)
    else:
        near, far = np.searchsorted(nodes, pairs).T
        tree = np.searchsorted(tails * len(nodes) + heads, near * len(nodes) + far)
        tree = improve(network, tree, effort)
    return np.stack([nodes[tails[tree]], nodes[heads[tree]]], axis=1)
