"""Invented insurers that are simple enough to work by hand, on a flat curve of 2%."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cantonal.alm import ProjectionParameters
from cantonal.esg import certainty_equivalent
from cantonal.market import Curve, Market
from cantonal.mortality import LifeTable, Mortality
from cantonal.solvency import SolvencyParameters, assess
from cantonal.solvency.holdings import list_holdings
from tests.alm.books import CURVE, DATE, FREE, MORTALITY, for_products, in_cash, random_book, wild

FLAT = Curve.flat(0.02)
Q, LAPSE, HORIZON = 0.01, 0.05, 12
TABLE = LifeTable.period(np.full(80, Q))
"""Those who reach 80 die within the year."""
PLAIN = (
    FREE
    | {"horizon": HORIZON, "exit_timing": "start", "crediting.enabled": False, "products.savings.high_guarantee": None}
    | for_products("social_levy", 0)
    | for_products("lapses", (LAPSE,))
    | for_products("dynamic_lapses", "none")
)
"""No profit sharing, expense, levy or dynamic lapse."""
ANNUITY = {"product": "annuity", "age": 70, "annuity": 100.0}
BULLET = {"table": LifeTable.period(np.zeros(130)), "projection": {"horizon": 5} | for_products("lapses", (0.0,))}
"""The account is paid in one sum, after five years."""


def savings_value(guarantee, q=Q, lapse=LAPSE, first_q=None, years=HORIZON, rate=0.02):
    """The best estimate of an account of 1,000 under `PLAIN`: exits at the start of each year, the rest at the end."""
    value, left = 0.0, 1000.0
    for year in range(years):
        kept = (1 - (first_q if year == 0 and first_q else q)) * (1 - lapse)
        value, left = value + left * (1 - kept), left * kept * (1 + guarantee) / (1 + rate)
    return value + left


def annuity_value(q=Q):
    """Of `ANNUITY`, which is paid ten times at most."""
    return sum(100 * ((1 - q) / 1.02) ** year for year in range(1, 11))


def holding(book, bonds=(), assets=()):
    """`book` with more lines, bought at market value with new own funds."""

    def lines(rows, prefix, defaults):
        rows = [
            {"id": f"{prefix}{n}", "book_value": row["market_value"]} | defaults | row for n, row in enumerate(rows)
        ]
        return [pd.DataFrame(rows)] if rows else []

    bond = {"rating": "A", "coupon": 0.0, "maturity": 10.0, "nominal": 100.0}
    more_bonds, more_assets = lines(bonds, "bond", bond), lines(assets, "asset", {"class": "equity"})
    paid = pd.DataFrame({"item": ["own_funds"], "amount": sum(t["book_value"].sum() for t in more_bonds + more_assets)})
    return replace(
        book,
        bonds=pd.concat(more_bonds or [book.bonds]),
        assets=pd.concat([book.assets, *more_assets]),
        balance_sheet=pd.concat([book.balance_sheet, paid]),
    )


def listed(bonds=(), assets=()):
    """The table of holdings of these lines alone."""
    table = list_holdings(holding(in_cash({}), bonds, assets), ProjectionParameters(), FLAT, "A")
    return table[table["id"] != "cash"]


def assessed(book, solvency=None, projection=None, curve=FLAT, table=TABLE, adjustment=0.0):
    """Under `PLAIN`, on the scenario in which every asset earns the forward rate."""
    parameters = ProjectionParameters().changed(PLAIN | (projection or {}))
    market = Market(book.valuation_date, curve, curve.shifted(adjustment))
    scenarios, choices = certainty_equivalent(market.curve, parameters.horizon), SolvencyParameters()
    return assess(book, market, scenarios, Mortality(table, table), parameters, choices.changed(solvency or {}))


def varied_book(seed):
    """Two funds with every product and asset class, one foreign line in each, and euros by the million."""
    book = random_book(seed)
    amounts = {
        "model_points": ("reserve", "unit_linked", "annuity", "benefit_base", "policies"),
        "bonds": ("nominal", "book_value", "market_value"),
        "assets": ("book_value", "market_value", "impairment"),
        "balance_sheet": ("amount",),
    }
    tables = {
        name: getattr(book, name).assign(**{column: getattr(book, name)[column] * 1e5 for column in columns})
        for name, columns in amounts.items()
    }
    tables["assets"].loc[tables["assets"]["id"].str.endswith("1"), ["currency", "equity_type"]] = ["USD", "2"]
    return replace(book, **tables)


def varied(seed=1, solvency=None, projection=None, regime="2015"):
    """`varied_book` under the default parameters, with a volatility adjustment of 20 bp, on eight random paths."""
    market = Market(DATE, CURVE.shifted(-0.002), CURVE).under(regime)
    parameters = ProjectionParameters().changed({"horizon": 20} | (projection or {}))
    scenarios = wild(seed, 8, 20, 0.3).on_curve(market.curve)
    choices = SolvencyParameters(regime=regime).changed(solvency or {})
    return assess(varied_book(seed), market, scenarios, MORTALITY, parameters, choices)


def charges(assessment, basis="net", perimeter="(whole)"):
    table = assessment.charges
    return table[table["perimeter"] == perimeter].set_index("risk")[basis]
