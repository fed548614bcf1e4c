import pytest

from tests.rewriter.pagerank.graphs import index_of, trig
from xreconrank.rewriter.pagerank.clusters import find_clusters, host, namespace
from xreconrank.rewriter.pagerank.graph import LinkGraph

SPREAD = "<http://x.org/1/a> :p <http://x.org/2/b> . <http://y.org/1/c> :p <http://y.org/1/d> ."


@pytest.mark.parametrize(
    ("text", "by", "groups"),
    [
        (f":g {{ {SPREAD} }} :h {{ <http://y.org/1/d> a :C }}", None, ["abc", "d"]),
        (f":g {{ {SPREAD} }} :h {{ <http://y.org/1/d> a :C }}", "host", ["ab", "cd"]),
        (SPREAD, None, ["ab", "cd"]),
        (SPREAD, "namespace", ["a", "b", "cd"]),
        (SPREAD, "graph", ["abcd"]),
        (SPREAD.replace("y.org", "x.org"), None, ["acd", "b"]),
        (SPREAD.replace("y.org", "x.org") + "_:e a :C .", None, ["acd", "b", "e"]),
        (":a :p :b .", None, ["ab"]),
        # Most statements decide, and what is said of a resource outweighs the links to it.
        (":g { :a :p :b . :c :p :b } :h { :a :q 1, 2 . :b :q 1 } :d :p :e .", None, ["ab", "c", "de"]),
    ],
)
def test_clusters(text, by, groups, tmp_path):
    graph = LinkGraph.of(index_of(trig(text), tmp_path))
    found = {}
    for node, cluster in zip(graph.resources, find_clusters(graph, by), strict=True):
        found.setdefault(cluster, []).append(graph.index.nodes[node][-1])
    assert sorted("".join(sorted(group)) for group in found.values()) == groups
    assert sorted(found) == list(range(len(groups)))


@pytest.mark.parametrize(
    ("iri", "its_host", "its_namespace"),
    [
        ("https://me@News.Example.org:8080/a/b", "news.example.org", "https://me@News.Example.org:8080/a/"),
        ("http://[::1]:80/a#b", "[::1]", "http://[::1]:80/a#"),
        ("http://e.org/people/7/", "e.org", "http://e.org/people/"),
        ("urn:isbn:123", "", "urn:isbn:"),
    ],
)
def test_parts_of_an_iri(iri, its_host, its_namespace):
    assert (host(iri), namespace(iri)) == (its_host, its_namespace)
