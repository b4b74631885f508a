"""Fits each credit group's spreads to the book's prices or to quoted spreads, then its volatility."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.optimize import brentq, lsq_linear, minimize

from cantonal.arrays import Floats
from cantonal.errors import InputError
from cantonal.esg.credit import CreditModel, LossRate, log_spread_discount, require_positive_level
from cantonal.esg.credit_parameters import CreditParameters
from cantonal.esg.integrals import B
from cantonal.esg.jumps import MertonJumps
from cantonal.esg.least_squares import on_bound
from cantonal.market import Market
from cantonal.messages import Message, about

SPREADS = (1e-4, 0.5)
HIGHEST_SIGMA = 0.6
FEWEST_FOR_A_SLOPE = 5
_SMOOTHING_BP = 10.0
"""A gap counts by its square below this, and by its size above: a few outliers then do not draw the fit."""
_QUOTED_TERM = 5.0


@dataclass(frozen=True, eq=False)
class BondQuotes:
    """The bonds of one group."""

    values: Floats
    """`[bond, year]` from year 1: their promised flows, discounted on the risk-free curve in use."""
    market_values: Floats
    durations: Floats


@dataclass(frozen=True, eq=False)
class CreditData:
    """What credit risk is fitted to. Quoted spreads take precedence over the book."""

    bonds: Mapping[str, BondQuotes] = field(default_factory=dict)
    spreads: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=["group", "maturity", "spread"]))
    """Continuous zero spreads over the basic curve."""


def _exposures(k: float, terms: Floats, sloped: bool) -> Floats:
    """`[term, spread]`: what ln Q0 loses for each unit of the short and the long spread, or of one level for both."""
    return np.column_stack([B(k, terms), terms - B(k, terms)]) if sloped else terms[:, None]


def _from_book(quotes: BondQuotes, k: float) -> Floats:
    years = np.arange(1.0, quotes.values.shape[1] + 1)
    exposures = 1e-4 * _exposures(k, years, len(quotes.durations) >= FEWEST_FOR_A_SLOPE)
    weights = quotes.market_values / quotes.market_values.sum()

    def cost(spreads_bp: Floats) -> tuple[float, Floats]:
        risky = quotes.values * np.exp(-exposures @ spreads_bp)
        prices = risky.sum(axis=1)
        gaps = 1e4 * np.log(prices / quotes.market_values) / quotes.durations
        sizes = np.hypot(_SMOOTHING_BP, gaps)
        slopes = -1e4 * (risky @ exposures) / (prices * quotes.durations)[:, None]
        return float(weights @ sizes), (weights * gaps / sizes) @ slopes

    start = np.full(exposures.shape[1], 50.0)
    bounds = [(1e4 * SPREADS[0], 1e4 * SPREADS[1])] * len(start)
    return 1e-4 * minimize(cost, start, jac=True, bounds=bounds, options={"ftol": 1e-15, "gtol": 1e-9}).x


def _from_quotes(quotes: pd.DataFrame, market: Market, k: float) -> Floats:
    terms = quotes["maturity"].to_numpy(float)
    adjustment = np.log(market.basic_curve.discount(terms) / market.curve.discount(terms)) / terms
    exposures = _exposures(k, terms, len(terms) > 1) / terms[:, None]
    return lsq_linear(exposures, quotes["spread"].to_numpy(float) - adjustment, bounds=SPREADS, method="bvls").x


def with_volatility(model: LossRate, volatility: float, name: str) -> LossRate:
    """With the sigma at which the five-year spread's standard deviation over a year is `volatility` times itself."""
    spread = -float(log_spread_discount(model.short, model.long, model.k, _QUOTED_TERM))

    def excess(sigma: float) -> float:
        trial = replace(model, sigma=sigma)
        return float(trial.loading(_QUOTED_TERM)) * np.sqrt(trial.variance()) / spread - volatility

    if excess(0.0) > 0 or excess(HIGHEST_SIGMA) < 0:
        least, most = (volatility + excess(sigma) for sigma in (0.0, HIGHEST_SIGMA))
        raise InputError(
            Message(
                "esg.credit.volatility, {volatility:.0%}, is out of reach for the group {name}: its spreads and"
                " esg.credit.crash_jump allow {least:.0%} to {most:.0%}",
                "esg.credit.volatility, {volatility:.0%}, est hors d'atteinte pour le groupe {name} : ses spreads et"
                " esg.credit.crash_jump permettent de {least:.0%} à {most:.0%}",
                volatility=volatility,
                name=name,
                least=least,
                most=most,
            )
        )
    return replace(model, sigma=float(brentq(excess, 0.0, HIGHEST_SIGMA, xtol=1e-14)))


def _bounds_met(name: str, model: LossRate, warn: Callable[[Message], None]) -> None:
    spreads = {
        Message("the short spread", "le spread court"): model.short,
        Message("the long spread", "le spread long"): model.long,
    }
    for label, value in spreads.items():
        for bound in SPREADS:
            if abs(value / bound - 1) < 1e-6:
                warn(
                    about(Message("credit group {name}", "groupe de crédit {name}", name=name), on_bound(label, bound))
                )


def fit_credit(
    market: Market, choices: CreditParameters, data: CreditData | None, crashes: MertonJumps | None
) -> tuple[CreditModel | None, list[Message]]:
    """The groups that have quotes or bonds, and a warning for each spread that ends on a bound."""
    if choices.model == "none":
        return None, []
    if data is None:
        raise InputError(
            Message(
                "credit risk is fitted to the bonds held, and none were given; in a workspace, run `cantonal upgrade`",
                "le risque de crédit est calibré sur les obligations détenues, et aucune n'est fournie ;"
                " dans un espace de travail, lancez `cantonal upgrade`",
            )
        )
    k = choices.mean_reversion
    groups = {}
    warnings: list[Message] = []
    for name in choices.groups:
        quotes = data.spreads[data.spreads["group"] == name]
        if quotes.empty and name not in data.bonds:
            continue
        spreads = _from_book(data.bonds[name], k) if quotes.empty else _from_quotes(quotes, market, k)
        model = LossRate(float(spreads[0]), float(spreads[-1]), k, 0.0)
        if crashes and choices.crash_jump:
            model = replace(model, jump_rate=crashes.jump_rate, jump_mean=choices.crash_jump * model.long)
        require_positive_level(name, model)
        groups[name] = with_volatility(model, choices.volatility, name)
        _bounds_met(name, model, warnings.append)
    if not groups:
        idle = Message(
            "credit risk has no effect: no fixed-rate bond of a year or more is in a group⟦ of esg.credit.groups⟧",
            "le risque de crédit est sans effet : aucune obligation à taux fixe d'un an ou plus n'est dans un groupe"
            "⟦ de esg.credit.groups⟧",
        )
        return None, [idle]
    return CreditModel(groups, choices), warnings
