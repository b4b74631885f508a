"""The numbers of each regime, read from the files in `regimes/`.

A regime lists only what it changes in the one that it amends. Articles are those of Delegated Regulation (EU) 2015/35.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Annotated, Literal

import pandas as pd
from pydantic import BeforeValidator

from cantonal.errors import InputError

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
def _file(name: str) -> pd.DataFrame:
    with (files("cantonal.solvency") / "regimes" / f"{name}.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file, dtype={"regime": str, "amends": str}, keep_default_na=False)


def _rows(name: str, lineage: list[str], keys: list[str] | None = None) -> pd.DataFrame:
    """The latest row for each key; without `keys`, the whole table of the latest regime that has one."""
    table = _file(name)
    parts = [table[table["regime"] == regime] for regime in lineage]
    if keys:
        return pd.concat(parts).drop_duplicates(keys, keep="last")
    return next((part for part in reversed(parts) if len(part)), parts[0])


@cache
def load_regime(name: str) -> Regime:
    regimes = _file("regimes").set_index("regime")
    if name not in regimes.index:
        raise InputError(f"the regime is {name!r}, and must be one of {', '.join(regimes.index)}")
    lineage = [name]
    while amended := regimes["amends"][lineage[0]]:
        lineage.insert(0, amended)
    numbers = _rows("parameters", lineage, ["name"])
    pairs = _rows("correlations", lineage, ["matrix", "risk_1", "risk_2"]).set_index(["risk_1", "risk_2"])
    return Regime(
        name=name,
        indicative=regimes["indicative"][name] == "yes",
        guaranteed_part=regimes["guaranteed_part"][name] or None,
        values=dict(zip(numbers["name"], numbers["value"], strict=True)),
        unconfirmed=frozenset(numbers["name"][numbers["status"] != "confirmed"]),
        correlations={
            matrix: dict(zip(rows.index, rows["correlation"], strict=True))
            for matrix in pairs["matrix"].unique()
            for rows in [pairs[pairs["matrix"] == matrix]]
        },
        spread=_rows("spread", lineage),
        credit_quality=_rows("credit_quality", lineage).set_index("step"),
        interest_shocks=_rows("interest_shocks", lineage),
    )
