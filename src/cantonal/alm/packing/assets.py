"""Lays a fund's assets, reserves and management rules out for the kernel."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from cantonal.alm.asset_classes import (
    ASSET_CLASSES,
    BY_NAME,
    LINE_CLASSES,
    NAMES,
)
from cantonal.alm.bonds import collapse
from cantonal.alm.kernel import layout
from cantonal.alm.packing.points import Assumptions
from cantonal.alm.parameters import Allocation, ProjectionParameters
from cantonal.alm.portfolio import PENSIONS, belongs, fund_total, in_fund
from cantonal.arrays import Floats
from cantonal.errors import InputError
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
    bonds = _scaled(bonds, projected, "nominal", "book_value", "market_value")
    assets = _scaled(assets, projected, "book_value", "market_value", "impairment")
    flows = collapse(bonds, scenarios.curve, scenarios.real_curve, parameters.accounting.amortisation == "actuarial")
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
    padding = parameters.horizon + terms + 2 - flows.shape[1]
    lines = _lines(assets[assets["class"] != "cash"], parameters)
    return layout.Assets(balances, np.pad(flows, ((0, 0), (0, padding))), lines, due)


def _scaled(table: pd.DataFrame, share: float, *columns: str) -> pd.DataFrame:
    return table if share == 1 else table.assign(**{name: share * table[name] for name in columns})


def _lines(held: pd.DataFrame, parameters: ProjectionParameters) -> layout.Records:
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
    own["duration"] = held["duration"].fillna(0.0)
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


def pack_strategy(basis: Assumptions, fund: str, assets: layout.Assets, bond_value: float) -> layout.Strategy:
    parameters = basis.parameters
    stress = basis.stress
    allocation = parameters.investment.allocation_of(fund)
    weights = _weights(basis, fund, allocation, assets, bond_value)
    lower = np.maximum(weights[0] - allocation.corridor, 0)
    upper = np.where(weights[0] > 0, weights[0] + allocation.corridor, 0)
    for name, bounds in allocation.bounds.items():
        lower[NAMES.index(name)], upper[NAMES.index(name)] = bounds
    if allocation.rule == "drift" and not lower.sum() - 1e-9 <= 1 <= upper.sum() + 1e-9:
        raise InputError(
            f"the allocation bounds of fund {fund} cannot be met: the lower ones add up to {lower.sum():.4g}"
            f" and the upper ones to {upper.sum():.4g}, and 1 must lie between"
        )
    priority = dict.fromkeys((*allocation.priority, *NAMES))
    return layout.Strategy(
        rules=_rules(basis, fund, allocation),
        weights=weights,
        lower=lower,
        upper=upper,
        buying=weights[0].copy() if allocation.buying is None else _by_class(allocation.buying),
        selling=weights[0].copy() if allocation.selling is None else _by_class(allocation.selling),
        priority=np.array([NAMES.index(name) for name in priority], dtype=np.int64),
        levers=np.array([layout.LEVERS.index(name) for name in parameters.crediting.levers], dtype=np.int64),
        expense_index=stress.expense_factor * (1 + stress.expense_inflation) ** np.arange(1.0, parameters.horizon + 1),
        commission_index=float(stress.expense_factor),
    )


def _by_class(shares: Mapping[Any, Any]) -> Floats:
    return np.stack(np.broadcast_arrays(*(shares.get(name, 0.0) for name in NAMES)), axis=-1) * 1.0


def _weights(basis: Assumptions, fund: str, allocation: Allocation, assets: layout.Assets, bond_value: float) -> Floats:
    """`[year, class]`."""
    if allocation.rule == "glide_path":
        return _glide_weights(basis, fund, allocation)
    if allocation.weights is not None:
        values = _by_class(allocation.weights)
    else:
        values = np.bincount(assets.lines["kind"], assets.lines["market"], len(NAMES)).astype(float)
        values[layout.CASH] = max(assets.balances["cash"][0], 0.0)
        values[layout.BONDS] = bond_value
    if values.sum() <= 0:
        values[layout.CASH] = 1.0
    return (values / values.sum())[None]


def _glide_weights(basis: Assumptions, fund: str, allocation: Allocation) -> Floats:
    points = in_fund(basis.portfolio.model_points, fund)
    glide = basis.parameters.glide
    points = points[points["kind"].isin(PENSIONS)]
    if points.empty:
        raise InputError(f"fund {fund} follows a glide path, but it has no pension contract to set the age")
    names = [allocation.path] if allocation.path else list(points["glide_path"].unique())
    if len(names) != 1 or names[0] not in glide.paths:
        raise InputError(f"fund {fund} follows a glide path, so it needs one of {list(glide.paths)}; it has {names}")
    years = np.average(points["retirement_age"] - points["age"], weights=points["policies"] + 1e-300)
    return _by_class(glide.allocation(names[0], years - np.arange(basis.parameters.horizon)))


def _has_profits_to_share(basis: Assumptions, fund: str) -> bool:
    """A fund whose contracts are all without profit sharing has none, unless it holds a reserve for it."""
    if all(product.participating for product in basis.products.values()):
        return True
    held = basis.portfolio.model_points["product"][belongs(basis.portfolio.model_points, fund)].unique()
    participates = any(basis.products[name].participating for name in held)
    return participates or basis.portfolio.item("profit_sharing_reserve", fund) > 0


def _rules(basis: Assumptions, fund: str, allocation: Allocation) -> layout.Records:
    investment = basis.parameters.investment
    accounting = basis.parameters.accounting
    crediting = basis.parameters.crediting
    matching = investment.duration_matching
    plain = (investment.bond_term, investment.bond_term)
    short, long = (matching.short_terms, matching.long_terms) if matching.enabled else (plain, plain)
    values = {
        "investment_expense": investment.expense,
        "reinvested": investment.reinvested_income,
        "turnover": 0.0 if investment.turnover == "never" else investment.turnover_rate,
        "turnover_gains_only": investment.turnover == "gains_only",
        "drifts": allocation.rule == "drift",
        "short_from": short[0],
        "short_to": short[1],
        "long_from": long[0],
        "long_to": long[1],
        "capitalisation_tax": accounting.capitalisation_tax,
        "tax_on_losses": accounting.capitalisation_tax_on_losses,
        "impairs": accounting.impairment != "none",
        "impairs_at_once": accounting.impairment == "one_date",
        "impairment_threshold": accounting.impairment_threshold,
        "volatile_threshold": accounting.volatile_threshold,
        "volatile_move": accounting.volatile_move,
        "liquidity_years": accounting.liquidity_years,
        "shares_profits": crediting.enabled and _has_profits_to_share(basis, fund),
        "own_funds_expenses": investment.own_funds_expenses,
        "gains_cover_guarantees": crediting.gains_cover_guarantees,
        "credits_entitlement": crediting.contractual_share == "credited",
        "legal_minimum": crediting.legal_minimum,
        "financial_share": crediting.financial_share,
        "technical_share": crediting.technical_share,
        "final_gains_share": crediting.final_gains_share,
        "minimum_margin": crediting.minimum_margin,
        "reserve_years": reserve_years(basis.parameters, fund),
        "straight_line": crediting.reserve_release == "straight_line",
        "release_rate": crediting.reserve_release_rate,
        "largest_lapse_cut": basis.stress.largest_lapse_cut,
        "rationality": basis.behaviour.rationality if basis.behaviour else 0.0,
    }
    return np.array([tuple(values[name] for name in layout.RULES.names or ())], layout.RULES)
