"""One fund's results as tables. Yearly figures are plain means over the scenarios."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from cantonal.alm.asset_classes import NAMES
from cantonal.alm.kernel import layout
from cantonal.alm.kernel.layout import ACCOUNT_ITEMS, END_OUTGO, ENTRY_ITEMS, START_OUTGO
from cantonal.alm.results.estimates import FundResult
from cantonal.arrays import Floats
from cantonal.market import Curve

QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
_BENEFITS = ("deaths", "lapses", "retirements", "instalments", "social_levies", "final_benefits", "outstanding_claims")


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


def named_flows(items: Floats) -> dict[str, Floats]:
    """The ledger's items, whose last axis is `ENTRY_ITEMS`, with their totals."""
    named = dict(zip(ENTRY_ITEMS, np.moveaxis(items, -1, 0), strict=True))
    totals = {name: named[f"start_{name}"] + named[f"end_{name}"] for name in layout.SPLIT_ITEMS}
    items_by_name = totals | named
    return {"benefits": np.sum([items_by_name[name] for name in _BENEFITS], axis=0)} | items_by_name


def lines(result: FundResult) -> pd.DataFrame:
    """best_estimate = benefits + expenses + transfers - premiums + sampling_correction."""
    packed = result.fund.packed
    best_estimate = result.best_estimate.mean(axis=0)
    values = named_flows(result.sums.discounted_entries.sum(axis=0) / len(result.shareholder))
    return pd.DataFrame(
        _keys(result, len(packed.entries))
        | {"reserve": packed.opening_reserves, "best_estimate": best_estimate, "fdb": result.discretionary.mean(axis=0)}
        | {
            name: values[name]
            for name in ("benefits", "expenses", "transfers", "premiums", "floor_cost", "commissions")
        }
        | {"sampling_correction": best_estimate - result.raw.best_estimate.mean(axis=0)}
    )


def cash_flows(result: FundResult, curve: Curve, forward: bool = False) -> pd.DataFrame:
    """Year 0 holds the opening reserve. `best_estimate` is the value of the later years' flows at the year's end.

    Amounts are plain means or, if `forward`, present values carried to the year's end on the curve.
    """
    means, discounted = (
        each.swapaxes(0, 1) / len(result.shareholder) for each in (result.sums.entries, result.sums.discounted_entries)
    )
    outgo = discounted @ (START_OUTGO + END_OUTGO)
    years = range(means.shape[1])
    to_run = (outgo.sum(axis=1, keepdims=True) - outgo.cumsum(axis=1)) / curve.discount(years)
    means = discounted / curve.discount(years)[:, None] if forward else means
    columns = named_flows(means) | {"discounted_outgo": outgo, "best_estimate": to_run}
    return pd.DataFrame(_keys(result, len(means), years) | {name: values.ravel() for name, values in columns.items()})


def accounts(result: FundResult) -> pd.DataFrame:
    means = result.sums.accounts / len(result.shareholder)
    holdings = result.sums.holdings / len(result.shareholder)
    columns = {"fund": result.name, "year": range(len(means))} | dict(zip(ACCOUNT_ITEMS, means.T, strict=True))
    columns["tax"] = np.append(0.0, result.yearly_tax)
    for basis, snapshot in (("book", layout.CLOSING_BOOK), ("market", layout.CLOSING_MARKET)):
        columns |= {f"{name}_{basis}_value": holdings[:, snapshot, k] for k, name in enumerate(NAMES)}
    return pd.DataFrame(columns)


def credited_rates(result: FundResult) -> pd.DataFrame:
    """The mean is the mean interest over the mean reserve. Years in which a line has no reserve are left out."""
    rates = result.raw.credited.swapaxes(1, 2).reshape(len(result.shareholder), -1)
    _, years, entries = result.raw.credited.shape
    sums = named_flows(result.sums.entries[1:, :entries].swapaxes(0, 1).reshape(-1, len(ENTRY_ITEMS)))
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
