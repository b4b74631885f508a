"""The investments a year later, line by line, after the year's sales and purchases."""

import numpy as np
import pandas as pd

from cantonal.alm.asset_classes import LINE_CLASSES
from cantonal.alm.bond_terms import with_redemptions
from cantonal.alm.bonds import contractual_flows
from cantonal.alm.hedges import factors, simulated_values
from cantonal.alm.kernel import layout
from cantonal.alm.packing.assets import line_order, scaled
from cantonal.alm.packing.bonds import bond_lines
from cantonal.alm.portfolio import OPTIONAL_COLUMNS, Portfolio, credit_step, fund_total, in_fund
from cantonal.arrays import Floats
from cantonal.esg import Scenarios
from cantonal.esg.credit_parameters import GRADES
from cantonal.market import Curve
from cantonal.rolling.first_year import FundYear

BOND_AMOUNTS = ("nominal", "book_value", "market_value")
LINE_AMOUNTS = ("book_value", "market_value", "impairment")
_BOOK_ROWS = [layout.FIXED_BOOK, layout.INDEXED_BOOK, layout.FLOATING_BOOK]
_DUST = 1e-10
"""A trade or a holding smaller than this share of the fund is rounding."""


def _values(bonds: pd.DataFrame, path: Scenarios) -> Floats:
    """Of the flows of bonds whose terms run from the year's end, on the curves of that date."""
    return contractual_flows(bonds, path.curve.forward(1), path.real_curve.forward(1)).value


def _kept_bonds(year: FundYear, path: Scenarios) -> pd.DataFrame:
    """Each keeps its factor. A call that has not been used is gone."""
    parameters = year.membership.basis.parameters
    bonds = with_redemptions(in_fund(year.books.bonds, year.name), parameters.investment.callables)
    actuarial = parameters.accounting.amortisation == "actuarial"
    lines = bond_lines(
        bonds, path.curve, path.real_curve, actuarial, parameters.investment.bond_sales == "shortest_first"
    )
    before, after = (each.assets.bonds[:, _BOOK_ROWS, 0].sum(axis=1) for each in (year.opening, year.closing))
    kept = np.minimum(np.divide(after, before, out=np.ones(len(before)), where=before > 0), 1.0)[lines.block]
    scale = kept * year.books.projected_share(year.name)
    scale = scale * np.where(bonds["coupon_type"] == "inflation", path.inflation[0, 1], 1.0)
    terms = {name: bonds[name] - 1 for name in bonds.columns.intersection(["maturity", "call_date", "redemption"])}
    rolled = bonds.assign(nominal=scale * bonds["nominal"], book_value=scale * lines.book_values[:, 1], **terms)
    goes_on = (lines.contract.years > 1) & (scale > _DUST)
    rolled = rolled[goes_on]
    return rolled.assign(
        market_value=lines.factor[goes_on] * _values(rolled, path),
        call_date=rolled["call_date"].where(rolled["call_date"] > 0),
        duration=np.nan,
    ).drop(columns="redemption", errors="ignore")


def _issuers(year: FundYear) -> pd.Series:
    """The share of each issuer type and rating in the bonds that the fund may sell; else AAA sovereigns."""
    bonds = in_fund(year.books.bonds, year.name).query("instrument != 'loan'")
    if bonds.empty:
        return pd.Series({("sovereign", "AAA"): 1.0})
    values = bonds.groupby(["issuer_type", np.array(GRADES)[credit_step(bonds["rating"])]])["market_value"].sum()
    return values / values.sum()


def _par_bonds(year: FundYear, curve: Curve, amount: float, term: int, held: int) -> pd.DataFrame:
    """Bought on `curve` and `held` for 0 or 1 year, rated as the fund's. Their coupon is net of expected defaults."""
    coupon = curve.par_rates(term)[-1]
    value = 1 / curve.discount(held) - held * coupon
    nominal = 1.0 if coupon >= 0 else value * curve.discount(held) / curve.discount(term)
    opened = year.books.valuation_date.year
    bought = opened if held else f"end {opened + 1}"
    rows = []
    for (issuer_type, rating), share in (amount * _issuers(year)).items():
        line: dict[str, object] = {"id": f"{year.name} {bought} {issuer_type} {rating} {term}y", "fund": year.name}
        line |= {
            "issuer_type": issuer_type,
            "rating": rating,
            "coupon": max(coupon, 0.0),
            "maturity": float(term - held),
        }
        line |= {"nominal": share * nominal, "book_value": share, "market_value": share * value}
        rows.append(OPTIONAL_COLUMNS["bonds"] | line)
    return pd.DataFrame(rows)


