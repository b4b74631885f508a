"""Liabilities given as deterministic cash flows by another system.

Such a model point is projected as an account whose scheduled withdrawals give back those flows when it earns its
guarantee alone. Profit sharing and dynamic lapses then rescale the later flows, as they rescale any account.
"""

from dataclasses import dataclass

import numpy as np

from cantonal.alm.packing.lapses import by_seniority
from cantonal.alm.packing.points import Assumptions, Points
from cantonal.arrays import Floats
from cantonal.errors import InputError
from cantonal.messages import Message

LARGEST_GAP = 0.02


@dataclass(frozen=True, eq=False)
class Schedule:
    """By date from 0."""

    scale: float
    """The booked reserve over the value of the flows as given."""
    withdrawals: Floats
    """The share of the reserve that leaves."""


@dataclass(frozen=True, eq=False)
class GivenFlows:
    """Those of one model point, by date from 0."""

    name: str
    rate: float
    """Its guarantee, net of social levies."""
    outgo: Floats
    """What leaves the account: the benefits, with their exit fees."""
    premiums: Floats
    income: Floats
    """What reaches the account of the premiums."""


def given_flows(basis: Assumptions, point: Points) -> GivenFlows:
    product = basis.product(point["product"][0])
    name = basis.portfolio.model_points["id"].iloc[point.rows[0]]
    given = basis.portfolio.cash_flows[basis.portfolio.cash_flows["id"] == name]
    dates = max(basis.parameters.horizon, given["year"].max() + 1)
    benefits, premiums = (
        np.bincount(given["year"], given[column], dates).astype(float) for column in ("benefits", "premiums")
    )
    fees = by_seniority(product.exit_fee, point["seniority"], dates)[:, 0]
    guarantee = point["guaranteed_rate"][0]
    rate = guarantee - product.social_levy * max(guarantee, 0.0)
    return GivenFlows(name, rate, benefits / (1 - fees), premiums, premiums * (1 - product.premium_loading))


def schedule(name: str, reserve: float, rate: float, outgo: Floats, income: Floats) -> Schedule:
    """Scale `outgo` so that the flows, paid at dates 0, 1, 2... and discounted at `rate`, give the booked reserve."""
    discount = (1 + rate) ** -np.arange(len(outgo), dtype=float)
    recomputed = float((outgo - income) @ discount)
    if not abs(recomputed - reserve) <= LARGEST_GAP * reserve or outgo @ discount <= 0:
        raise InputError(
            Message(
                "the cash flows of model point {name} are worth {value:,.2f} at its guaranteed rate, but its "
                "reserve is {reserve:,.2f}: the gap may not exceed {limit:.0%}",
                "les flux du model point {name} valent {value:,.2f} à son taux garanti, mais sa provision est"
                " de {reserve:,.2f} : l'écart ne peut dépasser {limit:.0%}",
                name=name,
                value=recomputed,
                reserve=reserve,
                limit=LARGEST_GAP,
            )
        )
    scale = (reserve + income @ discount) / (outgo @ discount)
    before = np.cumsum(((scale * outgo - income) * discount)[::-1])[::-1] / discount
    if np.any(scale * outgo > before * (1 + 1e-9) + 1e-9 * reserve):
        raise InputError(
            Message(
                "the benefits of model point {name} exceed its reserve in some year: they outrun its premiums",
                "les prestations du model point {name} dépassent sa provision une année : elles devancent ses primes",
                name=name,
            )
        )
    return Schedule(float(scale), np.divide(scale * outgo, before, out=np.zeros(len(outgo)), where=before > 0))
