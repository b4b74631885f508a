"""Each shock's effect on each fund, from one rerun a shock."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from cantonal.alm import Projection, reprice
from cantonal.alm.hedges import revalued
from cantonal.arrays import Floats
from cantonal.solvency.charges import Losses
from cantonal.solvency.curves import Curves, moved
from cantonal.solvency.holdings import after_falls
from cantonal.solvency.other_business import given_charges
from cantonal.solvency.regime import Regime
from cantonal.solvency.valuation import Shock, Valuation

EQUITY = ("equity_type1", "equity_type2")


def interest_shocks(valuation: Valuation, curves: Curves) -> Iterator[Shock]:
    """Art. 166 and 167: bonds are repriced on the shocked curve."""
    for direction, curve in (("up", curves.up), ("down", curves.down)):
        scenarios = moved(valuation.scenarios, curves.valuation, curve)
        portfolio = reprice(valuation.portfolio, valuation.parameters, valuation.scenarios, scenarios)
        yield Shock(f"interest_{direction}", valuation.funds, portfolio, scenarios)


def illiquidity_shocks(valuation: Valuation, curves: Curves) -> Iterator[Shock]:
    """The premium falls, and the assets keep their value."""
    if curves.less_liquid is not None:
        scenarios = moved(valuation.scenarios, curves.valuation, curves.less_liquid)
        yield Shock("illiquidity", valuation.funds, scenarios=scenarios)


def _fall(name: str, valuation: Valuation, holdings: pd.DataFrame, falls: pd.Series) -> Shock:
    """A put's `fall` is that of its index."""
    is_put = (holdings["source"] == "derivatives") & (falls != 0)
    funds = list(holdings["fund"][(falls * holdings["market_value"] != 0) | is_put].unique())
    if not funds:
        return Shock(name, [])
    books = after_falls(valuation.portfolio, valuation.parameters, holdings, falls)
    if is_put.any():
        scenarios = valuation.scenarios
        options = revalued(books.derivatives, scenarios, scenarios, valuation.parameters.horizon, falls[is_put].max())
        books = replace(books, derivatives=options)
    return Shock(name, funds, books)


def asset_shocks(
    valuation: Valuation, holdings: pd.DataFrame, names: Iterable[str] = (*EQUITY, "property", "spread")
) -> Iterator[Shock]:
    """Art. 169, 174 and 176, on the funds' own assets and on unit-linked assets together."""
    return (_fall(name, valuation, holdings, holdings["fall"] * (holdings["shock"] == name)) for name in names)


def currency_shocks(valuation: Valuation, holdings: pd.DataFrame, regime: Regime) -> Iterator[Shock]:
    """Art. 188, a currency at a time. Liabilities are in euros, so a rise can only hurt a short position."""
    for currency in sorted(set(holdings["currency"]) - {"EUR"}):
        falls = regime["currency"] * (holdings["currency"] == currency)
        yield _fall(f"currency_down:{currency}", valuation, holdings, falls)
        if (falls * holdings["market_value"] < 0).any():
            yield _fall(f"currency_up:{currency}", valuation, holdings, -falls)


def instant_loss(name: str, valuation: Valuation, amounts: Mapping[str, float]) -> Shock:
    """Each fund loses its amount at once, and books the loss in its first year's financial income."""
    lost = {fund: amount for fund, amount in amounts.items() if amount > 0}
    if not lost:
        return Shock(name, [])
    lines = pd.DataFrame({"fund": list(lost), "market_value": [-amount for amount in lost.values()]})
    lines = lines.assign(id=name, book_value=0.0, **{"class": "cash"})
    assets = pd.concat([valuation.portfolio.assets, lines])
    return Shock(name, list(lost), replace(valuation.portfolio, assets=assets))


def _by_scenario(valuation: Valuation, run: Projection, fund: str) -> Floats:
    """`[scenario, 4]`, as `charges.CHANGES`."""
    (result,) = run.fund(fund).results
    business = valuation.business_of(pd.DataFrame(result.fund.packed.entries, columns=["product", "line"])).to_numpy()
    values = result.best_estimate
    parts = (values, result.discretionary, values[:, business == "unit_linked"], values[:, business == "other_life"])
    return np.column_stack([each.sum(axis=1) for each in parts])


def measure(valuation: Valuation, shocks: Iterable[Shock]) -> Losses:
    """A fund that a shock cannot affect is not rerun."""
    base = valuation.unshocked
    before = {fund: _by_scenario(valuation, base, fund) for fund in valuation.funds}
    rows = []
    changes = []
    for shock in shocks:
        shocked = valuation.rerun(shock) if shock.funds else base
        for fund in valuation.funds:
            run = shocked if fund in shock.funds else base
            change = _by_scenario(valuation, run, fund) - before[fund] if run is shocked else 0 * before[fund]
            assets = run.fund(fund).assets_market_value - base.fund(fund).assets_market_value
            error = float(valuation.scenarios.standard_error(change[:, 0]))
            rows.append((shock.name, fund, fund in shock.funds, assets, error))
            changes.append(change)
    reruns = pd.DataFrame(rows, columns=["shock", "fund", "rerun", "assets_change", "net_stderr"])
    return Losses(reruns, np.array(changes), given_charges(valuation.portfolio))
