"""The regulatory numbers of the risk-free curve."""

from datetime import date
from typing import Literal, cast

import numpy as np
import pandas as pd

from cantonal import regulation
from cantonal.arrays import Floats

Regime = Literal["2015", "2027"]
Direction = Literal["up", "down"]


def rule(name: str) -> float:
    return regulation.number("risk_free_curve", name)


def by_maturity(table: str, column: str, maturities: Floats) -> Floats:
    """A column of a table of shocks: linear between its maturities, and flat outside them."""
    return np.interp(maturities, regulation.table(table)["maturity"], regulation.table(table)[column])


def regime_on(day: date) -> Regime:
    """The rules in force at a valuation date."""
    return cast(Regime, regulation.regime_in_force(day))


def _of_year(table: str, year: int) -> pd.Series:
    rows = regulation.table(table).set_index("year")
    return rows.loc[min(max(year, rows.index.min()), rows.index.max())]


def ultimate_forward_rate(day: date | None) -> tuple[float, bool]:
    """The euro's, and whether it is confirmed. Without a date, the latest that is."""
    years = regulation.table("ultimate_forward_rates").query("status == 'confirmed'")["year"]
    row = _of_year("ultimate_forward_rates", day.year if day else years.max())
    return float(row["ufr"]), row["status"] == "confirmed"


def phased_alpha(day: date | None) -> float:
    """The speed of the 2027 extrapolation for an insurer that may phase it in."""
    return float(_of_year("alpha_phase_in", day.year if day else 0)["alpha"])


def example_weights() -> dict[int, float]:
    """The weights of the last liquid forward rate in EIOPA's worked example."""
    rows = regulation.table("example_weights")
    return dict(zip(rows["maturity"].tolist(), rows["weight"].tolist(), strict=True))
