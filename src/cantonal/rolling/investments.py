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
from cantonal.alm.portfolio import OPTIONAL_COLUMNS, credit_step, in_fund
from cantonal.arrays import Floats
from cantonal.esg import Scenarios
from cantonal.esg.credit_parameters import GRADES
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
    """Each keeps its factor, and so its spread. A call that has not been used is gone."""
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


def _bought_bonds(year: FundYear, path: Scenarios) -> pd.DataFrame:
    """The par bonds bought, rated as those that the fund held. Their coupon is net of expected defaults."""
    before, after = (each.assets.bonds[:, layout.FIXED_BOOK].sum(axis=0) for each in (year.opening, year.closing))
    held = after - before
    by_term = -np.diff(held) if held[0] > _DUST * abs(year.opening.net_assets) else np.zeros(0)
    bought_in = year.books.valuation_date.year
    rows = []
    for term in (np.flatnonzero(by_term[1:] > _DUST * held[0]) + 2).tolist():
        coupon = path.curve.par_rates(term)[-1]
        value = (1 / path.curve.discount(1)) - coupon
        nominal = 1.0 if coupon >= 0 else value / path.curve.forward(1).discount(term - 1)
        for (issuer_type, rating), share in _issuers(year).items():
            amount = share * by_term[term - 1]
            line: dict[str, object] = {
                "id": f"{year.name} {bought_in} {issuer_type} {rating} {term}y",
                "fund": year.name,
            }
            line |= {"issuer_type": issuer_type, "rating": rating, "coupon": max(coupon, 0.0), "maturity": term - 1.0}
            line |= {"nominal": amount * nominal, "book_value": amount, "market_value": amount * value}
            rows.append(OPTIONAL_COLUMNS["bonds"] | line)
    return pd.DataFrame(rows)


def rolled_bonds(year: FundYear, path: Scenarios) -> list[pd.DataFrame]:
    """Those that the projection holds: a fund's other business has its share of each added later."""
    return [_kept_bonds(year, path), _bought_bonds(year, path)]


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
