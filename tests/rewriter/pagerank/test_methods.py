import gzip

import networkx as nx
import numpy as np
import pytest
from pyoxigraph import RdfFormat, parse

from tests.rewriter.pagerank.graphs import index_of, l1, networkx_graph, networkx_ranks, random_quads, trig
from tests.shared import shared
from xreconrank.rewriter.pagerank import compare_methods, rank_resources
from xreconrank.rewriter.pagerank.blocks import Layout, RowBlock
from xreconrank.rewriter.pagerank.clusters import find_clusters, host
from xreconrank.rewriter.pagerank.graph import LinkGraph
from xreconrank.rewriter.pagerank.methods import METHODS
from xreconrank.rewriter.pagerank.options import NotConvergedError, RankOptions
from xreconrank.store.errors import InputError

BOUNDS = {"pagerank": 1e-6, "dpc": 1e-6, "walk": 0.1}


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    return [(index_of(quads, folder), networkx_graph(quads)) for quads in map(random_quads, range(12))]


@pytest.mark.parametrize("undirected", [False, True])
@pytest.mark.parametrize("method", BOUNDS)
def test_random_graphs_agree_with_networkx(samples, method, undirected):
    for index, graph in samples:
        expected = networkx_ranks(graph.to_undirected() if undirected else graph)
        assert l1(rank_resources(index, method, undirected=undirected), expected) < BOUNDS[method]


@pytest.mark.parametrize("damping", [0, 0.5, 0.99])
@pytest.mark.parametrize("method", BOUNDS)
def test_other_dampings(samples, method, damping):
    for index, graph in samples[:3]:
        ranks = rank_resources(index, method, damping=damping, tolerance=1e-12, walkers=1000)
        assert l1(ranks, networkx_ranks(graph, damping)) < BOUNDS[method]


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["mondial/mondial.nq.gz", "mondial/mondial-europe.n3.gz", "wordnet/wordnet.nq.gz"]
)
def test_public_datasets_agree_with_networkx(name, tmp_path):
    with gzip.open(shared(name)) as file:
        quads = list(parse(file, RdfFormat.N_QUADS if ".nq" in name else RdfFormat.TURTLE))
    index, expected = index_of(quads, tmp_path), networkx_ranks(networkx_graph(quads))
    for method, bound in BOUNDS.items():
        assert l1(rank_resources(index, method), expected) < bound


def dense(graph, names):
    """The paper's matrix P, and its aggregation matrix R for clusters by host."""
    hosts = sorted({host(name) for name in names})
    membership = np.array([[host(name) == each for name in names] for each in hosts])
    return nx.google_matrix(graph, nodelist=names).T, membership


def stationary(matrix):
    values, vectors = np.linalg.eig(matrix)
    vector = vectors[:, values.real.argmax()].real
    return vector / vector.sum()


def test_mdpc_is_the_papers_algorithm_3(samples):
    for index, graph in samples:
        names = sorted(graph)
        matrix, membership = dense(graph, names)
        of_clusters = stationary(membership @ matrix @ membership.T / membership.sum(axis=1))
        expected = {}
        for members, share in zip(membership, of_clusters, strict=True):
            local = networkx_ranks(graph.subgraph(np.array(names)[members].tolist()))
            expected |= {name: rank * share for name, rank in local.items()}
        assert l1(rank_resources(index, "mdpc"), expected) < 1e-6


def test_smoothing_is_the_papers_extended_local_pagerank(samples):
    for index, graph in samples:
        links = LinkGraph.of(index)
        layout = Layout(links, find_clusters(links, "host"), RankOptions(tolerance=1e-12))
        matrix, membership = dense(graph, [index.nodes[node] for node in links.resources[layout.order]])
        ranks = np.random.default_rng(0).dirichlet(np.ones(len(links)))
        expected = np.empty(len(links))
        for inside in membership:
            outside = ranks[~inside].sum()
            extended = np.zeros((inside.sum() + 1,) * 2)
            extended[:-1, :-1] = matrix[inside][:, inside]
            extended[:-1, -1] = matrix[inside][:, ~inside] @ ranks[~inside] / outside
            extended[-1] = 1 - extended.sum(axis=0)
            *omega, beta = stationary(extended)
            expected[inside] = np.array(omega) * outside / beta
        smoothed = [RowBlock.smooth(layout.block(clusters), ranks, 1e-13) for clusters in layout.split(3)]
        assert np.concatenate(smoothed) == pytest.approx(expected, rel=1e-8)


SHAPES = {
    "one resource": ':a :name "a" .',
    "one loop": ":a :p :a .",
    "no links": ':a :name "a" . :b a :C . <http://other.org/c> :name "c" .',
    "one cluster": ":a :p :b, :c . :b :p :c . :c :p :a . :d :p :c .",
    "clusters of one": ":g { :a :p :b, :c } :h { :b :p :c } :i { :c :p :a } :j { :d :p :c }",
    "blank nodes": "[] :p [ :p [] ] .",
    "one link in two graphs": ":g { :a :p :b, :c } :h { :a :p :b }",
}


