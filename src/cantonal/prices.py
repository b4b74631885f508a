"""Moves in market prices, other than those of the curve: measured between two books, and applied to one.

The inputs hold no index level and no spread. Both are read from the lines that two dates have in common.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cantonal.alm import Portfolio, ProjectionParameters, unit_linked_mix
from cantonal.alm.asset_classes import BY_NAME, COLLECTIVE
from cantonal.alm.bond_terms import with_redemptions
from cantonal.alm.bonds import contractual_flows
from cantonal.alm.hedges import revalued
from cantonal.alm.look_through import contents, opaque_funds, parts
from cantonal.alm.portfolio import whole_line_ids
from cantonal.esg import Scenarios

INDICES = ("equity", "property")
_FUND_CONTENTS = {"equity": "equity", "property": "property", "spread": "bonds"}
"""What each risk moves within a fund, the most volatile first."""
_NOTABLE_SHARE = 0.1
_ROUNDING = 1e-9
_PUT_TERMS = ["notional", "strike", "market_value"]


def with_parts_moved(books: Portfolio, held: pd.DataFrame, factors: pd.Series) -> Portfolio:
    """Each of the funds' parts `held` moves by its factor, and the weights follow, line by line."""
    if (factors == 1).all():
        return books
    assets = books.assets
    values = held["weight"] * factors
    growth = values.groupby(held["row"]).sum()
    totals = held["row"].map(growth)
    weights = (values / totals).where(totals > 0, held["weight"])
    described = held.assign(holding=held["row"].map(assets["id"]), weight=weights)
    first_of_its_id = ~held["row"].map(assets["id"].duplicated()).astype(bool)
    described = described[first_of_its_id & ~held["holding"].isin(opaque_funds(books))].drop(columns="row")
    market_values = assets["market_value"] * growth.reindex(assets.index, fill_value=1.0)
    return replace(books, assets=assets.assign(market_value=market_values), look_through=described)


def _without_rounding(moves: pd.Series) -> pd.Series:
    return moves.mask(moves.abs() < _ROUNDING, 0.0)


def _mean(moves: pd.Series, weights: pd.Series) -> float:
    """Of the moves that are known; 0 if none is."""
    total = weights[moves.notna()].sum()
    return float((moves * weights).sum() / total) if total > 0 else 0.0


def line_returns(before: pd.DataFrame, after: pd.DataFrame) -> pd.Series:
    """The change in price of each line of the assets `before`; NaN for one that `after` lacks.

    There are no quantities, so the cost tells of trades: a fall in it is a sale pro rata, and a rise a purchase at the
    later price. A line whose market value is the same has not moved.
    """

    def totals(assets: pd.DataFrame) -> pd.DataFrame:
        lines = assets.assign(id=whole_line_ids(assets["id"]), cost=assets["book_value"] + assets["impairment"])
        return lines.groupby("id")[["market_value", "cost"]].transform("sum").set_axis(lines["id"])

    old = totals(before)
    new = totals(after)
    new = new[~new.index.duplicated()].reindex(old.index)
    old = old.set_axis(before.index)
    new = new.set_axis(before.index)
    bought = (new["cost"] - old["cost"]).clip(lower=0)
    kept = (new["cost"] / old["cost"]).clip(upper=1).where(old["cost"] > 0, 1.0)
    worth_before = kept * old["market_value"]
    returns = (new["market_value"] - bought).clip(lower=0) / worth_before.where(worth_before > 0) - 1
    same = _without_rounding(new["market_value"] / old["market_value"] - 1) == 0
    return _without_rounding(returns.mask(same, 0.0))


