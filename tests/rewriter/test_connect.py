"""The search against brute force."""

from dataclasses import replace
from itertools import combinations

import pytest
from pyoxigraph import Literal, NamedNode, Quad

from tests.rewriter.graphs import (
    EX,
    WORDS,
    all_answers,
    engine_on,
    key_of,
    random_quads,
    smallest_by_combination,
)
from xreconrank.rewriter.connect import exact, narrowing

SEEDS = range(20)


@pytest.fixture(params=["plain", "narrowed"])
def either_search(request, monkeypatch):
    """Graphs as small as brute force needs would never be narrowed."""
    if request.param == "narrowed":
        monkeypatch.setattr(narrowing, "QUICK_STEPS", 0)


def quoted(words):
    return " ".join(f'"{word}"' for word in words)


def undirected(links):
    return frozenset((frozenset((s, o)), p) for s, p, o in links)


def link(s, o, p="p"):
    return Quad(NamedNode(f"{EX}{s}"), NamedNode(EX + p), NamedNode(f"{EX}{o}"))


def name(s, text):
    return Quad(NamedNode(f"{EX}{s}"), NamedNode(EX + "name"), Literal(text))


@pytest.mark.parametrize("seed", SEEDS)
def test_paper_gives_each_combination_its_smallest_trees(seed, monkeypatch):
    quads = random_quads(seed)
    with engine_on(quads, budget=20_000_000) as engine:
        for count in (2, 3, 4, 5):
            max_size = 15 if seed % 2 else count + 4
            expected = smallest_by_combination(all_answers(quads, WORDS[:count], max_size))
            # With states for each combination, and without.
            for most_combinations in (10_000, 0) if expected else ():
                monkeypatch.setattr(exact, "_MOST_COMBINATIONS", most_combinations)
                result = engine.translate(
                    quoted(WORDS[:count]), method="paper", limit=10_000, max_size=max_size
                )
                sizes = [answer.size for answer in result.answers]
                assert {key_of(answer): answer.size for answer in result.answers} == expected
                assert sizes == sorted(expected.values())
                assert not result.truncated


@pytest.mark.parametrize("seed", SEEDS)
def test_relevance_gives_every_tree_once_by_rising_cost(seed, either_search):
    quads = random_quads(seed)
    with engine_on(quads, budget=20_000_000) as engine:
        for count in (2, 3, 5):
            max_size = 15 if seed % 2 else count + 4
            if not (expected := all_answers(quads, WORDS[:count], max_size)):
                continue
            answers = engine.translate(quoted(WORDS[:count]), limit=10_000, max_size=max_size).answers
            found = [undirected(key_of(answer)[0]) or answer.resources[0] for answer in answers]
            assert len(found) == len(set(found))
            assert set(found) == {undirected(links) or matches[0][0] for links, matches in expected}
            assert all(expected[key_of(answer)] == answer.size for answer in answers)
            costs = [round(a.size + a.parts["match_cost"] + a.parts["variety_cost"], 1) for a in answers]
            assert costs == sorted(costs)
            assert all(answer.parts["hub_cost"] == 0 for answer in answers)


@pytest.mark.parametrize("seed", SEEDS)
def test_as_many_terms_as_can_be_joined_are(seed, either_search):
    quads = random_quads(seed, nodes=14, links=7)
    words, max_size = WORDS[:5], 15 if seed % 2 else 6
    subsets = (subset for count in range(5, 0, -1) for subset in combinations(words, count))
    most = len(next(subset for subset in subsets if all_answers(quads, subset, max_size)))
    with engine_on(quads) as engine:
        for method in ("paper", "relevance"):
            result = engine.translate(quoted(words), method=method, max_size=max_size)
            assert len(result.dropped) == 5 - most
            assert [match.term for match in result.answers[0].matches] == [
                w for w in words if w not in result.dropped
            ]


@pytest.mark.parametrize("seed", range(12))
def test_beyond_five_terms_the_first_answer_is_a_tree_within_the_bound(seed):
    quads = random_quads(seed, nodes=8, links=11, words=7)
    expected = all_answers(quads, WORDS[:7], 30)
    with engine_on(quads) as engine:
        result = engine.search(quoted(WORDS[:7]), method="paper", max_size=30)
    assert bool(result.dropped) == (not expected)
    if expected:
        assert all(expected[key_of(answer)] == answer.size for answer in result.answers)
        # The guarantee is seven times; in practice it is far closer.
        assert result.answers[0].size <= 1.5 * min(expected.values())


