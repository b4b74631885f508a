"""What happens in a year that is rolled, beyond what the projection expects."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from cantonal.alm import Stress
from cantonal.market import MarketParameters


@dataclass(frozen=True)
class Sales:
    """A year's premiums on one product, in euros, beyond those that are scheduled."""

    new_contracts: float = 0.0
    free_payments: float = 0.0
    """Into the contracts in force (versements libres)."""
    guaranteed_rate: float = 0.0
    """That of the new contracts."""


@dataclass(frozen=True, eq=False)
class PlanYear:
    """By default, the first year of the projection on the certainty-equivalent scenario."""

    sales: Mapping[str, Sales] = field(default_factory=dict)
    """By product. They are written at the start of the year."""
    equity_premium: float = 0.0
    """The return over cash, continuously compounded, as is `property_premium`."""
    property_premium: float = 0.0
    bond_premium: float = 0.0
    """What the bonds held directly earn of their spread, beyond their defaults, as a share of their market value."""
    inflation: float = 0.0
    """Prices end the year higher by this share than the market expects."""
    experience: Stress = field(default_factory=Stress)
    """The year's deaths, lapses and expenses, with one value for all model points. The assumptions do not change."""
    other_expenses: float = 0.0
    """In euros, borne by own funds: overheads beyond the products' expenses, and interest on subordinated debt."""
    payout: float | None = None
    """The share of a profit after tax that is paid out. With None all of it is, and a loss is made good."""
    credited_rate: float | None = None
    """The target rate of this year alone. Own funds pay for what the levers do not reach."""
    reinvest: bool = False
    """End the year by buying bonds with the cash beyond its target. The projection would do so on the next day, but a
    solvency position would see a year's coupons and redemptions lying in the bank."""
    extrapolate: bool = False
    """Extrapolate the forward curve afresh from its liquid years. That is always done when the rules change."""
    curve: MarketParameters = field(default_factory=MarketParameters)
    """The insurer's choices for that curve."""
