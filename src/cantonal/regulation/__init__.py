"""Every regulatory number, from the files of `data/`.

All have one schema: the `regime`, the table's own columns, the `reference`, and the `status`, which says whether the
row is `confirmed` against that text or `not_confirmed`. A file of single numbers has the columns `name` and `value`.

The regimes of Solvency II are those of `regimes.csv`, and each lists only what it changes in the one that it amends.
French law is the regime `france`. A bare article, or DR, is of Delegated Regulation (EU) 2015/35; Dir is Directive
2009/138/EC; CdA the Code des assurances; CMF the Code monétaire et financier; CGI the Code général des impôts; CSS the
Code de la sécurité sociale.
"""

from datetime import date
from functools import cache
from pathlib import Path

import pandas as pd

from cantonal.errors import InputError, ModelCheckError
from cantonal.messages import Message

FOLDER = Path(__file__).parent / "data"
_STATUSES = ("confirmed", "not_confirmed")


@cache
def table(name: str) -> pd.DataFrame:
    """All the rows of a file."""
    rows = pd.read_csv(FOLDER / f"{name}.csv", dtype={"regime": str, "amends": str}, keep_default_na=False)
    has_columns = {"regime", "reference", "status"} <= set(rows)
    if not (has_columns and rows["status"].isin(_STATUSES).all() and (rows["reference"] != "").all()):
        raise ModelCheckError(
            Message(
                "every row of {name}.csv needs its regime, its reference and its status",
                "chaque ligne de {name}.csv demande son régime, sa référence et son statut",
                name=name,
            )
        )
    return rows


@cache
def lineage(regime: str) -> tuple[str, ...]:
    """The regimes that `regime` amends, the oldest first, then itself."""
    amends = table("regimes").set_index("regime")["amends"]
    if regime not in amends.index:
        raise InputError(
            Message(
                "the regime is {regime!r}, and must be one of {known}",
                "le régime vaut {regime!r}, et doit être l'un de {known}",
                regime=regime,
                known=", ".join(amends.index),
            )
        )
    return (*lineage(amends[regime]), regime) if amends[regime] else (regime,)


def in_force(name: str, regime: str, keys: list[str] | None = None) -> pd.DataFrame:
    """The latest row for each key; without `keys`, the whole table of the latest regime that has one."""
    rows = table(name)
    parts = [rows[rows["regime"] == each] for each in lineage(regime)]
    if keys:
        return pd.concat(parts).drop_duplicates(keys, keep="last")
    return next((part for part in reversed(parts) if len(part)), parts[0])


@cache
def number(file: str, name: str, regime: str | None = None) -> float:
    """A single number. Its `regime` is needed if the file has it for several."""
    rows = table(file) if regime is None else in_force(file, regime, ["name"])
    return float(rows["value"][rows["name"] == name].item())


def french_law(name: str) -> float:
    return number("french_law", name)


def regime_in_force(day: date) -> str:
    """The rules of Solvency II at a valuation date. Before they began, the first ones."""
    laws = table("regimes").query("first_day != ''")
    begun = laws[laws["first_day"] <= day.isoformat()]
    return str(begun["regime"].iloc[-1] if len(begun) else laws["regime"].iloc[0])
