"""Each shock's effect on each fund, from one rerun a shock."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import pandas as pd

from cantonal.alm import Projection, reprice
from cantonal.solvency.curves import Curves, moved
from cantonal.solvency.holdings import after_falls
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
    funds = list(holdings["fund"][falls * holdings["market_value"] != 0].unique())
    return Shock(
        name, funds, after_falls(valuation.portfolio, valuation.parameters, holdings, falls) if funds else None
    )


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


def _position(fund: Projection) -> dict[str, float]:
    lines = fund.lines
    return {
        "assets": fund.assets_market_value,
        "best_estimate": fund.best_estimate,
        "fdb": fund.fdb,
        "unit_linked": float(lines["best_estimate"][lines["line"] == "unit_linked"].sum()),
    }


def measure(valuation: Valuation, shocks: Iterable[Shock]) -> pd.DataFrame:
    """A row a shock and fund: the changes in its assets, best estimate and FDB, and its signed losses.

    net = rise in the best estimate - rise in the assets;  gross = net + fall in the FDB.
    A fund that the shock cannot affect is not rerun.
    """
    bases = {fund: valuation.base.fund(fund) for fund in valuation.funds}
    before = {fund: _position(base) for fund, base in bases.items()}
    rows = []
    for shock in shocks:
        run = valuation.rerun(shock) if shock.funds else valuation.base
        for fund, base in bases.items():
            shocked = run.fund(fund) if fund in shock.funds else base
            after = _position(shocked) if fund in shock.funds else before[fund]
            change = {f"{name}_change": after[name] - value for name, value in before[fund].items()}
            net = change["best_estimate_change"] - change["assets_change"]
            error = float(valuation.scenarios.standard_error(shocked.best_estimates - base.best_estimates))
            rows.append(
                {"shock": shock.name, "fund": fund, "rerun": fund in shock.funds}
                | change
                | {"gross": net - change["fdb_change"], "net": net, "net_stderr": error}
            )
    return pd.DataFrame(rows)
