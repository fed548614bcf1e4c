"""The scores on real data and public questions stay near those that the manual gives."""

from statistics import fmean

import pytest

from benchmarks.questions import renamed, score
from tests.shared import shared

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("name", "least"), [("geoquery", 0.86), ("metaqa", 0.95), ("mondial", 0.66)])
def test_public_questions(name, least):
    assert score(shared("questions") / name) >= least


def test_real_data():
    assert fmean(map(score, sorted(shared("real").iterdir()))) >= 0.97


@pytest.mark.parametrize("name", ["eu-treaties", "nobel", "wikidata-statements"])
def test_real_data_in_a_vocabulary_that_nobody_has_published(name, tmp_path):
    assert score(renamed(shared("real") / name, tmp_path)) >= 0.9
