from itertools import combinations

import numpy as np
import pytest

from xreconrank.rewriter.pagerank.kendall import kendall_distance


def by_every_pair(x, y):
    pairs = list(combinations(range(len(x)), 2))
    return sum(abs(np.sign(x[i] - x[j]) - np.sign(y[i] - y[j])) / 2 for i, j in pairs) / len(pairs)


def test_equals_a_count_of_all_pairs():
    random = np.random.default_rng(0)
    for _ in range(100):
        size = random.integers(2, 30)
        x, y = (random.integers(random.choice([1, 3, 1000]), size=size) / 1000 for _ in range(2))
        assert kendall_distance(x, y) == pytest.approx(by_every_pair(x, y), abs=1e-12)


def test_the_ends_of_the_scale_on_many_scores():
    scores = np.arange(1, 200_001) / 1e10
    assert (kendall_distance(scores, scores), kendall_distance(scores, scores[::-1])) == (0, 1)


def test_noise_breaks_no_tie():
    assert kendall_distance(np.array([0.25, 0.25, 0.5]), np.array([0.25 - 1e-11, 0.25 + 1e-11, 0.5])) == 0
