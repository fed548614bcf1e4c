import pytest

from tests.shared import shared
from xreconrank.examples import DATASETS
from xreconrank.rewriter import Engine
from xreconrank.rewriter.browse import examples

FILES = ["mondial/mondial.nq.gz", "mondial/mondial-europe.n3.gz", "kanji/kanji.ttl"]


@pytest.mark.parametrize("name", ["demo", *(pytest.param(name, marks=pytest.mark.slow) for name in FILES)])
def test_every_example_has_an_answer_that_uses_all_its_words(name):
    with Engine(data=DATASETS if name == "demo" else [shared(name)]) as engine:
        requests = engine.examples(limit=20)
        assert len(set(requests)) == 20
        for request in requests:
            result = engine.search(request)
            assert result.answers and not result.dropped, request


@pytest.mark.parametrize(
    ("trig", "expected"),
    [
        ("", []),
        (":a :size 5 .", []),
        (':a :name "Lonely Island" .', ['"Lonely Island"']),
        (":Paris :in :France .", ["France Paris"]),
        (':a :name "the" ; :to :b . :b :name "Borneo" .', ["Borneo"]),
        (
            ':a a :City ; :name "Lima" . :b a :City ; :name "Quito" .',
            ["Lima", "How many cities are there?", "Quito"],
        ),
    ],
)
def test_scant_data_gives_what_it_can(indexed, trig, expected):
    assert examples(indexed(trig)) == expected
