"""Lays a fund's assets and reserves out for the kernel."""

from datetime import date

import numpy as np
import pandas as pd

from cantonal.alm.asset_classes import (
    ASSET_CLASSES,
    BY_NAME,
    COLLECTIVE,
    LINE_CLASSES,
    NAMES,
)
from cantonal.alm.bond_terms import with_redemptions
from cantonal.alm.bonds import collapse
from cantonal.alm.kernel import layout
from cantonal.alm.look_through import CONTENTS, contents
from cantonal.alm.packing.points import Assumptions
from cantonal.alm.parameters import ProjectionParameters
from cantonal.alm.portfolio import fund_total, in_fund
from cantonal.arrays import Floats
from cantonal.esg import Scenarios


def reserve_years(parameters: ProjectionParameters, fund: str) -> int:
    return parameters.crediting.reserve_years_by_fund.get(fund, parameters.crediting.reserve_years)


def pack_assets(basis: Assumptions, fund: str, scenarios: Scenarios, terms: int) -> layout.Assets:
    """`terms` is the longest term, in years, that the fund holds or may buy."""
    portfolio = basis.portfolio
    parameters = basis.parameters
    bonds, assets, sheet = (
        in_fund(table, fund) for table in (portfolio.bonds, portfolio.assets, portfolio.balance_sheet)
    )
    projected = portfolio.projected_share(fund)
    bonds = _scaled(
        with_redemptions(bonds, parameters.investment.callables), projected, "nominal", "book_value", "market_value"
    )
    assets = _scaled(assets, projected, "book_value", "market_value", "impairment")
    by_maturity = parameters.investment.bond_sales == "shortest_first"
    actuarial = parameters.accounting.amortisation == "actuarial"
    blocks = collapse(bonds, scenarios.curve, scenarios.real_curve, actuarial, by_maturity)
    vintages = sheet[sheet["item"] == "profit_sharing_reserve"]
    due = schedule_vintages(vintages, portfolio.valuation_date, reserve_years(parameters, fund), parameters)
    cash = assets[assets["class"] == "cash"]
    others = portfolio.item("other_assets", fund) - portfolio.item("other_liabilities", fund)
    balances = np.zeros(1, layout.BALANCES)
    balances["cash"] = balances["idle_cash"] = cash["market_value"].sum() + others
    balances["pending_income"] = (cash["market_value"] - cash["book_value"]).sum()
    for name in ("capitalisation_reserve", "liquidity_provision"):
        balances[name] = portfolio.item(name, fund)
    # Own funds are the balancing item, so they take in subordinated debt, the PGG and the rounding of the inputs.
    reserves = fund_total(portfolio.model_points, "reserve", fund) + due.sum()
    reserves += portfolio.item("accrued_profit_sharing", fund) + portfolio.item("outstanding_claims", fund)
    owed = reserves + balances["capitalisation_reserve"] + balances["liquidity_provision"]
    balances["own_funds"] = bonds["book_value"].sum() + assets["book_value"].sum() + others - owed
    balances["own_funds"] += fund_total(portfolio.derivatives, "book_value", fund)
    dates = parameters.horizon + terms + 2
    blocks = np.pad(blocks, ((0, (dates - len(blocks)) * by_maturity), (0, 0), (0, dates - blocks.shape[2])))
    held = assets[assets["class"] != "cash"]
    return layout.Assets(balances, blocks, _lines(held, contents(portfolio).loc[held.index], parameters), due)


def _scaled(table: pd.DataFrame, share: float, *columns: str) -> pd.DataFrame:
    return table if share == 1 else table.assign(**{name: share * table[name] for name in columns})


def _lines(held: pd.DataFrame, mixes: pd.DataFrame, parameters: ProjectionParameters) -> layout.Records:
    """The lines held, and an empty one of each class, which takes purchases when the class has been sold out."""
    lines = np.zeros(len(held) + len(LINE_CLASSES), layout.LINE)
    own = lines[: len(held)]
    spare = lines[len(held) :]
    lines["kind"] = [NAMES.index(name) for name in (*held["class"], *LINE_CLASSES)]
    returns = np.array([ASSET_CLASSES[kind].returns for kind in lines["kind"]])
    lines["is_bond_fund"] = returns == "duration"
    lines["turns_over"] = returns == "equity"
    own["market"] = held["market_value"]
    own["impairment"] = held["impairment"]
    own["income_yield"] = held["income_yield"]
    own["cost"] = held["book_value"] + held["impairment"]
    own["duration"] = held["duration"].fillna(0.0).mask(held["class"] == COLLECTIVE, mixes["duration"])
    for name, earns in (("bonds", "duration"), ("equity", "equity"), ("property", "property")):
        lines[f"in_{name}"] = returns == earns
    for name in CONTENTS:
        own[f"in_{name}"] += mixes[name]
    spare["in_equity"] += returns[len(held) :] == "contents"
    own["was_low"] = own["cost"] - own["market"] > parameters.accounting.impairment_threshold * own["cost"]
    spare["income_yield"] = [BY_NAME[name].income_yield for name in LINE_CLASSES]
    spare["duration"] = parameters.unit_linked.bond_duration
    return lines


def schedule_vintages(vintages: pd.DataFrame, valuation: date, limit: int, parameters: ProjectionParameters) -> Floats:
    """The opening profit-sharing reserve by the last year end of the projection that is within its legal limit.

    An amount without a year is taken as equal vintages, one for each year of the limit.
    """
    due = np.zeros(parameters.horizon + limit + 2)
    for year, amount in zip(vintages["year"], vintages["amount"], strict=True):
        left = int(np.clip(year + limit - valuation.year, 1, limit)) if year else limit
        if year and parameters.crediting.reserve_release == "when_due":
            due[left] += amount
        else:
            due[1 : left + 1] += amount / left
    return due