def _spreads(books: Portfolio, scenarios: Scenarios, parameters: ProjectionParameters) -> pd.DataFrame:
    """Each bond's `spread` over the curve, and its `duration` to that spread, which a floater bears to its end."""
    bonds = with_redemptions(books.bonds, parameters.investment.callables)
    fixed = bonds.assign(coupon_type=bonds["coupon_type"].replace("floating", "fixed"))
    curves = scenarios.curve, scenarios.real_curve
    lines = pd.DataFrame(
        {
            "id": whole_line_ids(bonds["id"]),
            "market_value": bonds["market_value"],
            "risk_free": contractual_flows(bonds, *curves).value,
            "duration": contractual_flows(fixed, *curves).duration,
        }
    )
    whole = lines.groupby("id")[["market_value", "risk_free"]].transform("sum")
    factor = (whole["market_value"] / whole["risk_free"]).clip(lower=_ROUNDING)
    return lines.assign(spread=-np.log(factor) / lines["duration"])


def spread_changes(
    before: Portfolio, after: Portfolio, scenarios: Scenarios, parameters: ProjectionParameters
) -> pd.DataFrame:
    """For each bond of `before`, its `duration` and the `change` in its spread. Both books are priced on one curve.

    The change is NaN for a bond that `after` lacks, or that has run more than half of its duration: so near its end, a
    price says little of a spread.
    """
    if before.bonds.empty or after.bonds.empty:
        return pd.DataFrame({"duration": 0.0, "change": np.nan}, before.bonds.index)
    old = _spreads(before, scenarios, parameters)
    later = _spreads(after, scenarios, parameters).drop_duplicates("id").set_index("id")
    new = later.reindex(old["id"]).set_axis(old.index)
    change = (new["spread"] - old["spread"]).where(new["duration"] > old["duration"] / 2)
    return pd.DataFrame({"duration": old["duration"], "change": _without_rounding(change)})


def _fund_returns(books: Portfolio, returns: pd.Series, indices: dict[str, float], spread: float) -> pd.DataFrame:
    """The return of the equities, the property and the bonds within each line of assets, by risk.

    They follow the lines that are held directly. What that leaves of the fund's own return goes to the most volatile
    of them that makes up a tenth of the fund.
    """
    inside = contents(books)
    weights = pd.DataFrame({risk: inside[name] for risk, name in _FUND_CONTENTS.items()})
    moves = pd.DataFrame(indices | {"spread": np.expm1(-spread * inside["duration"])}, inside.index)
    unexplained = (returns - (weights * moves).sum(axis=1)).fillna(0.0)
    notable = weights >= _NOTABLE_SHARE
    for risk in _FUND_CONTENTS:
        bears = notable[risk] & (notable.idxmax(axis=1) == risk)
        moves[risk] += (unexplained / weights[risk]).where(bears, 0.0)
    return moves.clip(lower=-1).mask(returns == 0, 0.0, axis=0)


@dataclass(frozen=True, eq=False)
class PriceMoves:
    """What equities, property and spreads have done from one book to another. The rows are those of the first."""

    indices: dict[str, float]
    """The mean return of the equities, and that of the property, held in both books."""
    lines: pd.Series
    """The return of each line of assets."""
    funds: pd.DataFrame
    """The return of what a collective line holds, by risk."""
    bonds: pd.Series
    units: pd.DataFrame
    """The change in each model point's units, in euros, by index."""
    puts: pd.DataFrame
    """The later terms of the equity puts, where they are known."""
    unmeasured: tuple[str, ...]
    """The risks to which the first book is exposed, but through no line that the second has too."""

    def applied(self, risk: str, books: Portfolio, scenarios: Scenarios, horizon: int) -> Portfolio:
        """`books` after the move in `equity`, `property` or `spread`. Book values stay."""
        assets = books.assets
        direct = self.lines.where(_risks(assets) == risk, 0.0)
        books = replace(books, assets=assets.assign(market_value=assets["market_value"] * (1 + direct)))
        held = parts(books)
        inside = held["row"].map(self.funds[risk]).where(held["class"] == _FUND_CONTENTS[risk], 0.0)
        books = with_parts_moved(books, held, 1 + inside)
        if risk == "spread":
            values = books.bonds["market_value"] * (1 + self.bonds)
            return replace(books, bonds=books.bonds.assign(market_value=values))
        points = books.model_points
        units = (points["unit_linked"] + self.units[risk]).clip(lower=0)
        options = books.derivatives
        if risk == "equity" and self.indices[risk]:
            options = revalued(options, scenarios, scenarios, horizon, fall=-self.indices[risk])
            options = options.assign(**{name: self.puts[name].fillna(options[name]) for name in _PUT_TERMS})
        return replace(books, model_points=points.assign(unit_linked=units), derivatives=options)


