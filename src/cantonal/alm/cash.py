"""Money that comes into a fund, or leaves it, outside the projection."""

from dataclasses import replace

import pandas as pd

from cantonal.alm.portfolio import Portfolio, belongs


def cash_held(portfolio: Portfolio, fund: str) -> pd.Series:
    """For each line of `assets`: its value if it is the fund's cash and in credit, and otherwise 0."""
    assets = portfolio.assets
    return assets["market_value"].where((assets["class"] == "cash") & belongs(assets, fund), 0.0).clip(lower=0)


def with_cash(portfolio: Portfolio, fund: str, amount: float) -> Portfolio:
    """The fund's cash lines take `amount` pro rata. Those in credit do if there are any; with no line, one is opened."""
    assets = portfolio.assets
    shares = cash_held(portfolio, fund)
    if not shares.any():
        shares = assets["market_value"].abs().where((assets["class"] == "cash") & belongs(assets, fund), 0.0)
    if not shares.any():
        name = f"cash/{fund}"
        if not (assets["id"] == name).any():
            line = {"id": name, "class": "cash", "book_value": 0.0, "market_value": 0.0, "fund": fund}
            assets = pd.concat([assets, pd.DataFrame([line])], ignore_index=True)
        shares = 1.0 * (assets["id"] == name)
    added = amount * shares / shares.sum()
    values = {name: assets[name] + added for name in ("book_value", "market_value")}
    return replace(portfolio, assets=assets.assign(**values))
