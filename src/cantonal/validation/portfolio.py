"""The tables of the suites of the stage `portfolio`: its own, with the ratios by which a line can be judged."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd

from cantonal.alm import Portfolio
from cantonal.alm.bond_terms import yield_and_duration
from cantonal.alm.portfolio import credit_step
from cantonal.arrays import Floats
from cantonal.inputs.portfolio.columns import COLUMNS
from cantonal.market import Curve
from cantonal.mortality import OLDEST_AGE
from cantonal.tables.market import CURVES
from cantonal.tables.previous import read_previous
from cantonal.validation.layout import dates_apart, dates_given, ratio, ratio_of_sums, with_rows
from cantonal.validation.run import validate
from cantonal.validation.scales import scales
from cantonal.validation.totals import changes, control_totals, tables_changed
from cantonal.workspace.layout import PREVIOUS
from cantonal.workspace.stage import Stage

_MODAL_AGE = 92
_DISPERSION = 9.5
"""Gompertz's law, with 24 years to live at 65: near enough to any table to tell a month's amount from a year's."""
_LEAST_ANNUITY_VALUE = 2.0
_BREAKEVEN = 0.02
"""Turns the real yield of an indexed bond into a nominal one, roughly."""


def _life_annuities(ages: pd.Series, rates: pd.Series) -> Floats:
    times = np.arange(OLDEST_AGE) + 0.5
    hazard = np.exp((np.arange(OLDEST_AGE + 1)[:, None] - _MODAL_AGE) / _DISPERSION) * np.expm1(times / _DISPERSION)
    which, distinct = pd.factorize(rates.round(3))
    values = np.exp(-hazard) @ (1 + distinct.to_numpy(float)) ** -times[:, None]
    return np.maximum(values[ages.to_numpy(int), which], _LEAST_ANNUITY_VALUE)


def _annuity_values(points: pd.DataFrame) -> pd.Series:
    """A rough value of each annuity in payment, with its options."""
    own = points[points["annuity"] > 0]
    life = _life_annuities(own["age"], own["technical_rate"])
    spouse = _life_annuities(own["spouse_age"], own["technical_rate"])
    alive = own["insured_alive"]
    widowed = alive * (np.hypot(life, spouse) - life) * 0.75 + (1 - alive) * spouse
    years = np.maximum(alive * life, own["guaranteed_years"]) + own["reversion"] * own["spouse_alive"] * widowed
    stepped = (years - own["step_years"]).clip(lower=0).where(own["step_years"] > 0, 0.0)
    return own["annuity"] * (years + stepped * (own["step_factor"] - 1))


def _model_points(points: pd.DataFrame) -> pd.DataFrame:
    savings = points["reserve"] + points["unit_linked"]
    return points.assign(
        savings_per_policy=ratio(savings, points["policies"]),
        reserve_to_annuity_value=ratio(points["reserve"], _annuity_values(points).reindex(points.index)),
    )


def _bonds(bonds: pd.DataFrame, curve: Curve | None) -> pd.DataFrame:
    """No spread is worked out in a bond's last year, when a few days of interest would sway it."""
    bonds = bonds.assign(
        price=bonds["market_value"] / bonds["nominal"],
        book_price=bonds["book_value"] / bonds["nominal"],
        credit_step=credit_step(bonds["rating"]),
        spread=np.nan,
        duration_to_computed=np.nan,
    )
    own = bonds[bonds[["maturity", "call_date"]].min(axis=1) >= 1]
    if curve is None or own.empty:
        return bonds
    yields, durations = yield_and_duration(own, curve)
    indexation = np.where(own["coupon_type"] == "inflation", _BREAKEVEN, 0.0)
    bonds.loc[own.index, "spread"] = yields + indexation - curve.spot(np.maximum(durations, 1))
    plain = (own["coupon_type"] != "floating") & own["call_date"].isna()
    bonds.loc[own.index, "duration_to_computed"] = (own["duration"] / durations).where(plain)
    return bonds


def _assets(assets: pd.DataFrame, invested: float) -> pd.DataFrame:
    """`weight` is the larger of a line's two values, as a share of the investments at book value."""
    return assets.assign(
        market_to_book=ratio(assets["market_value"], assets["book_value"]).where(assets["class"] != "cash"),
        weight=assets[["book_value", "market_value"]].max(axis=1) / max(invested, 1.0),
    )


