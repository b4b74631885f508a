"""Corporate tax (impôt sur les sociétés) in the projected accounts. The company pays it, on all its funds together."""

import numpy as np

from cantonal.alm.kernel import layout
from cantonal.arrays import Floats
from cantonal.regulation import french_law


def taxable_result(ledgers: layout.Ledgers) -> Floats:
    """`[scenario, year]` from year 1. The last year takes in the gains that the shareholder keeps at the horizon."""
    accounts = ledgers.accounts[:, 1:]
    result = accounts["result"] + accounts["unit_linked_start_margin"] + accounts["unit_linked_end_margin"]
    last = accounts[:, -1]
    result[:, -1] += last["residual"] - last["own_funds"] - last["capitalisation_reserve"]
    return result


def corporate_tax(results: Floats, rate: float) -> Floats:
    """Each fund's part of the tax, from `results[fund, scenario, year]`. The funds in profit bear it pro rata.

    Losses are carried forward without end, and set off each year within the limit of the law.
    """
    in_full = french_law("losses_set_off_in_full")
    total = results.sum(axis=0)
    profit = np.maximum(total, 0.0)
    limit = np.minimum(profit, in_full + french_law("losses_set_off_share") * (profit - in_full))
    losses = np.zeros(len(total))
    taxed = np.empty_like(total)
    for year in range(total.shape[1]):
        set_off = np.minimum(losses, limit[:, year])
        taxed[:, year] = profit[:, year] - set_off
        losses += profit[:, year] - total[:, year] - set_off
    gains = np.maximum(results, 0.0)
    return rate * taxed * gains / np.maximum(gains.sum(axis=0), 1e-300)
