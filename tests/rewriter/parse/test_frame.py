"""A request means the same inside an everyday sentence."""

import io
import json
import random
from itertools import islice

import pytest

from benchmarks.known_items import known_items
from benchmarks.questions import opened
from benchmarks.sentences import in_a_sentence
from tests.shared import shared
from xreconrank import Engine

FILMS = """@prefix : <http://example.org/> .
    :eve a :Film ; :title "All About Eve" ; :director :joe . :joe :name "Joseph" . :woman :name "Eve" .
    :cheers a :Film ; :title "Cheers" ; :director :joe . :stand a :Film ; :title "Wait for Me" .
    :wait a :Film ; :title "Wait" . :record a :Record ; :by :joe ."""


def first_result(engine, request):
    queries = engine.translate(request).queries
    rows = engine.query(queries[0]) if queries else []
    return rows if isinstance(rows, bool) else sorted(sorted(map(str, row.values())) for row in rows)


def unchanged(engine, requests, rng):
    return [
        first_result(engine, " ".join(terms)) == first_result(engine, in_a_sentence(terms, rng))
        for terms in requests
    ]


@pytest.mark.parametrize(
    "name", ["mondial/mondial-europe.n3.gz", pytest.param("wordnet/wordnet.nq.gz", marks=pytest.mark.slow)]
)
def test_names_in_a_sentence_give_the_same_rows(name):
    with Engine(data=shared(name)) as engine:
        with engine.store.snapshot() as index:
            requests = [item.labels for item in islice(known_items(index, seed=7), 200)]
        assert sum(unchanged(engine, requests, random.Random(7))) >= 0.95 * len(requests)


@pytest.mark.slow
def test_requests_on_real_data_in_a_sentence_give_the_same_rows():
    found, rng = [], random.Random(7)
    for folder in sorted(shared("real").iterdir()):
        requests = [json.loads(line)["query"] for line in (folder / "requests.jsonl").open(encoding="utf-8")]
        keywords = [[request] for request in requests if not request.startswith(("wh", "how"))]
        with opened(folder) as engine:
            found += unchanged(engine, 3 * keywords, rng)
    assert len(found) > 200
    assert sum(found) >= 0.95 * len(found)


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("Sorry to bother you, but I am writing an essay on Joseph. Many thanks!", ["Joseph"]),
        ("tell me about eve", ["eve"]),
        ("show me all about eve", ["all about eve"]),
        ("could you look up wait for me?", ["wait for me"]),
        ("could you look up joseph for me?", ["joseph"]),
        ("what links joseph, cheers", ["joseph", "cheers"]),
        ("cheers, joseph", ["cheers", "joseph"]),
        ("I want a film about Joseph", ["film", "Joseph"]),
        ("can you list the records for Joseph?", ["records", "Joseph"]),
        ('tell me about "all about eve".', ["all about eve"]),
    ],
)
def test_a_frame_takes_no_name_and_no_class_with_it(text, terms):
    with Engine(data=io.BytesIO(FILMS.encode())) as engine:
        assert [term.text for term in engine.search(text).terms] == terms
