"""Prices the terms that a vendor's set leaves out, with as little arbitrage as its own terms allow.

Let g_m be the gap of ln P(t, t+m) to today's forward curve. A term m takes a weighted sum of its neighbours' gaps,
linear in B_a(m), and a convexity term that keeps its deflated price a martingale if theirs are:

    g_m = sum_k w_k g_k + (sum_k w_k Var(g_k) - Var(sum_k w_k g_k)) / 2

This is exact under Hull-White. It rests on the set's covariances and never on its means, so it mends no wrong drift.
"""

import numpy as np
from scipy.optimize import brentq

from cantonal.arrays import Floats, Ints
from cantonal.esg.integrals import B
from cantonal.esg.scenarios import LONGEST_TERM

_FASTEST = 0.15
"""Beyond this mean reversion, B_a no longer tells the longest terms apart."""


def mean_reversion(terms: Ints, covariances: Floats) -> float:
    """The a at which B_a gives the ratio between the moves of the two longest terms; 0 where none does."""
    total = covariances.sum(axis=0)
    if len(terms) < 2 or total[-1, -1] == 0:
        return 0.0

    def excess(a: float) -> float:
        return float(B(a, terms[-2]) / B(a, terms[-1]) - total[-2, -1] / total[-1, -1])

    if excess(0.0) >= 0:
        return 0.0
    return _FASTEST if excess(_FASTEST) <= 0 else float(brentq(excess, 0.0, _FASTEST))


def interpolation(terms: Ints, gaps: Floats) -> tuple[Floats, Floats]:
    """The weights `[quoted term, m]` and the convexity `[t, m]`, from `gaps[scenario, t, quoted term]`."""
    centred = gaps - gaps.mean(axis=0)
    covariances = np.einsum("stj,stk->tjk", centred, centred) / len(gaps)
    place = B(mean_reversion(terms, covariances), np.arange(LONGEST_TERM + 1.0))
    knots = np.append(0.0, place[terms])
    weights = np.array([np.interp(place, knots, row) for row in np.eye(len(knots))[1:]])
    weights[-1] *= np.maximum(place / knots[-1], 1.0)
    of_the_terms = np.einsum("tkk,km->tm", covariances, weights)
    of_the_sum = np.einsum("jm,tjk,km->tm", weights, covariances, weights)
    return weights, (of_the_terms - of_the_sum) / 2
