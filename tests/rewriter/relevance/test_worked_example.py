"""The multi-term paper's example: `orang pertama` has twelve paths. Nodes have the paper's numbers."""

import pytest
from pyoxigraph import Literal, NamedNode, Quad

from tests.rewriter.graphs import EX, engine_on
from tests.shared import shared
from xreconrank.rewriter import Engine

# From the paper's table of paths, by their number of nodes. The first and last node of each are literals.
PATHS = {
    3: {"10-6-11"},
    4: {"10-6-1-12", "17-3-1-12"},
    5: {"17-3-1-6-11", "20-8-2-1-12", "20-8-2-5-22", "21-14-15-5-22"},
    6: {"10-6-1-2-5-22", "17-3-1-2-5-22", "20-8-2-1-6-11", "21-14-7-2-1-12"},
    7: {"21-14-7-2-1-6-11"},
}
# The links and literals that those paths pass. The paper's text puts 17-3-1-6-11 in the first context and
# 21-14-15-5-22 in the second, and gives the directions of 6-1, 1-2 and 1-3. The other directions are ours.
LINKS = {"C1": [(6, 1), (1, 2), (1, 3)], "C2": [(8, 2), (5, 2), (7, 2), (14, 7), (14, 15), (15, 5)]}
TEXTS = {
    "C1": [(6, "orang 10"), (6, "pertama 11"), (1, "pertama 12"), (3, "orang 17")],
    "C2": [(8, "orang 20"), (14, "orang 21"), (5, "pertama 22")],
}


def quads():
    def node(name):
        return NamedNode(f"{EX}{name}")

    for context in LINKS:
        yield from (Quad(node(f"n{s}"), node("to"), node(f"n{o}"), node(context)) for s, o in LINKS[context])
        yield from (Quad(node(f"n{s}"), node("says"), Literal(o), node(context)) for s, o in TEXTS[context])


@pytest.fixture(scope="module", params=["own", "shared"])
def engine(request):
    is_own = request.param == "own"
    with engine_on(list(quads())) if is_own else Engine(data=shared("worked-example/graph.trig")) as opened:
        yield opened


def test_it_gives_its_twelve_paths_smallest_first(engine):
    result = engine.search("orang pertama", method="paper", limit=100)
    found = {size: set() for size in PATHS}
    for answer in result.answers:
        first, last = (match.value.split()[1] for match in answer.matches)
        found[answer.size].add(
            "-".join([first, *(iri.rpartition("/n")[2] for iri in answer.resources), last])
        )
    assert [answer.size for answer in result.answers] == [size for size in PATHS for _ in PATHS[size]]
    assert found == PATHS
    assert not result.truncated


def test_without_a_second_match_it_is_a_search_for_one_term(engine):
    result = engine.search("orang kedua", method="paper")
    assert result.dropped == ("kedua",)
    assert {answer.matches[0].value for answer in result.answers} == {f"orang {n}" for n in (10, 17, 20, 21)}
