"""The Kendall distance between two rankings."""

import math

import numpy as np

from xreconrank.store.index.arrays import Floats, Ints

_SIGNIFICANT_BITS = 20


def kendall_distance(first: Floats, second: Floats) -> float:
    """The fraction of pairs that the scores put in opposite orders, from 0 to 1, in O(n log n).

    A pair that is tied in just one of the two counts half. Scores are first rounded to about six digits,
    so that the noise of an iteration breaks no tie.
    """
    from scipy.stats import kendalltau

    pairs = len(first) * (len(first) - 1) // 2
    if pairs == 0:
        return 0.0
    x, y = _levels(first), _levels(second)
    scale = math.sqrt((pairs - _tied_pairs(x)) * (pairs - _tied_pairs(y)))
    agreeing_less_opposed = round(float(kendalltau(x, y).statistic) * scale) if scale else 0
    return (pairs - _tied_pairs(x * len(x) + y) - agreeing_less_opposed) / (2 * pairs)


def _levels(scores: Floats) -> Ints:
    mantissas, exponents = np.frexp(scores)
    rounded = np.ldexp(np.rint(np.ldexp(mantissas, _SIGNIFICANT_BITS)), exponents)
    return np.unique(rounded, return_inverse=True)[1]


def _tied_pairs(levels: Ints) -> int:
    counts = np.unique(levels, return_counts=True)[1]
    return int((counts * (counts - 1) // 2).sum())
