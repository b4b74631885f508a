"""Lays a fund's assets, reserves and management rules out for the kernel."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from cantonal.alm.bonds import collapse
from cantonal.alm.kernel import layout
from cantonal.alm.parameters import Allocation, ProjectionParameters
from cantonal.alm.points import Basis
from cantonal.alm.portfolio import INCOME_YIELDS, PENSIONS, fund_total, in_fund
from cantonal.arrays import Floats
from cantonal.errors import InputError
from cantonal.esg import Scenarios

_LINE_CLASSES = ("equity", "property", "bond_fund")


def reserve_years(parameters: ProjectionParameters, fund: str) -> int:
    return parameters.crediting.reserve_years_by_fund.get(fund, parameters.crediting.reserve_years)


def pack_assets(basis: Basis, fund: str, scenarios: Scenarios, terms: int) -> layout.Assets:
    """`terms` is the longest term, in years, that the fund holds or may buy."""
    portfolio, parameters = basis.portfolio, basis.parameters
    bonds, assets, sheet = (
        in_fund(table, fund) for table in (portfolio.bonds, portfolio.assets, portfolio.balance_sheet)
    )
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
    # Own funds are the balancing item, so they take in subordinated debt and the rounding of the inputs.
    reserves = fund_total(portfolio.model_points, "reserve", fund) + due.sum()
    owed = reserves + balances["capitalisation_reserve"] + balances["liquidity_provision"]
    balances["own_funds"] = bonds["book_value"].sum() + assets["book_value"].sum() + others - owed
    padding = parameters.horizon + terms + 2 - flows.shape[1]
    lines = _lines(assets[assets["class"] != "cash"], parameters)
    return layout.Assets(balances, np.pad(flows, ((0, 0), (0, padding))), lines, due)


def _lines(held: pd.DataFrame, parameters: ProjectionParameters) -> layout.Records:
    """The lines held, and an empty one of each class, which takes purchases when the class has been sold out."""
    lines = np.zeros(len(held) + len(_LINE_CLASSES), layout.LINE)
    own, spare = lines[: len(held)], lines[len(held) :]
    lines["kind"] = [layout.ASSET_CLASSES.index(name) for name in (*held["class"], *_LINE_CLASSES)]
    own["market"], own["impairment"], own["income_yield"] = (
        held["market_value"],
        held["impairment"],
        held["income_yield"],
    )
    own["cost"], own["duration"] = held["book_value"] + held["impairment"], held["duration"].fillna(0.0)
    own["was_low"] = own["cost"] - own["market"] > parameters.accounting.impairment_threshold * own["cost"]
    spare["income_yield"] = [INCOME_YIELDS[name] for name in _LINE_CLASSES]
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


def pack_strategy(basis: Basis, fund: str, assets: layout.Assets, bond_value: float) -> layout.Strategy:
    parameters, stress = basis.parameters, basis.stress
    allocation = parameters.investment.allocations.get(fund, parameters.investment.allocation)
    weights = _weights(basis, fund, allocation, assets, bond_value)
    lower, upper = (
        np.maximum(weights[0] - allocation.corridor, 0),
        np.where(weights[0] > 0, weights[0] + allocation.corridor, 0),
    )
    for name, bounds in allocation.bounds.items():
        lower[layout.ASSET_CLASSES.index(name)], upper[layout.ASSET_CLASSES.index(name)] = bounds
    if allocation.rule == "drift" and not lower.sum() - 1e-9 <= 1 <= upper.sum() + 1e-9:
        raise InputError(
            f"the allocation bounds of fund {fund} cannot be met: the lower ones add up to {lower.sum():.4g}"
            f" and the upper ones to {upper.sum():.4g}, and 1 must lie between"
        )
    priority = dict.fromkeys((*allocation.priority, *layout.ASSET_CLASSES))
    return layout.Strategy(
        rules=_rules(basis, fund, allocation),
        weights=weights,
        lower=lower,
        upper=upper,
        buying=weights[0].copy() if allocation.buying is None else _by_class(allocation.buying),
        selling=weights[0].copy() if allocation.selling is None else _by_class(allocation.selling),
        priority=np.array([layout.ASSET_CLASSES.index(name) for name in priority], dtype=np.int64),
        levers=np.array([layout.LEVERS.index(name) for name in parameters.crediting.levers], dtype=np.int64),
        expense_index=stress.expense_factor * (1 + stress.expense_inflation) ** np.arange(1.0, parameters.horizon + 1),
    )


def _by_class(shares: Mapping[Any, Any]) -> Floats:
    return np.stack(np.broadcast_arrays(*(shares.get(name, 0.0) for name in layout.ASSET_CLASSES)), axis=-1) * 1.0


def _weights(basis: Basis, fund: str, allocation: Allocation, assets: layout.Assets, bond_value: float) -> Floats:
    """`[year, class]`."""
    if allocation.rule == "glide_path":
        return _glide_weights(basis, fund, allocation)
    if allocation.weights is not None:
        values = _by_class(allocation.weights)
    else:
        values = np.bincount(assets.lines["kind"], assets.lines["market"], len(layout.ASSET_CLASSES)).astype(float)
        values[layout.CASH] = max(assets.balances["cash"][0], 0.0)
        values[layout.BONDS] = bond_value
    if values.sum() <= 0:
        values[layout.CASH] = 1.0
    return (values / values.sum())[None]


def _glide_weights(basis: Basis, fund: str, allocation: Allocation) -> Floats:
    points, glide = in_fund(basis.portfolio.model_points, fund), basis.parameters.glide
    points = points[points["product"].isin(PENSIONS)]
    if points.empty:
        raise InputError(f"fund {fund} follows a glide path, but it has no pension contract to set the age")
    names = [allocation.path] if allocation.path else list(points["glide_path"].unique())
    if len(names) != 1 or names[0] not in glide.paths:
        raise InputError(f"fund {fund} follows a glide path, so it needs one of {list(glide.paths)}; it has {names}")
    years = np.average(points["retirement_age"] - points["age"], weights=points["policies"] + 1e-300)
    return _by_class(glide.allocation(names[0], years - np.arange(basis.parameters.horizon)))


def _rules(basis: Basis, fund: str, allocation: Allocation) -> layout.Records:
    investment, accounting, crediting = (
        basis.parameters.investment,
        basis.parameters.accounting,
        basis.parameters.crediting,
    )
    matching, plain = investment.duration_matching, (investment.bond_term, investment.bond_term)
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
        "shares_profits": crediting.enabled,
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