def test_sixteen_terms_are_joined():
    words = [f"word{chr(97 + n)}" for n in range(16)]
    quads = [link(n, n + 1) for n in range(15)] + [name(n, word) for n, word in enumerate(words)]
    with engine_on(quads) as engine:
        assert engine.search(" ".join(words), max_size=32).answers[0].size == 32
        within_default = engine.search(" ".join(words))
    assert len(within_default.dropped) == 9
    assert "max_size 15" in within_default.notes[0]


@pytest.mark.parametrize("method", ["paper", "relevance"])
@pytest.mark.parametrize("seed", range(10))
@pytest.mark.slow
def test_the_order_depends_on_neither_the_page_nor_the_loading(seed, method):
    quads = random_quads(seed, nodes=25, links=60)
    with engine_on(quads) as engine, engine_on(quads[::-1]) as reloaded:
        for count in (1, 2, 3):
            request = quoted(WORDS[:count])
            longer = engine.translate(request, method=method, limit=100).answers
            first = engine.translate(request, method=method, limit=10).answers
            # A summary gets a remark where another on its page reads the same.
            assert [replace(a, summary="") for a in first] == [replace(a, summary="") for a in longer[:10]]
            assert reloaded.translate(request, method=method, limit=100).answers == longer
            later = engine.translate(request, method=method, limit=5, offset=7).answers
            assert [(a.rank, key_of(a), a.score) for a in later] == [
                (a.rank, key_of(a), a.score) for a in longer[7:12]
            ]


def test_a_budget_ends_a_search_through_hubs():
    quads = [link(f"{hub}", f"{hub}{n}") for hub in "ab" for n in range(500)]
    quads += [link("a499", "b499"), name("a", "alpha"), name("b", "bravo")]
    with engine_on(quads) as engine, engine_on(quads, budget=300) as hurried:
        whole, cut = engine.translate("alpha bravo"), hurried.translate("alpha bravo")
    assert (whole.truncated, whole.answers[0].size) == (False, 6)
    assert cut.truncated
    assert len(cut.dropped) == 1


def test_a_path_through_a_hub_comes_after_one_through_a_specific_resource():
    quads = [link(end, middle) for end in "ab" for middle in ("hub", "shared")]
    quads += [link(f"x{n}", "hub") for n in range(200)] + [name("a", "alpha"), name("b", "bravo")]
    with engine_on(quads) as engine:
        first, second = engine.translate("alpha bravo").answers
    assert (first.resources[1], second.resources[1]) == (EX + "shared", EX + "hub")
    assert first.parts["hub_cost"] == 0 < second.parts["hub_cost"]


@pytest.mark.parametrize(("label", "dropped"), [("apple", ()), ("Apple", ("apple",))])
def test_a_keyword_that_is_a_name_is_kept_although_a_far_text_is_cheaper(label, dropped):
    comment = NamedNode("http://www.w3.org/2000/01/rdf-schema#comment")
    quads = [link(n, n + 1) for n in range(8)] + [name(0, "Zorvan"), name(8, label)]
    quads += [name(n, f"Stop{n}") for n in range(1, 8)]
    quads.append(Quad(NamedNode(EX + "2"), comment, Literal("They sell an apple now and then")))
    with engine_on(quads) as engine:
        result = engine.translate("Zorvan apple")
    assert result.dropped == dropped
    assert len(result.answers[0].resources) == (1 if dropped else 9)


def test_alike_answers_do_not_hide_the_other_queries():
    quads = [link(end, f"club{n}", "member") for end in "ab" for n in range(30)]
    quads += [link("a", "x", "knows"), link("x", "y", "knows"), link("y", "b", "knows")]
    with engine_on([*quads, name("a", "alpha"), name("b", "bravo")]) as engine:
        result = engine.translate("alpha bravo")
    assert {answer.query for answer in result.answers} == {1}
    assert "knows" in result.queries[1].sparql


@pytest.mark.parametrize("seed", range(10))
def test_graphs_and_excluded_links_act_as_if_the_rest_were_absent(seed):
    quads = random_quads(seed, nodes=8, links=40)
    kept = [q for q in quads if q.graph_name == NamedNode(EX + "g1") and q.predicate.value != EX + "q"]
    with engine_on(quads) as whole, engine_on(kept) as part:
        for request in ("alpha", "alpha bravo", "carbon delta ember"):
            narrowed = whole.search(request, method="paper", graphs=[EX + "g1"], exclude_link=[EX + "q"])
            assert narrowed.answers == part.search(request, method="paper").answers
        assert not whole.search("alpha", graphs=[EX + "unknown"]).answers