@pytest.mark.parametrize("shape", SHAPES)
def test_odd_shapes(shape, tmp_path):
    quads = trig(SHAPES[shape])
    index, expected = index_of(quads, tmp_path), networkx_ranks(networkx_graph(quads))
    # In each of these shapes MDPC is exact too.
    for method in METHODS:
        assert l1(rank_resources(index, method), expected) < BOUNDS.get(method, 1e-6)


def test_an_empty_graph(tmp_path):
    index = index_of([], tmp_path)
    assert [dict(rank_resources(index, method)) for method in METHODS] == [{}] * 4
    assert [row.kendall_distance for row in compare_methods(index)] == [0] * 4


def test_changes_since_the_build_count(tmp_path):
    old, new = random_quads(1, 30), random_quads(2, 30)
    gone = old[::3]
    index = index_of(old, tmp_path).changed(new, gone)
    expected = networkx_ranks(networkx_graph((set(old) - set(gone)) | set(new)))
    for method, bound in BOUNDS.items():
        assert l1(rank_resources(index, method), expected) < bound


@pytest.mark.parametrize("method", ["pagerank", "dpc", "mdpc"])
def test_running_out_of_steps_is_an_error(samples, method):
    with pytest.raises(NotConvergedError, match="did not converge to a tolerance of 1e-08 in 2 steps"):
        rank_resources(samples[0][0], method, max_steps=2)


def test_walkers_follow_their_seed(samples):
    first, again, other = (rank_resources(samples[0][0], "walk", seed=seed, walkers=50) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "hits"}, "method must be one of pagerank, dpc, mdpc, walk"),
        ({"damping": 1}, "damping must be a number from 0 to 0.99"),
        ({"tolerance": float("nan")}, "tolerance must be"),
        ({"walkers": 0}, "walkers must be a whole number"),
        ({"seed": 1.5}, "seed must be a whole number"),
        ({"seed": 10**400}, "seed must be a whole number"),
        ({"clusters": "domain"}, "clusters must be one of graph, host, namespace"),
        ({"alpha": 0.9}, "unknown option 'alpha'"),
        ({"scheduler": "tcp://127.0.0.1:1"}, "a scheduler is for the methods dpc and mdpc"),
    ],
)
def test_wrong_options_are_named(samples, options, cause):
    with pytest.raises(InputError, match=cause):
        rank_resources(samples[0][0], **options)


def test_a_ranking_lists_the_best_first_and_writes_rdf(tmp_path):
    ranks = rank_resources(index_of(trig(":a :p :z . :b :p :z . :z :p _:end ."), tmp_path))
    assert list(ranks) == ["_:end", "http://e.org/z", "http://e.org/a", "http://e.org/b"]
    assert ranks.top(2) == list(ranks.items())[:2]
    ranks.write_turtle(tmp_path / "ranks.ttl")
    written = list(parse(path=tmp_path / "ranks.ttl"))
    assert [(quad.subject.value, float(quad.object.value)) for quad in written] == ranks.top(None)[1:]
    assert {quad.predicate.value for quad in written} == {"http://purl.org/voc/vrank#pagerank"}


def test_compare_measures_each_method(tmp_path):
    index = index_of(random_quads(3, 1000), tmp_path)
    rows = {row.method: row for row in compare_methods(index)}
    assert list(rows) == list(METHODS)
    assert rows["pagerank"].kendall_distance == 0
    assert rows["dpc"].kendall_distance < 0.001 < rows["mdpc"].kendall_distance
    assert rows["mdpc"].l1_distance == pytest.approx(l1(rank_resources(index, "mdpc"), rank_resources(index)))
    # The iteration holds seven vectors at once, all allocated by compiled code.
    assert all(row.peak_bytes > 7 * 8 * 1000 for row in rows.values())


def test_dpc_settles_on_a_ring_that_weaves_through_the_clusters(tmp_path):
    pages = [f"<http://h{host}.org/{page}>" for page, host in enumerate([2, 2, 0, 2, 1, 3])]
    quads = trig("".join(f"{pages[page - 1]} :p {pages[page]} ." for page in range(6)))
    ranks = rank_resources(index_of(quads, tmp_path), "dpc", damping=0.99)
    assert list(ranks.values()) == pytest.approx([1 / 6] * 6)


def test_dpc_needs_few_rounds_where_no_link_crosses(tmp_path, monkeypatch):
    """Each round is two trips to the workers."""
    rounds, smooth = [], RowBlock.smooth
    monkeypatch.setattr(RowBlock, "smooth", lambda *arguments: rounds.append(1) or smooth(*arguments))
    quads = trig(":g { :a :p :b, :c . :c :p :a } :h { :d :p :e . :e :p :f } :i { :x :p :y . :y :p :x }")
    rank_resources(index_of(quads, tmp_path), "dpc")
    assert len(rounds) <= 4
