"""Scoring against judged topics, and the figures that docs/quality.md promises."""

import json
from itertools import islice

import pytest

from benchmarks.known_items import known_items
from benchmarks.relevance import share_met
from tests.rewriter.test_match import EX, turtle_engine
from tests.shared import shared
from xreconrank.rewriter import Engine
from xreconrank.rewriter.evaluate import evaluate
from xreconrank.store import InputError

CHAIN = ':a :name "alpha" ; :p :b ; :q :b ; :r :x . :x :r :b . :b :name "bravo" .'


def test_the_measures_count_a_repeated_set_once(tmp_path):
    topics = [
        {"topic": 7, "query": "alpha bravo", "relevant": [[EX + "b", EX + "x", EX + "a"], [EX + "absent"]]},
        {"query": "alpha", "relevant": [[EX + "a"]]},
        {"query": "xyzzy", "relevant": [[EX + "a"]]},
    ]
    (tmp_path / "topics.jsonl").write_text("\n\n".join(map(json.dumps, topics)))
    with turtle_engine(CHAIN) as engine:
        scores = evaluate(engine, tmp_path / "topics.jsonl")
    assert [(t.topic, t.reciprocal_rank, t.average_precision) for t in scores.topics] == [
        ("7", 0.5, 0.25),
        ("3", 1, 1),
        ("5", 0, 0),
    ]
    assert (scores.mrr, scores.map, scores.precision_at_1) == pytest.approx((0.5, 1.25 / 3, 1 / 3))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no topics"),
        ("\n{", "line 2: not JSON"),
        ('{"query": "a", "relevant": ["x"]}', "line 1: a topic needs"),
        ('{"query": " ", "relevant": [["x"]]}', "line 1: the request is empty"),
    ],
)
def test_a_bad_topics_file_names_the_line(tmp_path, content, cause):
    (tmp_path / "topics.jsonl").write_text(content)
    with turtle_engine(CHAIN) as engine, pytest.raises(InputError, match=cause):
        evaluate(engine, tmp_path / "topics.jsonl")


def test_mondial_topics():
    with Engine(data=shared("mondial/mondial.nq.gz")) as engine:
        scores = evaluate(engine, shared("mondial/topics.jsonl"))
    assert min(scores.mrr, scores.map) >= 0.92


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mondial/mondial-europe.n3.gz", "wordnet/wordnet.nq.gz"])
def test_known_items(name):
    with Engine(data=shared(name)) as engine:
        with engine.store.snapshot() as index:
            items = list(islice(known_items(index, seed=1), 200))
        assert share_met(engine, items, "clean", "relevance") >= 0.95
        assert share_met(engine, items, "changed", "relevance") >= 0.90
