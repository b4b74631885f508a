"""The regulatory numbers of the risk-free curve. They are the files of `regimes/`, each with its article."""

from datetime import date
from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from cantonal.arrays import Floats

Regime = Literal["2015", "2027"]
Direction = Literal["up", "down"]


@cache
def rule_table(name: str) -> pd.DataFrame:
    return pd.read_csv(Path(__file__).parent / "regimes" / f"{name}.csv", dtype={"regime": str})


@cache
def rule(name: str) -> float:
    return float(rule_table("parameters").set_index("name")["value"][name])


def by_maturity(table: str, column: str, maturities: Floats) -> Floats:
    """A column of a table of shocks: linear between its maturities, and flat outside them."""
    return np.interp(maturities, rule_table(table)["maturity"], rule_table(table)[column])


def regime_on(day: date) -> Regime:
    """The rules in force at a valuation date."""
    start = rule_table("starts").set_index("regime")["first_day"]["2027"]
    return "2027" if day >= date.fromisoformat(start) else "2015"


def _of_year(table: str, year: int) -> pd.Series:
    rows = rule_table(table).set_index("year")
    return rows.loc[min(max(year, rows.index.min()), rows.index.max())]


def ultimate_forward_rate(day: date | None) -> tuple[float, bool]:
    """The euro's, and whether it is confirmed. Without a date, the latest that is."""
    years = rule_table("ultimate_forward_rates").query("status == 'confirmed'")["year"]
    row = _of_year("ultimate_forward_rates", day.year if day else years.max())
    return float(row["ufr"]), row["status"] == "confirmed"


def phased_alpha(day: date | None) -> float:
    """The speed of the 2027 extrapolation for an insurer that may phase it in."""
    return float(_of_year("alpha_phase_in", day.year if day else 0)["alpha"])


def example_weights() -> dict[int, float]:
    """The weights of the last liquid forward rate in EIOPA's worked example."""
    rows = rule_table("example_weights")
    return dict(zip(rows["maturity"].tolist(), rows["weight"].tolist(), strict=True))
