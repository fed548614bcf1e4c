import networkx as nx
import numpy as np
import pytest

from xreconrank.rewriter.rank.power import NOT_CONVERGED, power_iteration


def iterate(
    graph, *, weighted=False, start=None, damping=0.85, tolerance=1e-13, steps=1000, extrapolate=True
):
    matrix = nx.to_scipy_sparse_array(graph, nodelist=range(len(graph)), dtype=float, format="csc")
    return power_iteration(
        matrix.indptr.astype(np.int64),
        matrix.indices.astype(np.int32),
        matrix.data if weighted else np.empty(0),
        np.ones(len(graph)) if start is None else start,
        damping,
        tolerance,
        steps,
        extrapolate,
    )


def oracle(graph, **options):
    ranks = nx.pagerank(graph, tol=1e-15, max_iter=5000, **options)
    return np.array([ranks[vertex] for vertex in range(len(graph))])


def random_graph(seed):
    random = np.random.default_rng(seed)
    size = int(random.integers(1, 40))
    graph = nx.empty_graph(size, nx.DiGraph)
    for source, target in random.integers(size, size=(random.integers(3 * size), 2)).tolist():
        graph.add_edge(source, target, weight=random.choice([0, 0.5, 1, 30]))
    return graph


@pytest.mark.parametrize("extrapolate", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
def test_equals_networkx(weighted, extrapolate):
    for seed in range(40):
        graph, damping = random_graph(seed), (0.85, 0.5, 0.95)[seed % 3]
        start = np.array([graph.in_degree(vertex) for vertex in graph], float)
        ranks, steps = iterate(
            graph, weighted=weighted, start=start, damping=damping, extrapolate=extrapolate
        )
        assert steps > 0
        expected = oracle(graph, alpha=damping, weight="weight" if weighted else None)
        assert np.abs(ranks - expected).sum() < 1e-10


def test_a_loose_tolerance_keeps_its_error_bound_and_gives_a_distribution():
    for seed in range(40):
        graph = random_graph(seed)
        ranks, _ = iterate(graph, tolerance=1e-3)
        assert np.abs(ranks - oracle(graph, weight=None)).sum() < 1e-3 * 0.85 / 0.15
        assert ranks.min() > 0
        assert ranks.sum() == pytest.approx(1)


def test_extrapolation_removes_an_oscillation():
    star = nx.star_graph(6).to_directed()
    assert iterate(star, tolerance=1e-9)[1] == 6
    assert iterate(star, tolerance=1e-9, extrapolate=False)[1] > 100


def test_running_out_of_steps_is_reported():
    assert iterate(nx.star_graph(6).to_directed(), steps=3)[1] == NOT_CONVERGED


def test_no_vertices():
    nothing = np.empty(0)
    ranks, steps = power_iteration(
        np.zeros(1, np.int64), np.empty(0, np.int32), nothing, nothing, 0.85, 1e-3, 10, True
    )
    assert (len(ranks), steps) == (0, 0)
