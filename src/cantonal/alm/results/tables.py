"""One fund's results as tables. Yearly figures are plain means over the scenarios."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from cantonal.alm.asset_classes import (
    NAMES,
)
from cantonal.alm.kernel import layout
from cantonal.alm.portfolio import Portfolio
from cantonal.alm.results.estimates import FundResult
from cantonal.alm.results.tally import ACCOUNT_ITEMS, END_OUTGO, ENTRY_ITEMS, START_OUTGO
from cantonal.arrays import Floats
from cantonal.market import Curve

QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
_BENEFITS = ("deaths", "lapses", "retirements", "instalments", "social_levies", "final_benefits")


def _keys(result: FundResult, entries: int, years: range | None = None) -> dict[str, object]:
    """Key columns for rows laid out entry by entry, then year by year."""
    products, names = zip(*result.fund.packed.entries[:entries], strict=True)
    repeats = len(years) if years else 1
    keys: dict[str, object] = {
        "fund": result.name,
        "product": np.repeat(products, repeats),
        "line": np.repeat(names, repeats),
    }
    return keys | {"year": np.tile(years, entries)} if years else keys


def _flows(items: Floats) -> dict[str, Floats]:
    """The ledger's items, whose last axis is `ENTRY_ITEMS`, with their totals."""
    named = dict(zip(ENTRY_ITEMS, np.moveaxis(items, -1, 0), strict=True))
    totals = {name: named[f"start_{name}"] + named[f"end_{name}"] for name in ("expenses", "discretionary")}
    return {"benefits": np.sum([named[name] for name in _BENEFITS], axis=0)} | totals | named


def lines(result: FundResult) -> pd.DataFrame:
    """best_estimate = benefits + expenses + transfers - premiums + sampling_correction."""
    packed = result.fund.packed
    best_estimate = result.best_estimate.mean(axis=0)
    values = _flows(result.sums.discounted_entries.sum(axis=0) / len(result.shareholder))
    return pd.DataFrame(
        _keys(result, len(packed.entries))
        | {"reserve": packed.opening_reserves, "best_estimate": best_estimate, "fdb": result.discretionary.mean(axis=0)}
        | {name: values[name] for name in ("benefits", "expenses", "transfers", "premiums", "floor_cost")}
        | {"sampling_correction": best_estimate - result.raw.best_estimate.mean(axis=0)}
    )


def cash_flows(result: FundResult, curve: Curve) -> pd.DataFrame:
    """Year 0 holds the opening reserve. `best_estimate` is the value of the later years' flows at the year's end."""
    means, discounted = (
        each.swapaxes(0, 1) / len(result.shareholder) for each in (result.sums.entries, result.sums.discounted_entries)
    )
    outgo = discounted @ (START_OUTGO + END_OUTGO)
    years = range(means.shape[1])
    to_run = (outgo.sum(axis=1, keepdims=True) - outgo.cumsum(axis=1)) / curve.discount(years)
    columns = _flows(means) | {"discounted_outgo": outgo, "best_estimate": to_run}
    return pd.DataFrame(_keys(result, len(means), years) | {name: values.ravel() for name, values in columns.items()})


def accounts(result: FundResult) -> pd.DataFrame:
    means = result.sums.accounts / len(result.shareholder)
    holdings = result.sums.holdings / len(result.shareholder)
    columns = {"fund": result.name, "year": range(len(means))} | dict(zip(ACCOUNT_ITEMS, means.T, strict=True))
    for basis, snapshot in (("book", layout.CLOSING_BOOK), ("market", layout.CLOSING_MARKET)):
        columns |= {f"{name}_{basis}_value": holdings[:, snapshot, k] for k, name in enumerate(NAMES)}
    return pd.DataFrame(columns)


def credited_rates(result: FundResult) -> pd.DataFrame:
    """The mean is the mean interest over the mean reserve. Years in which a line has no reserve are left out."""
    rates = result.raw.credited.swapaxes(1, 2).reshape(len(result.shareholder), -1)
    _, years, entries = result.raw.credited.shape
    sums = _flows(result.sums.entries[1:, :entries].swapaxes(0, 1).reshape(-1, len(ENTRY_ITEMS)))
    held = sums["base"] > 0
    table = pd.DataFrame(_keys(result, entries, range(1, years + 1)))[held]
    quantiles = np.nanquantile(rates[:, held], list(QUANTILES.values()), axis=0).reshape(len(QUANTILES), -1)
    mean = (sums["guaranteed_interest"] + sums["profit_share"])[held] / sums["base"][held]
    return table.assign(base=sums["base"][held] / len(rates), mean=mean, **dict(zip(QUANTILES, quantiles, strict=True)))


def credited_rate(flows: pd.DataFrame, years: int | None, by: Sequence[str]) -> pd.DataFrame:
    earning = flows[(flows["line"] != "unit_linked") & flows["year"].between(1, years or np.inf) & (flows["base"] > 0)]
    amounts = earning[["guaranteed_interest", "profit_share", "base"]]
    sums = amounts.groupby([earning[name] for name in by] or np.zeros(len(earning)), sort=False).sum()
    rates = (sums["guaranteed_interest"] + sums["profit_share"]) / sums["base"]
    return rates.rename("rate").reset_index()[[*by, "rate"]]


def mean_credited_rates(result: FundResult, years: int) -> pd.DataFrame:
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a line with no reserve yet gives NaN
        means = np.nanmean(result.raw.credited[:, :years], axis=1)
    keys = pd.DataFrame(_keys(result, means.shape[1]))
    return pd.DataFrame(means, columns=pd.MultiIndex.from_frame(keys)).dropna(axis=1, how="all")


def by_model_point(result: FundResult, portfolio: Portfolio) -> Floats:
    """Each point's own flows, plus a share by reserve of its product's investment expenses, bonuses and correction."""
    packed = result.fund.packed
    points = portfolio.model_points
    rows = np.concatenate([packed.savings_rows, packed.annuity_rows]).astype(np.int64)
    own = np.concatenate([result.sums.savings_values, result.sums.annuity_values]) / len(result.shareholder)
    values = np.bincount(rows, own, len(points)).astype(float)
    in_fund = np.isin(np.arange(len(points)), rows)
    products = np.array([product for product, _ in packed.entries])
    totals = result.best_estimate.mean(axis=0)
    for product in dict.fromkeys(products):
        mine = in_fund & (points["product"] == product).to_numpy()
        candidates = (points[name].to_numpy(float)[mine] for name in ("reserve", "unit_linked", "policies"))
        weights = next((each for each in candidates if each.sum() > 0), np.ones(mine.sum()))
        values[mine] += (totals[products == product].sum() - values[mine].sum()) * weights / max(weights.sum(), 1e-300)
    return values
