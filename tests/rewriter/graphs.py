"""Seeded random graphs, and what brute force says of them."""

import random
from functools import cache
from itertools import combinations, product

import networkx as nx
from pyoxigraph import BlankNode, DefaultGraph, Literal, NamedNode, Quad, Store

from xreconrank.rewriter import Engine

EX = "http://example.org/"
TYPE = NamedNode("http://www.w3.org/1999/02/22-rdf-syntax-ns#type")
WORDS = ["alpha", "bravo", "carbon", "delta", "ember", "falcon", "garnet", "hotel"]


def random_quads(seed, nodes=9, links=11, words=5, blanks=False):
    """Parallel links, loops, links in two graphs, literals that hold two words, and classes."""
    rng = random.Random(seed)
    resources = [
        BlankNode(f"b{n}") if blanks and n % 3 == 0 else NamedNode(f"{EX}n{n}") for n in range(nodes)
    ]
    graphs = [DefaultGraph(), NamedNode(EX + "g1"), NamedNode(EX + "g2")]
    quads = []
    for _ in range(links):
        triple = rng.choice(resources), NamedNode(EX + rng.choice("pq")), rng.choice(resources)
        quads += [Quad(*triple, graph) for graph in rng.sample(graphs, rng.choice([1, 1, 1, 2]))]
    for word in WORDS[:words]:
        for _ in range(rng.randint(1, 3)):
            text = f"{word} {rng.choice(WORDS[:words])}" if rng.random() < 0.2 else word
            predicate = NamedNode(EX + "name")
            quads.append(Quad(rng.choice(resources), predicate, Literal(text), rng.choice(graphs)))
    for resource in rng.sample(resources, nodes // 2):
        quads.append(Quad(resource, TYPE, NamedNode(EX + rng.choice(["Kind", "Sort"])), rng.choice(graphs)))
    return quads


def plain_store(quads):
    store = Store()
    store.extend(quads)
    return store


def engine_on(quads, **settings):
    return Engine(plain_store(quads), **settings)


def name_of(term):
    return term.value if isinstance(term, NamedNode) else str(term)


def links_of(quads):
    return {
        (name_of(q.subject), q.predicate.value, name_of(q.object))
        for q in quads
        if q.predicate != TYPE and not isinstance(q.object, Literal) and q.subject != q.object
    }


def matches_of(quads, word):
    return {
        (name_of(q.subject), q.object.value)
        for q in quads
        if isinstance(q.object, Literal) and word in q.object.value.split()
    }


@cache
def all_trees(links):
    """Every set of the links that is a tree, with its resources and its leaves."""
    trees = []
    for count in range(1, len(links) + 1):
        for chosen in combinations(sorted(links), count):
            if len({end for s, _, o in chosen for end in (s, o)}) == count + 1:
                graph = nx.MultiGraph([(s, o) for s, _, o in chosen])
                if nx.is_connected(graph):
                    trees.append(
                        (frozenset(chosen), set(graph), {n for n, degree in graph.degree if degree == 1})
                    )
    return trees


def all_answers(quads, words, max_size=15):
    """The size of every answer, by its links and its matches."""
    matches = [matches_of(quads, word) for word in words]
    answers = {}
    alone = [(frozenset(), {resource}, {resource}) for resource in {name_of(q.subject) for q in quads}]
    for links, resources, leaves in alone + all_trees(frozenset(links_of(quads))):
        for combination in product(*([m for m in term if m[0] in resources] for term in matches)):
            size = len(resources) + len(set(combination))
            if leaves <= {resource for resource, _ in combination} and size <= max_size:
                answers[links, combination] = size
    return answers


def smallest_by_combination(answers):
    least = {}
    for (_, combination), size in answers.items():
        least[combination] = min(size, least.get(combination, size))
    return {key: size for key, size in answers.items() if size == least[key[1]]}


def key_of(answer):
    links = frozenset(tuple(link[:3]) for link in answer.links)
    return links, tuple((match.resource, match.value) for match in answer.matches)
