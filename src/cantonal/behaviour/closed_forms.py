"""Exact values, per unit of base and for each life, of the contracts that have one. They check the solver."""

import numpy as np

from cantonal.arrays import Floats
from cantonal.behaviour.contract import MONTH, Contract
from cantonal.behaviour.economy import Economy
from cantonal.behaviour.lives import Lives
from cantonal.market.options import black


def closed_form(contract: Contract, economy: Economy, lives: Lives, moneyness: float, regime: int = 0) -> Floats | None:
    """The value under the best choices, or None if no formula gives it."""
    lives.require_months(contract.months)
    frictions = contract.monthly("exit_fee").any() or contract.monthly("forced_exits").any()
    if contract.steps_up or frictions or contract.months == 0 or moneyness <= 0:
        return None
    if not (contract.monthly("risky_share").any() and any(economy.volatilities)):
        return _riskless(contract, economy, lives, moneyness)
    if contract.base_fee > 0:
        return None
    if not (contract.death_floor or contract.accumulation_floor):
        return moneyness * _without_floors(contract, lives)
    stays = not contract.surrender or (not contract.monthly("account_fee").any() and contract.lump_sum)
    return _with_puts(contract, economy, lives, moneyness, regime) if stays else None


def _without_floors(contract: Contract, lives: Lives) -> Floats:
    """v = w M whatever the volatility, where w <- (max(p, w) + d) exp(-fee h) from one month to the one before."""
    weight = lives.alive[contract.months] * np.maximum(lives.annuity_ratio, float(contract.lump_sum))
    fees = contract.monthly("account_fee")
    deaths = lives.deaths
    for month in reversed(range(contract.months)):
        weight = (weight + deaths[month]) * np.exp(-MONTH * fees[month])
        if contract.surrender and month > 0:
            weight = np.maximum(weight, lives.alive[month])
    return weight


def _exits_in_cash(contract: Contract, economy: Economy, lives: Lives, moneyness: float, start: int) -> Floats:
    """`[date, life]`: the value at `start` of a riskless account, if it is left at each later date up to retirement."""
    end = contract.months
    growth = MONTH * (economy.rates(end) - contract.monthly("account_fee"))[start:]
    fee = contract.base_fee * MONTH * np.divide(np.expm1(growth), growth, out=np.ones(len(growth)), where=growth != 0)
    grown = np.exp(growth.cumsum())
    path = np.maximum(grown * (moneyness - (fee / grown).cumsum()), 0.0)[:, None]
    was_open = np.vstack([[True], path[:-1] > 0])
    discount = economy.discount(end)[start:, None]
    paid = np.vstack([np.tile(path[:-1], len(lives)), contract.best_at_retirement(path[-1], lives.annuity_ratio)])
    on_death = was_open * contract.death_benefit(path) * lives.deaths[start:end]
    on_exit = (path > 0) * paid * lives.alive[start + 1 : end + 1]
    return ((discount[1:] * on_death).cumsum(axis=0) + discount[1:] * on_exit) / discount[0]


def held_in_cash(contract: Contract, economy: Economy, lives: Lives, moneyness: float, date: int) -> Floats:
    """The value just after `date`, weighted by survival, of moving all into cash and staying to retirement."""
    if date == contract.months:
        return lives.alive[date] * contract.best_at_retirement(np.array(moneyness), lives.annuity_ratio)
    return _exits_in_cash(contract, economy, lives, moneyness, date)[-1]


def _riskless(contract: Contract, economy: Economy, lives: Lives, moneyness: float) -> Floats:
    exits = _exits_in_cash(contract, economy, lives, moneyness, 0)
    return exits.max(axis=0) if contract.surrender else exits[-1]


def _with_puts(contract: Contract, economy: Economy, lives: Lives, moneyness: float, regime: int) -> Floats:
    """v = sum_k d_k (account_k + Put_k(M)) + p_K (R account_K + Put_K(R M)), with R = max(1, rho)."""
    end = contract.months
    discount = economy.discount(contract.months)[1:]
    account = moneyness * np.exp(-MONTH * contract.monthly("account_fee").cumsum())
    variances = MONTH * np.outer(contract.monthly("risky_share"), economy.volatilities) ** 2
    ratio = np.maximum(lives.annuity_ratio, float(contract.lump_sum))
    forwards = (account / discount)[:, None] * np.append(1.0, np.maximum(ratio, 1.0))
    puts = discount[:, None] * _puts(forwards, variances, economy.leaving, regime)
    on_death = (account + contract.death_floor * puts[:, 0]) @ lives.deaths[:end]
    floor = contract.accumulation_floor * contract.lump_sum * puts[-1, 1:]
    return on_death + lives.alive[end] * (ratio * account[-1] + floor)


def _puts(forwards: Floats, variances: Floats, leaving: tuple[float, float], regime: int) -> Floats:
    """Undiscounted puts of strike 1 on `forwards[month, ...]`, given each regime's `variances[month, regime]`.

    Unlike that of the scenario generator, the chain runs in continuous time, and one pass gives every maturity:

    put = 1 - (sqrt(F) / pi) * integral over u > 0 of cos(u ln F) phi(u) / (u^2 + 1/4), where phi is a row sum of the
    product over months of exp(Q h - (u^2 + 1/4) diag(variances) / 2). Only the difference from Black's formula is
    integrated: it has no pole, so the midpoint rule converges geometrically.
    """
    total = np.maximum(variances.mean(axis=1).cumsum(), 1e-300)
    du = 0.25
    u = np.arange(du / 2, min(2000.0, 9 / np.sqrt(max(variances[0].min(), 1e-12))), du)
    rate = (u**2 + 0.25) / 2
    a, b = MONTH * np.array(leaving)
    row = np.outer(np.eye(2)[regime], np.ones(len(u)))
    puts = np.empty_like(forwards)
    for month, forward in enumerate(forwards):
        row = _times_exponential(row, -a - rate * variances[month, 0], a, b, -b - rate * variances[month, 1])
        gap = (row.sum(axis=0) - np.exp(-rate * total[month])) / (2 * rate)
        correction = np.sqrt(forward) / np.pi * du * (np.cos(np.outer(np.log(forward), u)) @ gap)
        puts[month] = black(forward, 1.0, total[month], -1) - correction
    return puts


def _times_exponential(row: Floats, a: Floats, b: float, c: float, d: Floats) -> Floats:
    """`row` times exp([[a, b], [c, d]]), whose eigenvalues are mean +- root."""
    mean = (a + d) / 2
    half = (a - d) / 2
    root = np.maximum(np.sqrt(half**2 + b * c), 1e-300)
    larger = np.exp(mean + root)
    shrunk = np.expm1(-2 * root)
    even = larger * (1 + shrunk / 2)
    odd = -larger * shrunk / (2 * root)
    return np.array([row[0] * (even + odd * half) + row[1] * odd * c, row[0] * odd * b + row[1] * (even - odd * half)])