def _bought_bonds(year: FundYear, path: Scenarios) -> list[pd.DataFrame]:
    """Those of the year's opening trades that have not yet matured."""
    before, after = (each.assets.bonds[:, layout.FIXED_BOOK].sum(axis=0) for each in (year.opening, year.closing))
    held = after - before
    by_term = -np.diff(held) if held[0] > _DUST * abs(year.opening.net_assets) else np.zeros(0)
    terms = (np.flatnonzero(by_term[1:] > _DUST * held[0]) + 2).tolist()
    return [_par_bonds(year, path.curve, by_term[term - 1], term, held=1) for term in terms]


def reinvestment(books: Portfolio, year: FundYear, path: Scenarios) -> pd.DataFrame:
    """The bonds that the fund's cash beyond its target share buys at the year's end, if any."""
    assets = in_fund(books.assets, year.name)
    others = books.net_other_assets(year.name)
    cash = assets["market_value"][assets["class"] == "cash"].sum() + others
    whole = assets["market_value"].sum() + fund_total(books.bonds, "market_value", year.name) + others
    spare = cash - year.opening.strategy.weights[0, layout.CASH] * whole
    if spare <= _DUST * abs(whole):
        return books.bonds[:0]
    return _par_bonds(year, path.curve.forward(1), spare, year.membership.basis.parameters.investment.bond_term, held=0)


def rolled_bonds(year: FundYear, path: Scenarios) -> list[pd.DataFrame]:
    """Those that the projection holds: a fund's other business has its share of each added later."""
    return [_kept_bonds(year, path), *_bought_bonds(year, path)]


def rolled_lines(year: FundYear) -> pd.DataFrame:
    """Likewise for equity, property and funds. Cash lines are as they opened."""
    assets = scaled(in_fund(year.books.assets, year.name), year.books.projected_share(year.name), *LINE_AMOUNTS)
    held = assets[assets["class"] != "cash"]
    spare = pd.DataFrame({"class": LINE_CLASSES, "fund": year.name})
    spare["id"] = f"{year.name} {year.books.valuation_date.year} " + spare["class"]
    spare["duration"] = year.membership.basis.parameters.unit_linked.bond_duration
    place = np.argsort(line_order(held)[1])
    market, cost, impairment, _ = (each[place] for each in year.closing.assets.lines)
    lines = pd.concat([held, spare]).assign(market_value=market, book_value=cost - impairment, impairment=impairment)
    is_held = np.maximum(market, cost) > _DUST * abs(year.opening.net_assets)
    return pd.concat([lines[is_held], assets[assets["class"] == "cash"]])


def rolled_options(
    options: pd.DataFrame, old: Scenarios, new: Scenarios, path: Scenarios, horizon: int
) -> pd.DataFrame:
    """Each keeps its factor, and the share of its value that collateral covers.

    One that expires between two year ends has paid a part of its notional at the first.
    """
    scale = factors(options, old, horizon)
    years = options["maturity"]
    index = np.where(options["kind"] == "equity_put", path.equity[0, 1], 1.0)
    left = np.where(options["kind"].isin(["cap", "floor"]), 1.0, np.minimum(years - 1, 1))
    rolled = options.assign(
        notional=options["notional"] * left * index,
        strike=options["strike"] / index,
        maturity=years - 1,
        start=np.maximum(options["start"] - 1, 0),
        book_value=options["book_value"] * (1 - 1 / np.minimum(years, horizon)),
        market_value=options["market_value"] / path.deflator[0, 1],
    )
    goes_on = (years > 1).to_numpy()
    rolled = rolled[goes_on]
    values = scale[goes_on] * simulated_values(rolled, new, horizon)
    values = np.where(np.isnan(values), rolled["market_value"], values)
    covered = (options["collateral"] / options["market_value"].where(options["market_value"] > 0)).fillna(0.0)
    return rolled.assign(market_value=values, collateral=covered[goes_on] * values)