def _risks(assets: pd.DataFrame) -> pd.Series:
    """That of each line that is held directly."""
    return assets["class"].map({name: each.shock for name, each in BY_NAME.items()})


def _indices(books: Portfolio, returns: pd.Series) -> dict[str, float]:
    """From the lines held directly or, failing those, from the funds that hold mostly that class."""
    assets = books.assets
    inside = contents(books)
    indices = {}
    for name in INDICES:
        direct = returns.where(_risks(assets) == name)
        through_funds = (returns / inside[name]).where(inside[name] > 0.5).clip(lower=-1)
        indices[name] = _mean(direct if direct.notna().any() else through_funds, assets["market_value"])
    return indices


def _later(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """The line of `after` for each of `before`, by id."""
    return after.drop_duplicates("id", keep=False).set_index("id").reindex(before["id"]).set_axis(before.index)


def _unit_moves(
    before: Portfolio, after: Portfolio, indices: dict[str, float], parameters: ProjectionParameters
) -> pd.DataFrame:
    """Units follow the indices by their mix. On one date no premium or exit hides their price, which is then taken."""
    points = before.model_points
    implied = (unit_linked_mix(before, parameters)[list(INDICES)] * pd.Series(indices)).mul(
        points["unit_linked"], axis=0
    )
    later = _later(points, after.model_points)
    observed = (later["unit_linked"] - points["unit_linked"]).where(later["policies"] == points["policies"])
    if before.valuation_date == after.valuation_date:
        unexplained = (observed - implied.sum(axis=1)).fillna(0.0)
        shares = implied.abs().div(implied.abs().sum(axis=1), axis=0).fillna(0.0)
        implied += shares.mul(unexplained, axis=0)
    return implied.mask(observed == 0, 0.0, axis=0)


def _later_puts(before: Portfolio, after: Portfolio) -> pd.DataFrame:
    """Known only on one date, since an option loses value as it ages."""
    options = before.derivatives
    known = (options["kind"] == "equity_put") & (before.valuation_date == after.valuation_date)
    return _later(options, after.derivatives)[_PUT_TERMS].where(known, axis=0).astype(float)


def measure_moves(
    before: Portfolio, after: Portfolio, scenarios: Scenarios, parameters: ProjectionParameters
) -> PriceMoves:
    """`before` has already been repriced on the curve of `after`, which is that of `scenarios`.

    A line that `after` lacks follows the others: their mean return, or their median change in spread.
    """
    assets = before.assets
    risks = _risks(assets)
    returns = line_returns(assets, after.assets)
    indices = _indices(before, returns)
    bonds = spread_changes(before, after, scenarios, parameters)
    spread = float(bonds["change"].median()) if bonds["change"].notna().any() else 0.0
    followed = risks.map(indices).astype(float).mask(risks == "spread", np.expm1(-spread * assets["duration"]))
    measured = {name: returns[risks == name] for name in INDICES} | {"spread": bonds["change"]}
    return PriceMoves(
        indices,
        returns.fillna(followed).fillna(0.0),
        _fund_returns(before, returns.where(assets["class"] == COLLECTIVE), indices, spread),
        np.expm1(-bonds["change"].fillna(spread) * bonds["duration"]).fillna(0.0),
        _unit_moves(before, after, indices, parameters),
        _later_puts(before, after),
        tuple(risk for risk, moves in measured.items() if len(moves) and moves.isna().all()),
    )
