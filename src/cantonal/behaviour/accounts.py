"""What savers do with their accounts, and how the kernel is told of it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from cantonal.arrays import Floats
from cantonal.behaviour.contract import MONTH, MONTHS, Contract, by_month, require_within
from cantonal.behaviour.kernel.monte_carlo import Choices, PolicyTerms
from cantonal.behaviour.policy import BAND, Policy


@dataclass(frozen=True, eq=False)
class Behaviour:
    """What savers do. An array has one value for each month's end; nobody leaves or pays on the day of retirement."""

    lump_sum: float | Literal["best"] = 0.5
    """The share of the account taken as a lump sum at retirement, or whichever of 0 and 1 is worth more."""
    lapses: float | Floats = 0.0
    """The share of savers who surrender in a month."""
    withdrawals: float = 0.0
    """The share of the account withdrawn on each anniversary. The base is cut in proportion."""
    free_withdrawals: bool = False
    """A withdrawal within the year's roll-up cuts the base by its amount, and only the excess in proportion."""
    premiums: float | Floats = 0.0
    """Net premiums, in euros a month. They are added to the account and to the base."""
    policy: Policy | None = None
    """Savers also surrender wherever this says, and make its free withdrawals."""
    annuity_ratio: float | None = None
    """What the annuity bought with 1 is worth to savers who make the "best" choice; by default its true worth."""

    def __post_init__(self) -> None:
        require_within("lump_sum", 0 if self.lump_sum == "best" else self.lump_sum, 0, 1)
        require_within("lapses", self.lapses, 0, 1)
        require_within("withdrawals", self.withdrawals, 0, 1)
        require_within("premiums", self.premiums, 0, np.inf)


def policy_terms(contract: Contract, behaviour: Behaviour) -> PolicyTerms:
    months = contract.months
    before_retirement = np.arange(months) < months - 1
    lapses = 1 - (1 - by_month("lapses", behaviour.lapses, months)) * (1 - contract.monthly("forced_exits"))
    return PolicyTerms(
        risky_share=contract.monthly("risky_share").copy(),
        after_account_fee=np.exp(-MONTH * contract.monthly("account_fee")),
        exit_fee=contract.monthly("exit_fee").copy(),
        lapses=np.where(before_retirement, lapses, 0.0),
        premiums=np.where(before_retirement, by_month("premiums", behaviour.premiums, months), 0.0),
        base_fee=float(MONTH * contract.base_fee),
        roll_up=float(contract.roll_up),
        ratchet=bool(contract.ratchet),
        death_floor=bool(contract.death_floor),
        withdrawals=float(behaviour.withdrawals),
        withdrawals_are_free=bool(behaviour.free_withdrawals),
    )


def choices_of(contract: Contract, policy: Policy | None) -> Choices:
    """Those of `policy` that fall before retirement."""
    bands = np.empty(0, BAND) if policy is None else policy.bands[policy.bands["month"] < contract.months]
    bands = bands[np.argsort(bands["month"], kind="stable")]
    first_band = np.searchsorted(bands["month"], np.arange(contract.months + 2))
    free_shares = np.empty((0, 0, 2))
    grid_step = 1.0
    if policy is not None and policy.withdrawals and contract.free_withdrawals and contract.years > 1:
        free_shares = np.array([policy.withdrawals.shares[MONTHS * year] for year in range(1, contract.years)])
        grid_step = policy.withdrawals.step
    return Choices(
        first_band, bands["regime"].copy(), bands["low"].copy(), bands["high"].copy(), free_shares, grid_step
    )