def _derivatives(options: pd.DataFrame) -> pd.DataFrame:
    return options.assign(
        price=options["market_value"] / options["notional"],
        market_to_book=ratio(options["market_value"], options["book_value"]),
        rate_strike=options["strike"].abs().where((options["kind"] != "equity_put") & (options["strike"] != 0)),
        collateral_to_value=ratio(options["collateral"].where(options["collateral"] > 0), options["market_value"]),
    )


def _whole(portfolio: Portfolio, invested: float) -> pd.DataFrame:
    """One row. Each ratio is taken over the lines that have its numerator."""
    points = portfolio.model_points
    bonds = portfolio.bonds
    flows = portfolio.cash_flows
    savings = points["reserve"] + points["unit_linked"]
    policies = points["policies"]
    units = points["unit_linked"]
    premiums = points["premium"] * policies
    floored = points["benefit_base"] > 0
    projected = points["reserve"][points["id"].isin(flows["id"])] if len(flows) else points["reserve"][:0]
    notional = portfolio.derivatives["notional"].sum()
    ratios = {
        "savings_per_policy": ratio_of_sums(savings, policies),
        "units_per_policy": ratio_of_sums(units, policies[units > 0]),
        "premium_per_policy": ratio_of_sums(premiums, policies[premiums > 0]),
        "benefit_base_to_savings": ratio_of_sums(points["benefit_base"], savings[floored]),
        "flows_to_reserve": ratio_of_sums(flows["benefits"] - flows["premiums"], projected),
        "bond_years": ratio_of_sums(bonds["maturity"] * bonds["nominal"], bonds["nominal"]),
        "impairment_to_book": ratio_of_sums(portfolio.assets["impairment"], portfolio.assets["book_value"]),
        "notional_to_investments": notional / invested if notional and invested > 0 else np.nan,
    }
    return pd.DataFrame([ratios])


def _basic_curve(stage: Stage) -> Curve | None:
    """None only in a task's `check`, when the market cannot be read."""
    if not stage.has(CURVES):
        return None
    rows = stage.read(CURVES)
    return Curve(rows["maturity"].to_numpy(), rows["basic_rate"].to_numpy())


def _previous(stage: Stage, day: date | None) -> dict[str, object]:
    """Empty unless the stage declares it, and it is of an earlier date."""
    previous = read_previous(stage.path(PREVIOUS)) if stage.definition.reads(PREVIOUS) else {}
    return previous if day and str(previous.get("valuation_date")) < day.isoformat() else {}


def validate_portfolio(stage: Stage, portfolio: Portfolio, given: Mapping[str, pd.DataFrame]) -> None:
    """`given` holds the tables as they were read, by row of their files. The control totals go to the summary."""
    totals = control_totals(portfolio)
    stage.record(control_totals=totals)
    if stage.suites == "skipped":
        return
    invested = portfolio.bonds["book_value"].sum() + portfolio.assets["book_value"].sum()
    lines = {name: getattr(portfolio, name)[: len(given[name])] for name in COLUMNS} | {
        "model_points": _model_points(portfolio.model_points),
        "bonds": _bonds(portfolio.bonds, _basic_curve(stage)),
        "assets": _assets(portfolio.assets, invested),
        "derivatives": _derivatives(portfolio.derivatives),
    }
    lines["products"] = lines["products"].reindex(columns=[column.name for column in COLUMNS["products"]])
    files = {name: table.attrs.get("file") for name, table in given.items()}
    day = stage.valuation_date()
    previous = _previous(stage, day)
    tables = {name: with_rows(table, given[name]) for name, table in lines.items()} | {
        "whole": _whole(portfolio, invested),
        "scales": scales(given),
        "dates": dates_given(given.values(), day),
        "fund_dates": dates_apart(given["look_through"].attrs.get("fund_dates", ()), day),
        "changes": changes(portfolio, totals, previous, files),
        "tables": tables_changed(totals, previous, files),
    }
    tables["whole"].attrs["files"] = files
    validate(stage, tables)
