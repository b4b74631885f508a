"""Lays a fund's assets and reserves out for the kernel."""

from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cantonal.alm.asset_classes import (
    ASSET_CLASSES,
    BY_NAME,
    COLLECTIVE,
    LINE_CLASSES,
    NAMES,
)
from cantonal.alm.bond_terms import with_redemptions
from cantonal.alm.brought_forward import carried
from cantonal.alm.kernel import layout
from cantonal.alm.look_through import contents
from cantonal.alm.packing.bonds import collapse
from cantonal.alm.packing.points import Assumptions
from cantonal.alm.parameters import ProjectionParameters
from cantonal.alm.portfolio import fund_total, in_fund
from cantonal.arrays import Floats, Ints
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
    bonds = scaled(
        with_redemptions(bonds, parameters.investment.callables), projected, "nominal", "book_value", "market_value"
    )
    assets = scaled(assets, projected, "book_value", "market_value", "impairment")
    by_maturity = parameters.investment.bond_sales == "shortest_first"
    actuarial = parameters.accounting.amortisation == "actuarial"
    blocks = collapse(bonds, scenarios.curve, scenarios.real_curve, actuarial, by_maturity, scenarios.credit)
    vintages = sheet[sheet["item"] == "profit_sharing_reserve"]
    due = schedule_vintages(vintages, portfolio.valuation_date, reserve_years(parameters, fund), parameters)
    cash = assets[assets["class"] == "cash"]
    others = portfolio.net_other_assets(fund)
    balances = np.zeros(1, layout.BALANCES)
    balances["cash"] = cash["market_value"].sum() + others
    balances["idle_cash"] = balances["cash"] - carried(portfolio, "cash_to_invest", fund)
    balances["debit"] = carried(portfolio, "policyholder_debit", fund)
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
    return layout.Assets(balances, blocks, due, *_lines(held, contents(portfolio).loc[held.index], parameters))


def scaled(table: pd.DataFrame, share: float, *columns: str) -> pd.DataFrame:
    return table if share == 1 else table.assign(**{name: share * table[name] for name in columns})


def line_order(held: pd.DataFrame) -> tuple[Ints, Ints]:
    """The class of each line held and of each spare one, and the order in which the kernel holds them."""
    kinds = np.array([NAMES.index(name) for name in (*held["class"], *LINE_CLASSES)])
    return kinds, np.argsort(kinds, kind="stable")


def _lines(
    held: pd.DataFrame, mixes: pd.DataFrame, parameters: ProjectionParameters
) -> tuple[layout.Lines, layout.LineTerms]:
    """The lines held, and an empty one after each class, which takes purchases when the class has been sold out."""
    kinds, order = line_order(held)

    def column(own: pd.Series, spare: ArrayLike = 0.0) -> Floats:
        return np.append(own.to_numpy(float), np.broadcast_to(spare, len(LINE_CLASSES)))[order]

    returns = np.array([ASSET_CLASSES[kind].returns for kind in kinds[order]])
    market = column(held["market_value"])
    impairment = column(held["impairment"])
    cost = column(held["book_value"]) + impairment
    income_yield = column(held["income_yield"], [BY_NAME[name].income_yield for name in LINE_CLASSES])
    durations = held["duration"].fillna(0.0).mask(held["class"] == COLLECTIVE, mixes["duration"])
    in_cash = column(mixes["cash"])
    in_bonds = column(mixes["bonds"]) + (returns == "duration")
    terms = layout.LineTerms(
        first=np.searchsorted(kinds[order], np.arange(len(NAMES) + 1)),
        first_with_bonds=int(np.append((in_cash != 0) | (in_bonds != 0), True).argmax()),
        in_cash=in_cash,
        in_bonds=in_bonds,
        in_equity=column(mixes["equity"], np.array(LINE_CLASSES) == COLLECTIVE) + (returns == "equity"),
        in_property=column(mixes["property"]) + (returns == "property"),
        duration=column(durations, parameters.unit_linked.bond_duration),
        paid_out=income_yield / (1 + income_yield),
        turns_over=1.0 * (returns == "equity"),
        realisable=1.0 * (returns != "duration"),
    )
    was_low = 1.0 * (cost - market > parameters.accounting.impairment_threshold * cost)
    return layout.Lines(market, cost, impairment, was_low), terms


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
