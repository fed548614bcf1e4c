"""The narrowed search against the plain one, on graphs with hubs that are too large for brute force."""

import random

import pytest
from pyoxigraph import BlankNode, Literal, NamedNode, Quad

from tests.rewriter.graphs import EX, WORDS, engine_on, plain_store
from xreconrank import Engine, open_store
from xreconrank.rewriter.connect import distances, narrowing

SEE_ALSO = NamedNode("http://www.w3.org/2000/01/rdf-schema#seeAlso")
LABEL = NamedNode("http://www.w3.org/2000/01/rdf-schema#label")


def graph_with_hubs(seed, count=300, links=2):
    """Some links are bookkeeping, some pass a connector, and some literals hold two of the words."""
    rng, nodes = random.Random(seed), [NamedNode(f"{EX}n{n}") for n in range(count)]
    graphs = [NamedNode(EX + "g1")] * 5 + [NamedNode(EX + "g2")]
    predicates = [NamedNode(EX + name) for name in ("p", "q", "r", "sponsors")] + [SEE_ALSO]
    triples = [(node, LABEL, Literal(f"thing{n}")) for n, node in enumerate(nodes)]
    for node in nodes * links:
        other = nodes[int(count * rng.random() ** 3)]
        if seed % 2 and rng.random() < 0.2:
            between = BlankNode(f"b{len(triples)}")
            triples += [(node, NamedNode(EX + "role"), between), (between, NamedNode(EX + "in"), other)]
        elif rng.random() < 0.7:
            triples.append((node, rng.choice(predicates), other))
    for word in WORDS[:5]:
        for _ in range(rng.choice([1, 1, 2, 6])):
            text = f"{word} {rng.choice(WORDS)}" if rng.random() < 0.2 else word
            triples.append((rng.choice(nodes), LABEL, Literal(text)))
    return [Quad(*triple, rng.choice(graphs)) for triple in triples]


def both_ways(monkeypatch, engine, words, **options):
    results = []
    for steps in (10**9, 0):
        monkeypatch.setattr(narrowing, "QUICK_STEPS", steps)
        results.append(engine.translate(" ".join(f'"{word}"' for word in words), **options))
    return results


@pytest.mark.parametrize("seed", range(8))
def test_narrowing_changes_no_answer(seed, monkeypatch):
    # Paths are then followed in many rounds, as they are in a large graph.
    monkeypatch.setattr(distances, "_FIRST_LINKS", 8)
    monkeypatch.setattr(narrowing, "_FEW_NODES", 10 if seed % 4 < 2 else 100)
    choices = [{}, {"max_size": 11}, {"limit": 1}, {"graphs": [EX + "g1"], "exclude_link": [EX + "q"]}]
    with engine_on(graph_with_hubs(seed), budget=20_000_000) as engine:
        for words in (WORDS[:3], WORDS[1:5], WORDS[:5], [*WORDS[:2], "sponsors"]):
            for options in choices:
                plain, narrowed = both_ways(monkeypatch, engine, words, **options)
                assert narrowed.answers
                assert (narrowed.truncated, plain.truncated) == (False, False), (words, options)
                assert narrowed.dropped == plain.dropped
                assert [a.links for a in narrowed.answers] == [a.links for a in plain.answers]


def test_narrowing_sees_what_was_written_since_the_index_was_built(monkeypatch):
    with open_store(plain_store(graph_with_hubs(0)), writable=True) as store, Engine(store) as engine:
        before = engine.translate("alpha bravo carbon").answers[0]
        engine.store.update(f'INSERT {{ <{EX}new> <{EX}p> ?s }} WHERE {{ GRAPH ?g {{ ?s ?p "alpha" }} }}')
        engine.store.update(f'INSERT DATA {{ <{EX}new> {LABEL} "bravo", "carbon" }}')
        plain, narrowed = both_ways(monkeypatch, engine, WORDS[:3])
    assert narrowed.answers == plain.answers
    assert EX + "new" in narrowed.answers[0].resources and narrowed.answers[0].size < before.size


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 2])
def test_a_search_that_is_cut_short_still_joins_all_terms(seed):
    quads, request = graph_with_hubs(seed, count=20_000, links=6), " ".join(WORDS[:5])
    with engine_on(quads, budget=20_000_000, max_size=20) as engine:
        whole = engine.translate(request)
        cut = Engine(engine.store, budget=6000, max_size=20).translate(request)
    assert cut.truncated and not whole.truncated
    assert not cut.dropped
    assert cut.answers[0].size <= whole.answers[0].size + 1
