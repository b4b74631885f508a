"""The numbers of the standard formula under each regime."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Literal

import pandas as pd
from pydantic import BeforeValidator

from cantonal import regulation

RegimeName = Annotated[
    Literal["2015", "2027", "qis4", "qis5"], BeforeValidator(lambda name: str(name) if type(name) is int else name)
]
"""YAML reads 2027 as a number."""
Correlations = Mapping[tuple[str, str], float]


@dataclass(frozen=True, eq=False)
class Regime:
    """A set of rules. `regime["property"]` is one of its numbers."""

    name: str
    indicative: bool
    guaranteed_part: str | None
    values: Mapping[str, float]
    unconfirmed: frozenset[str]
    correlations: Mapping[str, Correlations]
    """By matrix, each pair once."""
    spread: pd.DataFrame
    credit_quality: pd.DataFrame
    """By credit quality step."""
    interest_shocks: pd.DataFrame
    """Relative shocks of the trial regimes. Those of the law come with the market's curves, and this is empty."""

    def __getitem__(self, name: str) -> float:
        return self.values[name]


@cache
def load_regime(name: str) -> Regime:
    numbers = regulation.in_force("standard_formula", name, ["name"])
    pairs = regulation.in_force("correlations", name, ["matrix", "risk_1", "risk_2"]).set_index(["risk_1", "risk_2"])
    regimes = regulation.table("regimes").set_index("regime")
    return Regime(
        name=name,
        indicative=regimes["indicative"][name] == "yes",
        guaranteed_part=regimes["guaranteed_part"][name] or None,
        values=dict(zip(numbers["name"], numbers["value"], strict=True)),
        unconfirmed=frozenset(numbers["name"][numbers["status"] != "confirmed"]),
        correlations={
            str(matrix): rows["correlation"].to_dict() for matrix, rows in pairs.groupby("matrix", sort=False)
        },
        spread=regulation.in_force("spread", name),
        credit_quality=regulation.in_force("credit_quality", name).set_index("step"),
        interest_shocks=regulation.in_force("interest_shocks_qis", name),
    )
