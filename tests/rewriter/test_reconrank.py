"""ReConRank against NetworkX, on ReCon graphs that are built here from the design's words."""

from itertools import permutations

import networkx as nx
import pytest
from pyoxigraph import Literal

from tests.rewriter.graphs import EX, TYPE, engine_on, links_of, matches_of, name_of, random_quads

TIGHT = 1e-13


def pagerank(graph):
    return nx.pagerank(graph, alpha=0.85, tol=1e-14, max_iter=1000)


def topical_graph(quads, matched, hops, weights):
    links = links_of(quads)
    near = set(matched)
    for _ in range(hops):
        near |= {end for s, _, o in links if {s, o} & near for end in (s, o)}
    subjects = near & {name_of(quad.subject) for quad in quads}
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(subjects)
    graph.add_weighted_edges_from((s, o, weights.get(p, 1)) for s, p, o in links if {s, o} <= subjects)
    as_subject, as_object = {}, {}
    for quad in quads:
        s, context = name_of(quad.subject), ("context", str(quad.graph_name))
        is_link = quad.predicate != TYPE and not isinstance(quad.object, Literal)
        if s in near and (not is_link or (name_of(quad.object) in near and quad.subject != quad.object)):
            as_subject.setdefault(context, set()).add(s)
            as_object.setdefault(context, set()).update([name_of(quad.object)] * is_link)
    for context in as_subject:
        for resource in (as_subject[context] | as_object[context]) & subjects:
            graph.add_edges_from([(resource, context), (context, resource)])
    for a, b in permutations(as_subject, 2):
        if as_object[a] & (as_subject[b] | as_object[b]) or as_subject[a] & as_subject[b]:
            graph.add_edge(a, b)
    return graph


@pytest.mark.parametrize("seed", range(15))
def test_one_term_is_ranked_on_its_topical_subgraph(seed):
    quads, hops = random_quads(seed, nodes=20, links=30), seed % 3
    weights = {EX + "q": 3.0} if seed % 2 else {}
    matched = {resource for resource, _ in matches_of(quads, "alpha")}
    expected = pagerank(topical_graph(quads, matched, hops, weights))
    with engine_on(quads, tolerance=TIGHT, weights=weights) as engine:
        answers = engine.translate("alpha", method="paper", hops=hops).answers
    assert {a.resources[0]: a.score for a in answers} == pytest.approx(
        {r: expected[r] for r in matched}, abs=1e-9
    )
    assert [a.score for a in answers] == sorted((a.score for a in answers), reverse=True)


def answer_graph(quads, answers):
    links = links_of(quads)
    graph = nx.DiGraph()
    graph.add_nodes_from(answer.rank for answer in answers)

    def count(a, b):
        to_literals = sum(
            resource in a.resources for resource, _ in {(m.resource, m.value) for m in b.matches}
        )
        return to_literals + sum(s in a.resources and o in b.resources for s, _, o in links)

    graph.add_edges_from(
        (a.rank, b.rank) for a, b in permutations(answers, 2) if count(a, b) >= max(count(b, a), 1)
    )
    for answer in answers:
        used = {link[:3] for link in answer.links} | {
            (m.resource, m.predicate, m.value) for m in answer.matches
        }
        contexts = {
            str(q.graph_name)
            for q in quads
            if (name_of(q.subject), q.predicate.value, q.object.value) in used
        }
        graph.add_edges_from(permutations([answer.rank, *contexts], 2))
    return graph


@pytest.mark.parametrize("seed", range(15))
def test_several_terms_are_ranked_among_the_answers_that_tie(seed):
    quads = random_quads(seed, nodes=12, links=25)
    with engine_on(quads, tolerance=TIGHT) as engine:
        answers = engine.translate("alpha bravo" + " carbon" * (seed % 2), method="paper", limit=1000).answers
    assert answers
    for size in {answer.size for answer in answers}:
        tied = [answer for answer in answers if answer.size == size]
        expected = pagerank(answer_graph(quads, tied))
        assert [a.score for a in tied] == pytest.approx([expected[a.rank] for a in tied], abs=1e-9)
        keys = [(-a.score, -a.parts["links_in"], a.parts["links_out"]) for a in tied]
        assert keys == sorted(keys)
        links = links_of(quads) | {
            (name_of(q.subject), q.predicate.value, q.object.value) for q in quads if q.subject == q.object
        }
        assert tied[0].parts["links_in"] == sum(o in tied[0].resources for _, _, o in links)
