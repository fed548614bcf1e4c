"""Lists of names that hold a category or a number are not planned as questions."""

import pytest
from pyoxigraph import Literal, NamedNode, Quad

from tests.rewriter.graphs import EX, TYPE, engine_on
from xreconrank.rewriter.plan import planner

LABEL = NamedNode("http://www.w3.org/2000/01/rdf-schema#label")
PEOPLE = ["Ada Quill", "Bo Marsh", "Cy Lorne", "Di Vance"]


def node(name):
    return NamedNode(EX + name.replace(" ", "_"))


@pytest.fixture(scope="module")
def films():
    quads = [Quad(node(name), LABEL, Literal(name)) for name in (*PEOPLE, "Comedy", "Thriller")]
    for number in range(60):
        film = node(f"film {number}")
        quads += [Quad(film, LABEL, Literal(f"Reel{number}")), Quad(film, TYPE, node("Film"))]
        quads += [Quad(film, node("genre"), node(("Comedy", "Thriller")[number % 2]))]
        quads += [Quad(film, node("year"), Literal(str(1950 + number)))]
        quads += [Quad(film, node("starring"), node(PEOPLE[(number + step) % 4])) for step in (0, 1)]
    with engine_on(quads) as engine:
        yield engine


@pytest.mark.parametrize(
    ("request_text", "is_planned"),
    [
        ("Ada Quill Bo Marsh Comedy", False),
        ("Ada Quill Bo Marsh Comedy 1950", False),
        ("comedy Ada Quill", True),
        ("comedies Ada Quill Bo Marsh", True),
        ("Ada Quill Bo Marsh Comedy before 1960", True),
    ],
)
def test_only_what_may_be_a_question_is_planned(films, monkeypatch, request_text, is_planned):
    charts, make = [], planner.Chart
    monkeypatch.setattr(planner, "Chart", lambda *arguments: charts.append(arguments) or make(*arguments))
    result = films.translate(request_text)
    assert bool(charts) == is_planned
    assert result.answers and not result.dropped
