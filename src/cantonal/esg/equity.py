"""Equity and property under stochastic rates: D(t) S(t) = exp(integral of sigma dW - integral of sigma^2 / 2).

Under the forward measure of T, ln S(T) has the variance

    v(T) = V(T) + integral from 0 to T of sigma(u)^2 + 2 rho sigma(u) sum_i sigma_i B_i(T - u)
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from cantonal.arrays import Floats, Ints
from cantonal.errors import InputError
from cantonal.esg.gaussian import GaussianRates
from cantonal.esg.jumps import MertonJumps, SwitchJumps
from cantonal.esg.regimes import RegimeSwitching, switching_put
from cantonal.market.options import black
from cantonal.messages import Message


def _by_period(rates: GaussianRates, rho: float, maturity: float, step: float) -> tuple[Floats, Floats]:
    """For each period up to `maturity`, the weights in v of sigma^2 and of sigma."""
    edges = np.minimum(step * np.arange(np.ceil(maturity / step - 1e-9) + 1), maturity)
    return np.diff(edges), -2 * rho * np.diff(rates.integral_covariance(maturity - edges))


@dataclass(frozen=True, eq=False)
class RiskyAssets:
    volatilities: Floats
    """`[year, regime, asset]`, equity then property. The last year's hold for ever."""
    switching: RegimeSwitching | None = None
    """Without it there is one regime."""
    correlations: Floats | None = None
    """Between equity and property, by regime, where the regimes set it."""
    merton: MertonJumps | None = None

    @classmethod
    def black_scholes(cls, equity: Floats, property_volatility: float) -> Self:
        return cls(np.column_stack([equity, np.full(len(equity), property_volatility)])[:, None, :])

    @classmethod
    def regime_switching(cls, model: RegimeSwitching, property_volatility: float = 0.0) -> Self:
        """A model of equity alone leaves property its one volatility."""
        volatilities = model.volatilities
        if volatilities.shape[1] == 1:
            return cls(np.column_stack([volatilities, np.full(len(volatilities), property_volatility)])[None], model)
        return cls(volatilities[None], model, model.roots[:, 1, 0] / volatilities[:, 1])

    def scaled(self, by: float) -> Self:
        switching = self.switching and self.switching.scaled(by)
        merton = self.merton and self.merton.scaled(by)
        return replace(self, volatilities=self.volatilities * by, switching=switching, merton=merton)

    @property
    def jumps(self) -> MertonJumps | SwitchJumps | None:
        """The law of equity's jumps, if it has any."""
        return self.switching.jumps if self.switching else self.merton

    def jump_rates(self, horizon: int) -> Floats:
        """The mean number of jumps in each year."""
        if self.switching and self.switching.jumps:
            switches = self.switching.laws(12 * horizon) @ (1 - self.switching.transitions.diagonal())
            return switches.reshape(horizon, 12).sum(axis=1)
        return np.full(horizon, self.merton.jump_rate if self.merton else 0.0)

    def in_years(self, years: Ints) -> Floats:
        """`[k, regime, asset]`: the volatilities of each year, counted from 0."""
        return self.volatilities[np.minimum(years, len(self.volatilities) - 1)]

    def equity_put(self, rates: GaussianRates, rho: float, maturity: float, strike: float) -> float:
        """Undiscounted, on a forward of 1; `rho` is the correlation with rates."""
        step = self.switching.step if self.switching else 1.0
        lengths, cross = _by_period(rates, rho, maturity, step)
        sigma = self.in_years((step * (np.arange(len(lengths)) + 0.5)).astype(int))[..., 0]
        variances = sigma**2 * lengths[:, None] + sigma * cross[:, None] + rates.variance(maturity) / len(lengths)
        if self.merton:
            return float(self.merton.put(strike, maturity, variances.sum()))
        if self.switching is None:
            return float(black(1.0, strike, variances.sum(), -1))
        chain = self.switching
        return float(switching_put(1.0, strike, variances, chain.transitions, chain.first, chain.jumps))


def at_the_money(options: pd.DataFrame) -> pd.Series:
    """Implied volatilities by maturity, at a strike of today's spot: linear between strikes, flat outside them."""
    if options.empty:
        raise InputError(
            Message(
                "too few quotes: equity needs at least one option, or esg.equity.volatility",
                "trop peu de cotations : les actions demandent au moins une option, ou esg.equity.volatility",
            )
        )
    by_maturity = options.sort_values("strike").groupby("maturity")
    return pd.Series({float(T): np.interp(1.0, rows["strike"], rows["volatility"]) for T, rows in by_maturity})


def fit_equity(options: pd.DataFrame, rates: GaussianRates, rho: float) -> tuple[Floats, list[str]]:
    """A volatility a year, each solving v(T) = T implied(T)^2 in turn. That total is linear between the quotes."""
    quotes = at_the_money(options)
    maturity = quotes.index.to_numpy()
    quoted = quotes.to_numpy()
    fitted = np.zeros(max(1, round(maturity[-1])))
    short = []
    for year in range(1, len(fitted) + 1):
        within = np.clip(year, maturity[0], maturity[-1])
        total = np.interp(within, maturity, maturity * quoted**2) * year / within
        cross = _by_period(rates, rho, year, 1.0)[1]
        left = total - rates.variance(year) - (fitted[:year] ** 2 + fitted[:year] * cross).sum()
        fitted[year - 1] = max(np.sqrt(max(cross[-1] ** 2 / 4 + left, 0.0)) - cross[-1] / 2, 0.0)
        if left < 0:
            short.append(str(year))
    if not short:
        return fitted, []
    years = ", ".join(short)
    return fitted, [
        Message(
            f"equity: the volatility ends on its bound of 0 in the years {years}, "
            "where rates and earlier years already give more variance than the options",
            f"actions : la volatilité finit sur sa borne de 0 pour les années {years}, "
            "où les taux et les années précédentes donnent déjà plus de variance que les options",
        )
    ]
