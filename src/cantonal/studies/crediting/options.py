"""The rates to compare, and what each leaves at the year's end."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field

from cantonal.case import Case
from cantonal.market import MarketParameters
from cantonal.rolling import PlanYear, roll
from cantonal.settings import Settings
from cantonal.studies.credited import credited_in
from cantonal.studies.crediting.bounds import HIGHEST_RATE
from cantonal.studies.position import position_of

MARKS = ("legal_minimum", "target_rate", "affordable")


class CreditingSettings(Settings):
    """The rates to compare. The legal minimum and the most that can be afforded are always among them."""

    rates: tuple[Annotated[float, Field(ge=0, le=HIGHEST_RATE)], ...] = ()
    """Net of loadings and before social levies. If there are none, `moves` gives them."""
    moves: tuple[Annotated[float, Field(ge=-0.1, le=0.1)], ...] = (-0.01, -0.005, 0.0, 0.005, 0.01)
    """From the target rate of the close's own rule."""


def rates_to_compare(settings: CreditingSettings, marks: Mapping[str, Any]) -> list[float]:
    """Rising. A rate that comes from `moves` is left out if it is under the legal minimum."""
    if marks["legal_minimum"] is None:
        return sorted(set(settings.rates)) or [marks["target_rate"]]
    around = (round(marks["target_rate"] + move, 6) for move in settings.moves)
    rates = settings.rates or [rate for rate in around if marks["legal_minimum"] <= rate <= HIGHEST_RATE]
    return sorted({*rates, marks["legal_minimum"], marks["affordable"]} - {None})


def value_option(close: Case, rate: float, curve: MarketParameters) -> dict[str, Any]:
    """As `position_of`, a year later, with the year's accounts and the lapses of the next. The result is kept."""
    year = roll(close, PlanYear(credited_rate=rate, payout=0.0, reinvest=True, extrapolate=True, curve=curve))
    books = year.case.portfolio
    accounts = year.accounts.sum(numeric_only=True)
    points = books.model_points
    savings = float(points.loc[points["kind"] != "annuity", ["reserve", "unit_linked"]].to_numpy().sum())
    lapses = float(roll(year.case, PlanYear(curve=curve)).flows["lapses"].sum())
    position = position_of(year.case.assess())
    figures = {
        "rate": rate,
        "credited_rate": credited_in(year),
        "profit_sharing_reserve": books.item("profit_sharing_reserve"),
        "gains_realised": float(accounts["gains_for_target"]),
        "margin_given_up": float(accounts["margin_given_up"]),
        "own_funds_given_up": float(accounts["own_funds_given_up"]),
        "result": year.result,
        "tax": year.tax,
        "next_year_lapses": lapses,
        "next_year_lapse_rate": lapses / savings if savings else None,
        "valuation_date": books.valuation_date.isoformat(),
    }
    return position | {"figures": figures | position["figures"]}
