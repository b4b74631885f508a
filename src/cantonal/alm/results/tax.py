"""Corporate tax (impôt sur les sociétés) in the projected accounts. The company pays it, on all its funds together."""

import numpy as np

from cantonal.arrays import Floats
from cantonal.regulation import french_law


def taxed_profits(results: Floats, losses: float = 0.0) -> tuple[Floats, Floats]:
    """What is taxed of `results[scenario, year]`, and the losses left at the end. `losses` are those brought forward.

    Losses are carried forward without end, and set off each year within the limit of the law.
    """
    in_full = french_law("losses_set_off_in_full")
    profit = np.maximum(results, 0.0)
    limit = np.minimum(profit, in_full + french_law("losses_set_off_share") * (profit - in_full))
    left = np.full(len(results), float(losses))
    taxed = np.empty_like(results)
    for year in range(results.shape[1]):
        set_off = np.minimum(left, limit[:, year])
        taxed[:, year] = profit[:, year] - set_off
        left += profit[:, year] - results[:, year] - set_off
    return taxed, left


def corporate_tax(results: Floats, rate: float, losses: float = 0.0) -> Floats:
    """Each fund's part of the tax, from `results[fund, scenario, year]`. The funds in profit bear it pro rata."""
    gains = np.maximum(results, 0.0)
    return rate * taxed_profits(results.sum(axis=0), losses)[0] * gains / np.maximum(gains.sum(axis=0), 1e-300)
