"""Indexes to plan routes on, and checks that hold for every route."""

import networkx as nx
import pyoxigraph

from xreconrank.store.index import Index, build_index

EX = "http://example.org/"
PREFIXES = {"": EX, "rdfs": "http://www.w3.org/2000/01/rdf-schema#"}
HEADER = "".join(f"@prefix {prefix}: <{iri}> .\n" for prefix, iri in PREFIXES.items())


def quads_of(trig):
    return list(pyoxigraph.parse(HEADER + trig, pyoxigraph.RdfFormat.TRIG))


def index_of(quads, directory):
    pyoxigraph.serialize(quads, directory / "quads.nq", pyoxigraph.RdfFormat.N_QUADS)
    build_index(directory / "quads.nq", directory / "index", prefixes=PREFIXES)
    return Index.open(directory / "index")


def short(iris):
    return [iri.removeprefix(EX) for iri in iris]


def as_graph(route, weights=None):
    graph = nx.MultiGraph()
    graph.add_nodes_from(route.resources)
    graph.add_weighted_edges_from((s, o, (weights or {}).get(p, 1)) for s, p, o, _ in route.links)
    return graph


def assert_sound(route, real_links):
    assert set(route.links) <= real_links
    assert sorted(route.order) == sorted(route.resources) == sorted(as_graph(route))
    assert set(route.unreachable) == {*route.origins, *route.destinations} - set(route.resources)
    origins = [origin for origin in route.origins if origin not in route.unreachable]
    assert list(route.order[: len(origins)]) == origins
    graph, steps = as_graph(route), {resource: step for step, resource in enumerate(route.order)}
    for resource in route.order[len(origins) or 1 :]:
        assert any(steps[neighbour] < steps[resource] for neighbour in graph[resource])


def assert_steiner_tree(route):
    graph, ends = as_graph(route), {*route.origins, *route.destinations}
    assert nx.is_tree(graph)
    assert ends <= set(graph)
    assert {node for node, degree in graph.degree if degree == 1} <= ends
