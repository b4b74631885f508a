"""Monte Carlo values over financial and longevity scenarios.

Mortality is independent of markets, so each flow is a financial term times a mortality term. The account is projected
once a path, and its flows are weighted by each life.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from cantonal.arrays import Bools, Floats
from cantonal.behaviour.accounts import Behaviour, choices_of, policy_terms
from cantonal.behaviour.contract import Contract, require_within
from cantonal.behaviour.economy import Paths
from cantonal.behaviour.kernel.monte_carlo import Holdings, MonthlyFlows, PresentValues, run_months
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
    end = contract.months
    held, flows, before_retirement = _run(case)
    final_weight = np.outer(lives.alive[end], case.paths.deflator[end] * held.in_force)
    share = _lump_sum_share(case, held)
    floor = contract.accumulation_floor * np.maximum(held.base - held.account, 0.0)
    lump_sum = share * (held.account + floor)
    annuitised = (1 - share) * held.account
    annuity = lives.annuity_ratio[:, None] * annuitised
    total = before_retirement.total + final_weight * (lump_sum + annuity)

    tax = np.zeros_like(total)
    if (taxpayer := case.taxpayer) is not None:
        on_exits = flows.surrendering * taxpayer.on_exit(flows.surrender, flows.account, flows.invested)
        on_exits += (1 - flows.surrendering) * taxpayer.on_exit(flows.withdrawn, flows.account, flows.invested)
        on_deaths = taxpayer.on_death(flows.account + flows.top_up, flows.invested)
        on_lump_sum = taxpayer.on_lump_sum(lump_sum, share * held.invested, end)
        tax += _sum_over_months(lives.alive[1 : end + 1], flows.weight * on_exits)
        tax += _sum_over_months(lives.deaths[:end], flows.weight * on_deaths)
        tax += final_weight * (on_lump_sum + taxpayer.annuity_rate(end) * annuity)

    return ContractValue(
        total=total - tax,
        death_floor=before_retirement.death_floor,
        accumulation_floor=final_weight * share * floor,
        guaranteed_table=final_weight * annuitised * lives.table_gain[:, None],
        tax=tax,
        market_gain=before_retirement.market_gain,
        exhausted=held.exhausted,
    )


def _run(case: Case) -> tuple[Holdings, MonthlyFlows, PresentValues]:
    """What is held at retirement, and the flows until then. Those of each month are kept only for a taxpayer."""
    contract = case.contract
    count = case.paths.count
    case.paths.require_months(contract.months)
    held = Holdings(
        in_force=np.ones(count),
        account=np.full(count, float(case.account)),
        base=np.full(count, float(case.base)),
        invested=np.full(count, float(case.invested)),
        exhausted=np.zeros(count, bool),
    )
    rows = 1 if case.taxpayer is None else contract.months
    flows = MonthlyFlows(*np.empty((len(MonthlyFlows._fields), rows, count)))
    values = PresentValues(*np.zeros((len(PresentValues._fields), len(case.lives), count)))
    terms = policy_terms(contract, case.behaviour)
    choices = choices_of(contract, case.behaviour.policy)
    alive = np.array(case.lives.alive, float, order="C")
    run_months(terms, case.paths.monthly, choices, alive, held, flows, values, np.empty(count))
    return held, flows, values


def _sum_over_months(by_life: Floats, by_path: Floats) -> Floats:
    """`[life, path]`. einsum rather than BLAS, whose sums may depend on its number of threads."""
    return np.einsum("kl,kp->lp", by_life, by_path)


def _lump_sum_share(case: Case, held: Holdings) -> Floats | float:
    if not case.contract.lump_sum:
        return 0.0
    if case.behaviour.lump_sum != "best":
        return case.behaviour.lump_sum
    believed = case.behaviour.annuity_ratio
    ratio = case.lives.annuity_ratio[:, None] if believed is None else believed
    gain = case.contract.lump_sum_gain(held.account / held.base, ratio)
    return 1.0 * (gain > 0)
