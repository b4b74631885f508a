"""Bought options: caps, floors, swaptions and equity puts, held to expiry.

Rates are fixed and options expire at year ends. A date between two of them is shared between both, and one beyond the
horizon is brought back to it. One factor scales each line's payoffs to its market value.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from cantonal.arrays import Floats
from cantonal.esg import Scenarios
from cantonal.messages import Message, euros

USUAL_FACTORS = (0.5, 2.0)
_WORTHLESS = 1e-12
"""As a share of the notional."""


def payoffs(option: Any, prices: Floats, equity: Floats) -> Floats:
    """`[scenario, t]`, for a row of `derivatives`. `prices[scenario, t, m]` are those of zero-coupon bonds."""
    dates = np.arange(prices.shape[1])
    expiry = np.maximum(1 - np.abs(dates - np.clip(option.maturity, 1, dates[-1])), 0)
    if option.kind == "equity_put":
        return option.notional * expiry * np.maximum(option.strike - equity, 0)
    tenor = int(option.tenor)
    annuity = prices[..., 1 : tenor + 1].sum(axis=2)
    swap_rate = (1 - prices[..., tenor]) / annuity
    side = 1 if option.kind in ("cap", "payer_swaption") else -1
    in_the_money = option.notional * np.maximum(side * (swap_rate - option.strike), 0)
    if option.kind.endswith("swaption"):
        return in_the_money * annuity * expiry
    covered = np.clip(np.minimum(dates + 1, option.maturity) - np.maximum(dates, option.start), 0, 1)
    return np.pad((in_the_money * covered)[:, :-1], ((0, 0), (1, 0)))


def simulated_values(options: pd.DataFrame, scenarios: Scenarios, horizon: int) -> Floats:
    """The mean discounted payoff of each line, before its factor."""
    if options.empty:
        return np.zeros(0)
    dates = slice(min(horizon, int(options["maturity"].max()) + 1) + 1)
    prices = scenarios.nominal_bonds.prices(int(options["tenor"].max()))[:, dates]
    flows = (payoffs(option, prices, scenarios.equity[:, dates]) for option in options.itertuples())
    return np.array([(each * scenarios.deflator[:, dates]).sum(axis=1).mean() for each in flows])


def factors(options: pd.DataFrame, scenarios: Scenarios, horizon: int) -> Floats:
    """Market over simulated value. It is NaN for a line that pays on no scenario."""
    simulated = simulated_values(options, scenarios, horizon)
    pays = simulated > _WORTHLESS * options["notional"].to_numpy(float)
    return np.divide(options["market_value"].to_numpy(float), simulated, out=np.full(len(options), np.nan), where=pays)


def revalued(options: pd.DataFrame, old: Scenarios, new: Scenarios, horizon: int, fall: float = 0.0) -> pd.DataFrame:
    """On the scenarios `new`, and after the equity index has lost the share `fall`. Each line keeps its factor."""
    if options.empty:
        return options
    left = np.where(options["kind"] == "equity_put", max(1 - fall, 1e-9), 1.0)
    moved = options.assign(notional=options["notional"] * left, strike=options["strike"] / left)
    kept = factors(options, old, horizon)
    value = simulated_values(moved, new, horizon)
    return moved.assign(market_value=np.where(np.isnan(kept), options["market_value"] + value, kept * value))


@dataclass(frozen=True, eq=False)
class Hedges:
    """One fund's options, fitted to a set of scenarios."""

    options: pd.DataFrame
    factors: Floats
    certain: Floats
    """By date. A line that pays on no scenario gives back its market value at expiry, with interest."""

    @classmethod
    def fitted(cls, options: pd.DataFrame, scenarios: Scenarios, horizon: int) -> "Hedges":
        scales = factors(options, scenarios, horizon)
        idle = options[np.isnan(scales)]
        ends = np.clip(np.ceil(idle["maturity"].to_numpy(float)), 1, horizon).astype(int)
        due = np.bincount(ends, idle["market_value"].to_numpy(float), horizon + 1)
        return cls(options, np.nan_to_num(scales), due / scenarios.deflator[:, : horizon + 1].mean(axis=0))

    @cached_property
    def _terms(self) -> list[SimpleNamespace]:
        return [SimpleNamespace(**row) for row in self.options.to_dict("records")]

    @cached_property
    def market_value(self) -> float:
        return float(self.options["market_value"].sum())

    def payoffs(self, prices: Floats, equity: Floats) -> Floats:
        each = zip(self.factors, self._terms, strict=True)
        return sum((factor * payoffs(option, prices, equity) for factor, option in each), self.certain)


def book_values(options: pd.DataFrame, horizon: int) -> Floats:
    """By date: the premiums are written off in a straight line."""
    terms = np.minimum(options["maturity"].to_numpy(float), horizon)
    return np.maximum(1 - np.arange(horizon + 1)[:, None] / terms, 0) @ options["book_value"].to_numpy(float)


def hedge_warnings(options: pd.DataFrame, scenarios: Scenarios, horizon: int) -> Iterator[Message]:
    """For each line whose market value is far from what the scenarios make of its terms."""
    lowest, highest = USUAL_FACTORS
    values = simulated_values(options, scenarios, horizon)
    for line, market, simulated in zip(options["id"], options["market_value"], values, strict=True):
        if not lowest * simulated <= market <= highest * simulated:
            yield Message(
                "The option {line} has a market value of {market}, and is worth {simulated} on the scenarios. Its"
                " payoffs are scaled to its market value⟦: check its terms⟧.",
                "L'option {line} a une valeur de marché de {market}, et vaut {simulated} sur les scénarios. Ses flux"
                " sont ramenés à sa valeur de marché⟦ : vérifiez ses caractéristiques⟧.",
                line=line,
                market=euros(market),
                simulated=euros(simulated),
            )
