"""Monte Carlo values over financial and longevity scenarios.

Mortality is independent of markets, so each flow is a financial term times a mortality term. The account is projected
once a path, and the table of all pairs of scenarios is a matrix product.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from cantonal.arrays import Bools, Floats
from cantonal.behaviour.accounts import Accounts, Behaviour, run_accounts
from cantonal.behaviour.contract import Contract, require_within
from cantonal.behaviour.economy import Paths
from cantonal.behaviour.lives import Lives
from cantonal.behaviour.taxes import Taxpayer
from cantonal.errors import InputError
from cantonal.messages import Message

GUARANTEES = ("death_floor", "accumulation_floor", "guaranteed_table")


@dataclass(frozen=True, eq=False)
class Case:
    """One policy, and all that its value rests on."""

    contract: Contract
    paths: Paths
    lives: Lives
    behaviour: Behaviour
    account: float = 1.0
    base: float = 1.0
    taxpayer: Taxpayer | None = None
    """None for values before tax. Allowances are in euros: with a taxpayer, so must the account and the base be."""

    def __post_init__(self) -> None:
        require_within("the account", self.account, 0, np.inf)
        require_within("the benefit base", self.base, 1e-100, np.inf)
        self.lives.require_months(self.contract.months)
        surrenders = self.behaviour.policy is not None and len(self.behaviour.policy.bands) > 0
        if (surrenders or self.behaviour.withdrawals) and not self.contract.surrender:
            raise InputError(
                Message(
                    "the contract cannot be surrendered, but the behaviour withdraws from it by choice",
                    "le contrat n'est pas rachetable, mais le comportement y fait des rachats choisis",
                )
            )

    @property
    def invested(self) -> float:
        return self.base if self.taxpayer is None or self.taxpayer.invested is None else self.taxpayer.invested

    def behaving(self, **changes: Any) -> Self:
        """With some fields of the behaviour changed."""
        return replace(self, behaviour=replace(self.behaviour, **changes))

    def with_terms(self, **changes: Any) -> Self:
        """With some fields of the contract changed."""
        return replace(self, contract=replace(self.contract, **changes))


@dataclass(frozen=True, eq=False)
class ContractValue:
    """Present values `[life, path]` of what the saver receives, less premiums."""

    total: Floats
    """After tax, if there is any."""
    death_floor: Floats
    accumulation_floor: Floats
    guaranteed_table: Floats
    tax: Floats
    market_gain: Floats
    """The account's discounted gains beyond cash. Its true mean is nil, and it carries most of the sampling error."""
    exhausted: Bools
    """By path: whether fees emptied the account."""

    @property
    def value(self) -> float:
        return float((self.total - self.market_gain).mean())

    @property
    def stderr(self) -> float:
        """From the financial paths. The lives are taken as they are given."""
        by_path = (self.total - self.market_gain).mean(axis=0)
        return float(by_path.std(ddof=1) / np.sqrt(len(by_path))) if len(by_path) > 1 else 0.0

    def figures(self) -> dict[str, float]:
        """The value, which is `without_guarantees` plus the three guarantees less `tax`, and its standard error."""
        parts = {name: float(getattr(self, name).mean()) for name in GUARANTEES}
        value = self.value
        tax = float(self.tax.mean())
        rest = value + tax - sum(parts.values())
        return {"value": value, "stderr": self.stderr, "without_guarantees": rest, **parts, "tax": tax}


def value(case: Case) -> ContractValue:
    """Phi = D_K p_K L + sum_k D_k (d_k death benefit + p_k (surrenders + withdrawals - premiums))."""
    contract = case.contract
    lives = case.lives
    end = case.contract.months
    held = run_accounts(contract, case.paths, case.behaviour, case.account, case.base, case.invested)
    alive = lives.alive[: end + 1]
    deaths = lives.deaths[:end]
    deflator = case.paths.deflator[: end + 1]
    weight = deflator[1:] * held.in_force[:-1]
    final_weight = np.outer(alive[-1], deflator[-1] * held.in_force[-1])

    top_up = contract.death_floor * np.maximum(held.base - held.account, 0.0)
    free = held.freely_withdrawn
    surrender = free + (held.account - free) * (1 - contract.monthly("exit_fee"))[:, None]
    withdrawn = free + held.withdrawn
    to_living = held.surrendering * surrender + (1 - held.surrendering) * (withdrawn - held.premiums)
    share = _lump_sum_share(case, held)
    floor = contract.accumulation_floor * np.maximum(held.final_base - held.final_account, 0.0)
    lump_sum = share * (held.final_account + floor)
    annuitised = (1 - share) * held.final_account
    annuity = lives.annuity_ratio[:, None] * annuitised
    death_floor = _sum_over_months(deaths, weight * top_up)
    total = death_floor + _sum_over_months(deaths, weight * held.account)
    total += _sum_over_months(alive[1:], weight * to_living) + final_weight * (lump_sum + annuity)

    tax = np.zeros_like(total)
    if (taxpayer := case.taxpayer) is not None:
        on_exits = held.surrendering * taxpayer.on_exit(surrender, held.account, held.invested[:-1])
        on_exits += (1 - held.surrendering) * taxpayer.on_exit(withdrawn, held.account, held.invested[:-1])
        tax += _sum_over_months(alive[1:], weight * on_exits)
        tax += _sum_over_months(deaths, weight * taxpayer.on_death(held.account + top_up, held.invested[:-1]))
        on_lump_sum = taxpayer.on_lump_sum(lump_sum, share * held.invested[-1], end)
        tax += final_weight * (on_lump_sum + taxpayer.annuity_rate(end) * annuity)

    gain = held.in_force[:-1] * held.opening * (deflator[1:] * held.growth - deflator[:-1])
    return ContractValue(
        total=total - tax,
        death_floor=death_floor,
        accumulation_floor=final_weight * share * floor,
        guaranteed_table=final_weight * annuitised * lives.table_gain[:, None],
        tax=tax,
        market_gain=_sum_over_months(alive[:-1], gain),
        exhausted=np.logical_or.reduce((held.account <= 0) & (held.in_force[:-1] > 0)),
    )


def _sum_over_months(by_life: Floats, by_path: Floats) -> Floats:
    """`[life, path]`. einsum rather than BLAS, whose sums may depend on its number of threads."""
    return np.einsum("kl,kp->lp", by_life, by_path)


def _lump_sum_share(case: Case, held: Accounts) -> Floats | float:
    if not case.contract.lump_sum:
        return 0.0
    if case.behaviour.lump_sum != "best":
        return case.behaviour.lump_sum
    believed = case.behaviour.annuity_ratio
    ratio = case.lives.annuity_ratio[:, None] if believed is None else believed
    gain = case.contract.lump_sum_gain(held.final_account / held.final_base, ratio)
    return 1.0 * (gain > 0)
