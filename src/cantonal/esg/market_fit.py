"""Sets a model, or a scenario set, beside the market's quotes. This tests the calibration, not the simulation."""

import numpy as np
import pandas as pd

from cantonal.arrays import Floats
from cantonal.esg.closed_forms import put_payoffs, swaption_payoffs
from cantonal.esg.generator import Generator
from cantonal.esg.merton_fit import strikes_over_forward
from cantonal.esg.quoters import cap_quoter, offsets, swaption_quoter
from cantonal.esg.rates import RateModel
from cantonal.esg.scenarios import Scenarios
from cantonal.esg.yearly import YearlyRates
from cantonal.esg.yearly_fit import on_whole_years
from cantonal.market import Market
from cantonal.market.options import forward_swaps, lognormal_volatilities
from cantonal.messages import Message

POOR_FIT = {
    "swaption": 0.2,
    "swaption smile": 0.2,
    "cap": 0.2,
    "equity option": 0.2,
    "inflation cap": 0.3,
    "inflation swap": 0.2,
}
"""The root mean square gap, over the mean size of the quotes, beyond which the report's reader is warned."""
EXPLOSIVE_RATE = 0.5
EXPLOSIVE_SHARE = 0.005
"""The share of scenarios in which the ten-year rate may pass `EXPLOSIVE_RATE` without a warning."""
_OPTION_COLUMNS = "maturity strike volatility forward"
_EMPTY = pd.DataFrame(columns=["instrument", "maturity", "detail", "market", "model"])


def _rows(instrument: str, maturity: Floats, detail: Floats | float, market: Floats, model: Floats) -> pd.DataFrame:
    return pd.DataFrame(dict(zip(_EMPTY.columns, (instrument, maturity, detail, market, model), strict=True)))


def _columns(table: pd.DataFrame, names: str) -> Floats:
    return table[names.split()].to_numpy(float).T


def _swaptions(rates: RateModel, market: Market) -> list[pd.DataFrame]:
    quotes = on_whole_years(market.swaptions) if isinstance(rates, YearlyRates) else market.swaptions
    if quotes.empty:
        return []
    expiry, tenor, quoted = _columns(quotes, "expiry tenor volatility")
    rows = _rows("swaption", expiry, tenor, quoted, swaption_quoter(market.basic_curve, quotes)(rates))
    offset = offsets(quotes)
    if offset.any():
        rows = rows.assign(instrument=np.where(offset == 0, "swaption", "swaption smile"), offset=offset)
    return [rows]


def model_against_market(generator: Generator, market: Market) -> pd.DataFrame:
    """A row a quote, by closed forms. Inflation caps are prices, swaps are rates, and the rest volatilities.

    `detail` is a swaption's tenor, or an option's strike. With a smile of swaptions, there is a column `offset`.
    """
    curve = market.basic_curve
    rates = generator.rates
    rho = generator.correlations
    parts = _swaptions(rates, market)
    if len(market.caps):
        t, strike, quoted = _columns(market.caps, "maturity strike volatility")
        parts.append(_rows("cap", t, strike, quoted, cap_quoter(curve, market.caps)(rates)))
    if len(market.equity_options):
        t, strike, quoted = _columns(market.equity_options, "maturity strike volatility")
        has_forward = generator.assets.merton or "forward" in market.equity_options
        relative = strikes_over_forward(market.equity_options) if has_forward else strike * curve.discount(t)
        puts = [
            generator.assets.equity_put(rates.gaussian, rho.rates_equity, *each)
            for each in zip(t, relative, strict=True)
        ]
        parts.append(_rows("equity option", t, strike, quoted, lognormal_volatilities(np.array(puts), relative, t)))
    if len(market.inflation_swaps):
        t, quoted = _columns(market.inflation_swaps, "maturity rate")
        parts.append(_rows("inflation swap", t, 0.0, quoted, generator.inflation.breakeven.spot(t)))
    if len(market.inflation_caps):
        prices = generator.inflation.option_prices(rates.gaussian, rho, curve, market.inflation_caps)
        t, strike, quoted = _columns(market.inflation_caps, "maturity strike price")
        parts.append(_rows("inflation cap", t, strike, quoted, prices))
    return pd.concat(parts or [_EMPTY], ignore_index=True).fillna({"offset": 0.0})


def scenarios_against_market(scenarios: Scenarios, market: Market) -> pd.DataFrame:
    """The same by Monte Carlo, for a set with no model: swaptions and equity options that expire near a year end."""
    curve = scenarios.curve
    parts = []

    def at_year_ends(table: pd.DataFrame, names: str) -> Floats:
        columns = _columns(table, names) if len(table) else np.empty((len(names.split()), 0))
        years = columns[0].round()
        near = (np.abs(columns[0] - years) < 0.1) & (years >= 1) & (years <= scenarios.horizon)
        return np.vstack([years, columns[1:]])[:, near]

    expiry, tenor, quoted = at_year_ends(market.swaptions[offsets(market.swaptions) == 0], "expiry tenor volatility")
    if len(expiry):
        prices = swaption_payoffs(scenarios, expiry, tenor).mean(axis=0)
        vega = forward_swaps(curve, expiry, tenor)[1] * np.sqrt(expiry / (2 * np.pi))
        parts.append(_rows("swaption", expiry, tenor, quoted, prices / vega))
    options = market.equity_options
    t, strike, quoted, forward = at_year_ends(options.assign(forward=options.get("forward", np.nan)), _OPTION_COLUMNS)
    if len(t):
        struck = np.where(np.isnan(forward), strike, strike / (forward * curve.discount(t)))
        puts = put_payoffs(scenarios, scenarios.equity, t, struck).mean(axis=0)
        volatilities = lognormal_volatilities(puts, struck * curve.discount(t), t)
        parts.append(_rows("equity option", t, strike, quoted, volatilities))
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


def _explosions(scenarios: Scenarios) -> list[Message]:
    passed = np.logical_or.accumulate(scenarios.nominal_bonds.rate(10) > EXPLOSIVE_RATE, axis=1)
    shares = passed.mean(axis=0)
    if shares[-1] <= EXPLOSIVE_SHARE:
        return []
    return [
        Message(
            "the ten-year rate passes {rate:.0%} in {share:.1%} of the scenarios, and in over {limit:.1%} of them by "
            "year {year:.0f}: no rate is capped, and a larger shift or more mean reversion would narrow them",
            "le taux à dix ans dépasse {rate:.0%} dans {share:.1%} des scénarios, et dans plus de {limit:.1%} d'entre "
            "eux dès l'année {year:.0f} : aucun taux n'est plafonné, et un décalage ou un retour à la moyenne plus "
            "fort les resserrerait",
            rate=EXPLOSIVE_RATE,
            share=shares[-1],
            limit=EXPLOSIVE_SHARE,
            year=scenarios.dates()[np.argmax(shares > EXPLOSIVE_SHARE)],
        )
    ]


def doubts(tests: pd.DataFrame, fit: pd.DataFrame, scenarios: Scenarios | None = None) -> list[Message]:
    """The warnings on a scenario set, from its tests, its fit to the quotes and its highest rates."""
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
    if scenarios is not None:
        found += _explosions(scenarios)
    too_few = Message(
        "there are too few scenarios to test them, or to give a standard error",
        "il y a trop peu de scénarios pour les tester, ou pour donner une erreur type",
    )
    return [too_few, *found] if tests.empty else found
