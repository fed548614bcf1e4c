"""From ends and options to a `Route`."""

import math
import time
from collections.abc import Iterator, Sequence, Set
from contextlib import contextmanager
from functools import partial

import numpy as np

from xreconrank.rewriter.model import Link
from xreconrank.rewriter.profile.names import Names
from xreconrank.rewriter.route.costs import LinkCosts, cheapest_links
from xreconrank.rewriter.route.ends import EndFinder, identify
from xreconrank.rewriter.route.model import Route
from xreconrank.rewriter.route.options import RouteOptions
from xreconrank.rewriter.route.paths import astar, dijkstra, union_of_paths
from xreconrank.rewriter.route.steiner import steiner_trees
from xreconrank.store.errors import InputError, TimeLimitError
from xreconrank.store.index import Index
from xreconrank.store.index.arrays import Ints
from xreconrank.store.index.layout import DEFAULT_GRAPH


class _Clock:
    def __init__(self, seconds: float | None) -> None:
        self._seconds = math.inf if seconds is None else seconds
        self._started = time.monotonic()

    def check(self) -> None:
        if time.monotonic() - self._started >= self._seconds:
            raise TimeLimitError(
                f"the route was stopped at its time limit of {self._seconds:g} s; "
                "fewer ends, ends given as IRIs, and the method steiner take less time"
            )

    @contextmanager
    def stopped(self) -> Iterator[None]:
        used = time.monotonic() - self._started
        yield
        self._started = time.monotonic() - used


def plan(index: Index, origins: Sequence[str], destinations: Sequence[str], options: RouteOptions) -> Route:
    clock = _Clock(options.timeout)
    costs = _costs(Names(index), options)
    graphs = frozenset(costs.graphs.tolist())
    names = Names(index, options.lang, graphs)
    nodes = EndFinder(names, graphs).find_all(dict.fromkeys([*origins, *destinations]), clock.check)
    starts, goals = (dict.fromkeys(nodes[end] for end in ends).keys() for ends in (origins, destinations))
    pairs = _join(index, costs, starts, goals, options, clock)
    order = _order(pairs, starts, goals)
    quads, link_costs = cheapest_links(index.links.arrays, costs, pairs)
    step = {node: position for position, node in enumerate(order)}
    links = sorted(quads.tolist(), key=lambda quad: sorted((step[quad[0]], step[quad[2]]), reverse=True))
    ends = dict.fromkeys([*starts, *goals])
    iris = {node: index.nodes[node] for node in dict.fromkeys([*order, *ends, *(p for _, p, _, _ in links)])}
    contexts = {g: None if g == DEFAULT_GRAPH else index.nodes[g] for g in {g for _, _, _, g in links}}
    return Route(
        resources=tuple(sorted(iris[node] for node in order)),
        links=tuple(Link(iris[s], iris[p], iris[o], contexts[g]) for s, p, o, g in links),
        order=tuple(iris[node] for node in order),
        origins=tuple(iris[node] for node in starts),
        destinations=tuple(iris[node] for node in goals),
        unreachable=tuple(iris[node] for node in ends if node not in step),
        method=options.method,
        cost=math.fsum(link_costs.tolist()),
        labels={iri: names.label(node) for node, iri in iris.items()},
        prefixes=dict(sorted(index.prefixes.items())),
    )


def _join(
    index: Index,
    costs: LinkCosts,
    origins: Set[int],
    destinations: Set[int],
    options: RouteOptions,
    clock: _Clock,
) -> Ints:
    if options.method == "steiner":
        return steiner_trees(index, costs, origins, destinations)
    jaccard = options.heuristic != "common-neighbours"
    searches = dijkstra if options.method == "dijkstra" else partial(astar, index, costs, jaccard=jaccard)
    with clock.stopped():  # A search from a resource to itself, so that compiling does not count.
        one = {min(origins)}
        union_of_paths(index, costs, searches(one, one), lambda: None)
    return union_of_paths(index, costs, searches(origins, destinations), clock.check)


def _order(pairs: Ints, origins: Set[int], destinations: Set[int]) -> list[int]:
    """The origins, then the rest breadth first. A tree without an origin starts at its first destination."""
    neighbours: dict[int, list[int]] = {node: [] for node in origins & destinations}
    for one, other in pairs.tolist():
        neighbours.setdefault(one, []).append(other)
        neighbours.setdefault(other, []).append(one)
    order = [node for node in origins if node in neighbours]
    order = order or [node for node in destinations if node in neighbours][:1]
    known = set(order)
    for node in order:
        new = sorted(set(neighbours[node]) - known)
        known.update(new)
        order += new
    return order


def _costs(names: Names, options: RouteOptions) -> LinkCosts:
    weights = {}
    for name, weight in [*(options.weights or {}).items(), *((p, math.inf) for p in options.exclude_link)]:
        predicate = identify(names, name) if isinstance(name, str) else None
        if predicate is None or not names.index.uses.count(predicate):
            raise InputError(f"no link has the predicate {name}; give its IRI or prefixed name")
        weights[predicate] = float(weight)
    graphs = set()
    for name in options.graphs:
        if (graph := identify(names, name)) is None:
            raise InputError(f"the data has no graph {name}")
        graphs.add(graph)
    return LinkCosts(
        np.array(sorted(weights), np.int64),
        np.array([weights[predicate] for predicate in sorted(weights)], np.float64),
        np.array(sorted(graphs), np.int64),
    )
