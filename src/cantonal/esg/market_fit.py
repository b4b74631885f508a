"""Sets a model, or a scenario set, beside the market's quotes. This tests the calibration, not the simulation."""

import numpy as np
import pandas as pd

from cantonal.arrays import Floats
from cantonal.esg.closed_forms import put_payoffs, swaption_payoffs
from cantonal.esg.generator import Generator
from cantonal.esg.rate_fit import cap_quoter
from cantonal.esg.rates import normal_volatilities
from cantonal.esg.scenarios import Scenarios
from cantonal.market import Market
from cantonal.market.options import black, forward_swaps, implied
from cantonal.messages import Message

POOR_FIT = {"swaption": 0.2, "cap": 0.2, "equity option": 0.2, "inflation cap": 0.3, "inflation swap": 0.2}
"""The root mean square gap, over the mean size of the quotes, beyond which the report's reader is warned."""
_EMPTY = pd.DataFrame(columns=["instrument", "maturity", "detail", "market", "model"])


def _rows(instrument: str, maturity: Floats, detail: Floats | float, market: Floats, model: Floats) -> pd.DataFrame:
    return pd.DataFrame(dict(zip(_EMPTY.columns, (instrument, maturity, detail, market, model), strict=True)))


def _columns(table: pd.DataFrame, names: str) -> Floats:
    return table[names.split()].to_numpy(float).T


def _lognormal(puts: Floats, strike: Floats, maturity: Floats) -> Floats:
    """The implied volatilities of undiscounted puts on a forward of 1."""
    return implied(lambda volatility: black(1.0, strike, volatility**2 * maturity, -1), puts, 3.0)


def model_against_market(generator: Generator, market: Market) -> pd.DataFrame:
    """A row a quote, by closed forms. Inflation caps are prices, swaps are rates, and the rest volatilities.

    `detail` is a swaption's tenor, or an option's strike.
    """
    curve = market.basic_curve
    rates = generator.rates
    rho = generator.correlations
    parts = []
    if len(market.swaptions):
        expiry, tenor, quoted = _columns(market.swaptions, "expiry tenor volatility")
        parts.append(_rows("swaption", expiry, tenor, quoted, normal_volatilities(rates, curve, expiry, tenor)))
    if len(market.caps):
        t, strike, quoted = _columns(market.caps, "maturity strike volatility")
        parts.append(_rows("cap", t, strike, quoted, cap_quoter(curve, market.caps)(rates)))
    if len(market.equity_options):
        t, strike, quoted = _columns(market.equity_options, "maturity strike volatility")
        relative = strike * curve.discount(t)
        puts = [
            generator.assets.equity_put(rates.gaussian, rho.rates_equity, *each)
            for each in zip(t, relative, strict=True)
        ]
        parts.append(_rows("equity option", t, strike, quoted, _lognormal(np.array(puts), relative, t)))
    if len(market.inflation_swaps):
        t, quoted = _columns(market.inflation_swaps, "maturity rate")
        parts.append(_rows("inflation swap", t, 0.0, quoted, generator.inflation.breakeven.spot(t)))
    if len(market.inflation_caps):
        prices = generator.inflation.option_prices(rates.gaussian, rho, curve, market.inflation_caps)
        t, strike, quoted = _columns(market.inflation_caps, "maturity strike price")
        parts.append(_rows("inflation cap", t, strike, quoted, prices))
    return pd.concat(parts or [_EMPTY], ignore_index=True)


def scenarios_against_market(scenarios: Scenarios, market: Market) -> pd.DataFrame:
    """The same by Monte Carlo, for a set with no model: swaptions and equity options that expire near a year end."""
    curve = scenarios.curve
    parts = []

    def at_year_ends(table: pd.DataFrame, names: str) -> Floats:
        columns = _columns(table, names) if len(table) else np.empty((3, 0))
        years = columns[0].round()
        near = (np.abs(columns[0] - years) < 0.1) & (years >= 1) & (years <= scenarios.horizon)
        return np.vstack([years, columns[1:]])[:, near]

    expiry, tenor, quoted = at_year_ends(market.swaptions, "expiry tenor volatility")
    if len(expiry):
        prices = swaption_payoffs(scenarios, expiry, tenor).mean(axis=0)
        vega = forward_swaps(curve, expiry, tenor)[1] * np.sqrt(expiry / (2 * np.pi))
        parts.append(_rows("swaption", expiry, tenor, quoted, prices / vega))
    t, strike, quoted = at_year_ends(market.equity_options, "maturity strike volatility")
    if len(t):
        puts = put_payoffs(scenarios, scenarios.equity, t, strike).mean(axis=0)
        parts.append(_rows("equity option", t, strike, quoted, _lognormal(puts, strike * curve.discount(t), t)))
    return pd.concat(parts or [_EMPTY], ignore_index=True)


def fit_summary(fit: pd.DataFrame) -> pd.DataFrame:
    """By instrument: how many `quotes`, their `mean` size, the `rmse` and the `worst` gap, and if that is `poor`."""
    gaps = fit.assign(size=fit["market"].abs(), gap=(fit["model"] - fit["market"]).abs())
    summary = gaps.groupby("instrument", sort=False, as_index=False).agg(
        quotes=("gap", "size"),
        mean=("size", "mean"),
        rmse=("gap", lambda gap: np.sqrt((gap**2).mean())),
        worst=("gap", "max"),
    )
    return summary.assign(poor=summary["rmse"] > summary["instrument"].map(POOR_FIT) * summary["mean"] + 1e-9)


def doubts(tests: pd.DataFrame, fit: pd.DataFrame) -> list[Message]:
    """The warnings on a scenario set, from its tests and its fit to the quotes."""
    found = [
        Message(
            "the scenarios miss the {instrument} quotes by {rmse:.2g}, on a mean quote of {mean:.2g}",
            "les scénarios s'écartent de {rmse:.2g} des cotations ({instrument}), dont la moyenne est {mean:.2g}",
            instrument=row.instrument,
            rmse=row.rmse,
            mean=row.mean,
        )
        for row in fit_summary(fit).query("poor").itertuples()
    ]
    too_few = Message(
        "there are too few scenarios to test them, or to give a standard error",
        "il y a trop peu de scénarios pour les tester, ou pour donner une erreur type",
    )
    return [too_few, *found] if tests.empty else found
