"""Liabilities given as deterministic cash flows by another system.

Such a model point is projected as an account whose scheduled withdrawals give back those flows when it earns its
guarantee alone. Profit sharing and dynamic lapses then rescale the later flows, as they rescale any account.
"""

from dataclasses import dataclass

import numpy as np

from cantonal.arrays import Floats
from cantonal.errors import InputError

LARGEST_GAP = 0.02


@dataclass(frozen=True, eq=False)
class Schedule:
    """By date from 0, at which nothing is paid."""

    scale: float
    """The booked reserve over the value of the flows as given."""
    withdrawals: Floats
    """The share of the reserve that leaves."""


def schedule(name: str, reserve: float, rate: float, outgo: Floats, income: Floats) -> Schedule:
    """Scale `outgo` so that the flows, paid at dates 0, 1, 2... and discounted at `rate`, give the booked reserve."""
    discount = (1 + rate) ** -np.arange(len(outgo), dtype=float)
    recomputed = float((outgo - income) @ discount)
    if not abs(recomputed - reserve) <= LARGEST_GAP * reserve or outgo @ discount <= 0:
        raise InputError(
            f"the cash flows of model point {name} are worth {recomputed:,.2f} at its guaranteed rate, but its reserve"
            f" is {reserve:,.2f}: the gap may not exceed {LARGEST_GAP:.0%}"
        )
    scale = (reserve + income @ discount) / (outgo @ discount)
    before = np.cumsum(((scale * outgo - income) * discount)[::-1])[::-1] / discount
    if np.any(scale * outgo > before * (1 + 1e-9) + 1e-9 * reserve):
        raise InputError(
            f"the benefits of model point {name} exceed its reserve in some year: they outrun its premiums"
        )
    return Schedule(float(scale), np.divide(scale * outgo, before, out=np.zeros(len(outgo)), where=before > 0))
