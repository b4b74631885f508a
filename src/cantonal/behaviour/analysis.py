"""Fair fees, fixed strategies and sensitivities, each on one set of paths."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import Literal

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from cantonal.arrays import Floats, Ints
from cantonal.behaviour.accounts import Behaviour
from cantonal.behaviour.valuation import Case, value

WITHDRAWALS = (0.0, 0.025, 0.05)
OUTCOMES = ("annuity", "lump_sum", "exhausted")
HIGHEST_FEE = 0.25


def fair_fee(case: Case, fee: Literal["account_fee", "base_fee"], target: float | None = None) -> float | None:
    """The yearly `fee` at which the policy is worth `target`, by default its account.

    None if no fee from 0 to 25% gives that: the policy is worth less even when free, or more at any price. The
    behaviour stays as it is given, whatever the fee.
    """

    @cache
    def excess(rate: float) -> float:
        return value(case.with_terms(**{fee: rate})).value - (case.account if target is None else target)

    if abs(excess(0.0)) <= 1e-12 * case.account:
        return 0.0
    if excess(0.0) < 0:
        return None
    high = next((rate for rate in (0.01, 0.05, HIGHEST_FEE) if excess(rate) <= 0), None)
    return None if high is None else float(brentq(excess, 0.0, high, xtol=1e-7))


@dataclass(frozen=True, eq=False)
class Strategies:
    """Yearly withdrawals of a fixed share, then a lump sum or an annuity."""

    values: pd.DataFrame
    """A row a strategy: `withdrawals`, `outcome`, `value` and `stderr`."""
    gross_return: Floats
    """By path: the yearly return of the account, without fees or flows."""
    best_withdrawals: Floats
    """`[life, path]`. The best strategy is chosen with hindsight, so no saver could follow it."""
    best_outcome: Ints
    """`[life, path]`: a position in `OUTCOMES`."""

    def map(self, bands: int = 30) -> pd.DataFrame:
        """The commonest best strategy for each life in each of `bands` bands of return, which hold as many paths."""
        rows = []
        groups = np.array_split(np.argsort(self.gross_return), min(bands, len(self.gross_return)))
        labels = len(OUTCOMES) * np.searchsorted(WITHDRAWALS, self.best_withdrawals) + self.best_outcome
        for life, paths in product(range(len(labels)), groups):
            withdrawals, outcome = divmod(np.bincount(labels[life, paths]).argmax(), len(OUTCOMES))
            rows.append((life, np.median(self.gross_return[paths]), WITHDRAWALS[withdrawals], OUTCOMES[outcome]))
        return pd.DataFrame(rows, columns=["life", "gross_return", "withdrawals", "outcome"])


def fixed_strategies(case: Case) -> Strategies:
    """Value each strategy that the contract allows, in place of the case's behaviour."""
    contract = case.contract
    allowed = list(product(WITHDRAWALS if contract.surrender else (0.0,), (0, 1) if contract.lump_sum else (0,)))
    found = [value(replace(case, behaviour=Behaviour(share, withdrawals=rate))) for rate, share in allowed]
    rates, shares = np.array(allowed).T
    best = np.argmax([each.total for each in found], axis=0)
    exhausted = np.array([each.exhausted for each in found])[best, np.arange(case.paths.count)]
    values = {
        "withdrawals": rates,
        "outcome": [OUTCOMES[share] for _, share in allowed],
        "value": [each.value for each in found],
        "stderr": [each.stderr for each in found],
    }
    gross = case.paths.growth(contract.monthly("risky_share")).prod(axis=0) ** (1 / max(contract.years, 1)) - 1
    outcome = np.where(exhausted, OUTCOMES.index("exhausted"), shares[best].astype(np.int64))
    return Strategies(pd.DataFrame(values), gross, rates[best], outcome)


def sensitivities(case: Case, others: Mapping[str, Case] | None = None) -> pd.DataFrame:
    """The figures of the case, of its variants in lump sum and moneyness, and of `others`; a row for each.

    Moneyness is changed through the base, so that all rows are for the same account.
    """
    cases = {"central": case, **(others or {})}
    if case.contract.lump_sum:
        cases |= {f"lump_sum_{share:g}": case.behaving(lump_sum=share) for share in (0.0, 0.5, 1.0)}
    if (case.contract.death_floor or case.contract.accumulation_floor) and case.account > 0:
        cases |= {f"moneyness_{ratio:g}": replace(case, base=case.account / ratio) for ratio in (0.5, 1.0, 1.5)}
    return pd.DataFrame([{"case": name, **value(each).figures()} for name, each in cases.items()])
