"""The methods on seeded random graphs, against brute force and NetworkX."""

import itertools
import json
import random
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pyoxigraph
import pytest

from tests.rewriter.route.graphs import EX, as_graph, assert_sound, assert_steiner_tree, index_of
from tests.shared import shared
from xreconrank.rewriter.route import find_route, paths, steiner
from xreconrank.rewriter.route.costs import LinkCosts

PREDICATES = [f"{EX}p{number}" for number in range(3)]


@dataclass
class Case:
    """A connected graph with parallel links and loops, and a request on it."""

    links: set
    origins: list
    destinations: list
    weights: dict

    @classmethod
    def drawn(cls, seed, sizes):
        chance = random.Random(seed)
        nodes = [f"{EX}{seed}/{number}" for number in range(chance.randint(*sizes))]
        chance.shuffle(nodes)
        pairs = [(node, chance.choice(nodes[:count])) for count, node in enumerate(nodes) if count]
        pairs += [chance.choices(nodes, k=2) for _ in range(chance.randint(0, 2 * len(nodes)))]
        links = {(s, chance.choice(PREDICATES), o, chance.choice([None, f"{EX}g"])) for s, o in pairs}
        ends = [chance.sample(nodes, chance.randint(1, max(3, len(nodes) // 6))) for _ in range(2)]
        weights = {p: chance.choice([0.001, 0.1, 0.3, 1, 2.5, 40]) for p in PREDICATES if seed % 2}
        return cls(links, *ends, weights)

    @property
    def graph(self):
        weighted = sorted(((s, o, self.weights.get(p, 1)) for s, p, o, _ in self.links), key=lambda e: -e[2])
        graph = nx.Graph()
        graph.add_weighted_edges_from(link for link in weighted if link[0] != link[1])
        return graph

    @property
    def optimum(self):
        graph, ends = self.graph, {*self.origins, *self.destinations}
        others = sorted(set(graph) - ends)
        subsets = (
            chosen for size in range(len(others) + 1) for chosen in itertools.combinations(others, size)
        )
        edges = sorted(graph.edges(data="weight"), key=lambda edge: edge[2])
        return min(spanning_cost(edges, {*ends, *chosen}) for chosen in subsets)

    def route(self, index, **options):
        route = find_route(index, self.origins, self.destinations, weights=self.weights, **options)
        assert_sound(route, self.links)
        assert route.cost == pytest.approx(as_graph(route, self.weights).size("weight"))
        assert not route.unreachable
        return route


def spanning_cost(ordered_edges, nodes):
    groups, weights = nx.utils.UnionFind(nodes), []
    for one, other, weight in ordered_edges:
        if one in nodes and other in nodes and groups[one] != groups[other]:
            groups.union(one, other)
            weights.append(weight)
    return sum(weights) if len(weights) == len(nodes) - 1 else float("inf")


SMALL = [Case.drawn(seed, (3, 11)) for seed in range(120)]
LARGE = [Case.drawn(seed, (30, 120)) for seed in range(120, 140)]


def as_quads(links):
    return [pyoxigraph.Quad(*(pyoxigraph.NamedNode(name) for name in link if name)) for link in links]


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    """All the graphs. A third of their links came by an update, which also removed some others."""
    links = sorted((link for case in SMALL + LARGE for link in case.links), key=str)
    shortcuts = {(c.origins[0], f"{EX}gone", c.destinations[0], None) for c in SMALL + LARGE}
    built = index_of(as_quads([*links[1::3], *links[2::3], *shortcuts]), tmp_path_factory.mktemp("random"))
    return built.changed(as_quads(links[::3]), as_quads(shortcuts))


@pytest.fixture(scope="module")
def optima():
    return [case.optimum for case in SMALL]


@pytest.fixture
def local_search_only(monkeypatch):
    monkeypatch.setattr(steiner, "exact_work", lambda network: float("inf"))


def test_a_few_ends_get_the_cheapest_tree(index, optima):
    for case, optimum in zip(SMALL, optima, strict=True):
        route = case.route(index)
        assert_steiner_tree(route)
        assert route.cost == pytest.approx(optimum)


@pytest.mark.slow
def test_the_first_tree_is_within_twice_the_optimum_and_local_search_improves_it(
    index, optima, local_search_only, monkeypatch
):
    improved = [case.route(index) for case in SMALL]
    monkeypatch.setattr(steiner, "MOST_EFFORT", 0)
    first = [case.route(index) for case in SMALL]
    for before, after, optimum in zip(first, improved, optima, strict=True):
        assert_steiner_tree(before)
        assert_steiner_tree(after)
        assert optimum - 1e-9 <= after.cost <= before.cost <= 2 * optimum + 1e-9
    assert sum(route.cost for route in improved) < sum(route.cost for route in first)


def test_separate_parts_get_a_tree_each(index, optima):
    for number in range(0, 114, 2):
        one, other, lost = SMALL[number : number + 6 : 2]
        destinations = one.destinations + other.destinations + lost.destinations
        route = find_route(index, one.origins + other.origins, destinations)
        assert_sound(route, one.links | other.links)
        assert list(route.unreachable) == lost.destinations
        assert route.cost == optima[number] + optima[number + 2]


@pytest.mark.parametrize("most_rows", [steiner.MOST_ROWS, 40])
def test_larger_trees_are_sound_however_little_of_the_graph_is_seen(index, monkeypatch, most_rows):
    monkeypatch.setattr(steiner, "MOST_ROWS", most_rows)
    for case in LARGE:
        route = case.route(index)
        assert_steiner_tree(route)
        assert route == case.route(index)
        peer = nx.approximation.steiner_tree(case.graph, {*case.origins, *case.destinations}).size("weight")
        assert route.cost <= peer * (2 if most_rows == 40 else 1) + 1e-9


@pytest.mark.parametrize(
    ("method", "heuristic"), [("dijkstra", None), ("astar", "jaccard"), ("astar", "common-neighbours")]
)
def test_distances_equal_networkx(index, method, heuristic):
    for case in SMALL + LARGE[:8]:
        route = case.route(index, method=method, heuristic=heuristic)
        found, graph, on_paths = as_graph(route, case.weights), case.graph, set()
        remaining = {end: nx.single_source_dijkstra_path_length(graph, end) for end in case.destinations}
        for origin in case.origins:
            ours = nx.single_source_dijkstra_path_length(found, origin)
            for end, left in remaining.items():
                assert ours[end] == pytest.approx(left[origin])
                on_paths |= {node for node in ours if ours[node] + left[node] <= left[origin] + 1e-9}
        assert on_paths == set(route.resources)


def test_the_heuristics_are_those_of_networkx(index):
    costs = LinkCosts(np.empty(0, np.int64), np.empty(0), np.empty(0, np.int64))
    for case in LARGE[:6]:
        graph, target = nx.Graph(link[::2] for link in case.links), case.destinations[0]
        ends = {index.find(target)}
        common, jaccard = (
            next(paths.astar(index, costs, ends, ends, each)).estimate for each in (False, True)
        )
        graph.remove_edges_from(list(nx.selfloop_edges(graph)))
        for node, _, coefficient in nx.jaccard_coefficient(graph, [(node, target) for node in graph]):
            assert common[index.find(node)] == len(nx.common_neighbors(graph, node, target))
            assert jaccard[index.find(node)] == pytest.approx(coefficient)


def test_the_shared_kanji_requests_beat_networkx_and_a_greedy_trial(tmp_path):
    quads = list(pyoxigraph.parse(path=shared("kanji/kanji.ttl")))
    links = {(q.subject.value, q.predicate.value, q.object.value, None) for q in quads}
    index, total = index_of(quads, tmp_path), 0
    for request in map(json.loads, shared("kanji/routes.jsonl").read_text("utf-8").splitlines()):
        route = find_route(index, request["from"], request["to"])
        assert_sound(route, links)
        assert_steiner_tree(route)
        assert [route.labels[origin] for origin in route.origins] == request["from"]
        assert not any(route.labels[resource].isascii() for resource in route.resources)
        assert len(route.between) <= min(request["extra_nodes_networkx"].values())
        total += len(route.between)
    assert total <= 313
