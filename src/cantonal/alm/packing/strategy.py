"""Lays a fund's allocation and management rules out for the kernel."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cantonal.alm.asset_classes import COLLECTIVE, NAMES
from cantonal.alm.brought_forward import allocation_in_force
from cantonal.alm.credit import credit_mix
from cantonal.alm.hedges import book_values
from cantonal.alm.kernel import layout
from cantonal.alm.look_through import CONTENTS
from cantonal.alm.packing.assets import reserve_years
from cantonal.alm.packing.points import Assumptions
from cantonal.alm.parameters import Allocation
from cantonal.alm.portfolio import PENSIONS, belongs, in_fund
from cantonal.arrays import Floats, Ints
from cantonal.errors import InputError
from cantonal.esg.scenarios import CreditPaths
from cantonal.messages import Message

_FUNDS = NAMES.index(COLLECTIVE)


def pack_strategy(
    basis: Assumptions, fund: str, assets: layout.Assets, bond_value: float, credit: Sequence[CreditPaths] = ()
) -> layout.Strategy:
    parameters = basis.parameters
    stress = basis.stress
    allocation = allocation_in_force(basis.portfolio, parameters, fund)
    opening = _opening_values(assets, bond_value)
    weights = _weights(basis, fund, allocation, opening)
    is_fund = _kinds(assets) == _FUNDS
    held = assets.lines.market * is_fund / (opening.sum() or 1.0)
    mixes = _mixes(assets.terms)
    inside = np.zeros(len(NAMES))
    if held.any() and not weights[0, _FUNDS]:
        held = _share_by_contents(held, mixes, weights[0], opening / opening.sum())
        inside = held @ mixes
        weights = _less_contents(weights, inside, held.sum())
    lower = np.maximum(weights[0] - allocation.corridor, 0)
    upper = np.where(weights[0] > 0, weights[0] + allocation.corridor, 0)
    for name, bounds in allocation.bounds.items():
        kind = NAMES.index(name)
        lower[kind], upper[kind] = np.maximum(np.array(bounds) - inside[kind], 0)
    if allocation.rule == "drift" and not lower.sum() - 1e-9 <= 1 <= upper.sum() + 1e-9:
        raise InputError(
            Message(
                "the allocation bounds of fund {fund} cannot be met: the lower ones add up to {lower:.4g} and"
                " the upper ones to {upper:.4g}, and 1 must lie between",
                "les bornes d'allocation du fonds {fund} ne peuvent être tenues : les minimums totalisent "
                "{lower:.4g} et les maximums {upper:.4g}, qui doivent encadrer 1",
                fund=fund,
                lower=lower.sum(),
                upper=upper.sum(),
            )
        )
    keeps_shares = is_fund & held.any() & (allocation.rule != "drift")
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
        fund_shares=np.where(keeps_shares, held / (held.sum() or 1.0), -1.0),
        hedges_book_value=book_values(in_fund(basis.portfolio.derivatives, fund), parameters.horizon),
        credit_mix=credit_mix(in_fund(basis.portfolio.bonds, fund), credit, parameters) if credit else np.zeros(0),
    )


def _by_class(shares: Mapping[Any, Any]) -> Floats:
    return np.stack(np.broadcast_arrays(*(shares.get(name, 0.0) for name in NAMES)), axis=-1) * 1.0


def _kinds(assets: layout.Assets) -> Ints:
    return np.repeat(np.arange(len(NAMES)), np.diff(assets.terms.first))


def _opening_values(assets: layout.Assets, bond_value: float) -> Floats:
    values = np.bincount(_kinds(assets), assets.lines.market, len(NAMES)).astype(float)
    values[layout.CASH] = max(assets.balances["cash"][0], 0.0)
    values[layout.BONDS] = bond_value
    return values


def _weights(basis: Assumptions, fund: str, allocation: Allocation, opening: Floats) -> Floats:
    """`[year, class]`."""
    if allocation.rule == "glide_path":
        return _glide_weights(basis, fund, allocation)
    values = opening.copy() if allocation.weights is None else _by_class(allocation.weights)
    if values.sum() <= 0:
        values[layout.CASH] = 1.0
    return (values / values.sum())[None]


def _mixes(terms: layout.LineTerms) -> Floats:
    """`[line, class]`: what each line holds."""
    return _by_class({name: getattr(terms, f"in_{name}") for name in CONTENTS})


def _share_by_contents(held: Floats, mixes: Floats, weights: Floats, opening: Floats) -> Floats:
    """The share of all assets that each collective fund is given: it grows or shrinks as the class that it holds does.

    A mixed fund follows that of its classes which shrinks most, cash aside.
    """
    today = opening + held @ mixes
    factors = np.divide(weights, today, out=np.ones(len(today)), where=today > 0)
    invested = (mixes > 0) & (np.arange(len(NAMES)) != layout.CASH)
    least = np.where(invested, factors, np.inf).min(axis=1)
    return held * np.where(invested.any(axis=1), least, factors[layout.CASH])


def _less_contents(weights: Floats, inside: Floats, share: float) -> Floats:
    """The weights of what is held directly, and of the funds, which hold `inside` and make up `share` of the assets."""
    invested = (inside > 0) & (np.arange(len(NAMES)) != layout.CASH)
    room = (weights[:, invested] / inside[invested]).min(axis=1, initial=1.0)
    direct = np.maximum(weights - room[:, None] * inside, 0)
    direct[:, _FUNDS] = room * share
    return direct / direct.sum(axis=1, keepdims=True)


def _glide_weights(basis: Assumptions, fund: str, allocation: Allocation) -> Floats:
    points = in_fund(basis.portfolio.model_points, fund)
    glide = basis.parameters.glide
    points = points[points["kind"].isin(PENSIONS)]
    if points.empty:
        raise InputError(
            Message(
                "fund {fund} follows a glide path, but it has no pension contract to set the age",
                "le fonds {fund} suit une gestion pilotée, mais aucun contrat de retraite n'en fixe l'âge",
                fund=fund,
            )
        )
    names = [allocation.path] if allocation.path else list(points["glide_path"].unique())
    if len(names) != 1 or names[0] not in glide.paths:
        raise InputError(
            Message(
                "fund {fund} follows a glide path, so it needs one of {paths}; it has {names}",
                "le fonds {fund} suit une gestion pilotée, et demande donc l'une de {paths} ; il a {names}",
                fund=fund,
                paths=list(glide.paths),
                names=names,
            )
        )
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
        "shortest_first": investment.bond_sales == "shortest_first",
        "drifts": allocation.rule == "drift",
        "short_from": short[0],
        "short_to": short[1],
        "long_from": long[0],
        "long_to": long[1],
        "capitalisation_tax": accounting.capitalisation_tax,
        "tax_on_losses": accounting.capitalisation_tax_on_losses,
        "impairs": accounting.impairment != "none",
        "impairs_at_once": accounting.impairment == "one_date",
        "reassesses": accounting.impairment_reassessed,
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
