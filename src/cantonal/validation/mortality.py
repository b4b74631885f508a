"""The tables of the suites of the stage `mortality`."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from cantonal.mortality import LifeTable, MortalityData, MortalityParameters, published_table
from cantonal.mortality.survivors import given_tables
from cantonal.mortality.table import SEXES
from cantonal.validation.run import validate
from cantonal.workspace.stage import Stage

_AGE = 65
_AGES = (40, 95)
_LAST_YEARS = 10
_FEW_DEATHS = 30
_PAIRS = (("TGH05", "TGF05"), ("TH00-02", "TF00-02"))


def _expectancies(tables: dict[str, LifeTable], year: int) -> pd.DataFrame:
    rows = [(name, *table.life_expectancy(SEXES, [_AGE, _AGE], year)) for name, table in tables.items()]
    table = pd.DataFrame(rows, columns=["id", "men", "women"])
    return table.assign(expectancy=(table["men"] + table["women"]) / 2, women_less_men=table["women"] - table["men"])


def _experience(whose: str, cells: pd.DataFrame, regulatory: LifeTable) -> Iterator[dict[str, Any]]:
    """Of the last years, against this year's rates of the regulatory table. Too few deaths say nothing."""
    known = cells.dropna(subset=["deaths", "exposure"])
    recent = known[(known["year"] > known["year"].max() - _LAST_YEARS) & known["age"].between(*_AGES)]
    for index, sex in enumerate(SEXES):
        own = recent[recent["sex"] == sex]
        actual = own["deaths"].sum()
        expected = own["exposure"] @ regulatory.q[index, own["age"].to_numpy(int), 0]
        judged = expected > 0 and max(actual, expected) >= _FEW_DEATHS
        yield {"id": f"{whose} {sex}", "file": cells.attrs.get("file"), "actual": actual, "expected": expected} | {
            "actual_to_expected": actual / expected if judged else np.nan
        }


def validate_mortality(stage: Stage, data: MortalityData, parameters: MortalityParameters) -> None:
    """The inputs, before any model is fitted to them."""
    year = (stage.valuation_date() or date.today()).year
    given = given_tables(data.tables, year)
    pairs = [parameters.regulatory.pair, *(pair for pair in _PAIRS if set(pair) <= set(given))]
    if parameters.best_estimate == "table":
        pairs.append(parameters.table.pair)
    paired = {"/".join(pair): published_table(data.tables, pair, year) for pair in dict.fromkeys(pairs)}
    regulatory = paired["/".join(parameters.regulatory.pair)]
    tables = {"life_tables": _expectancies(given | paired, year)}
    tables["life_tables"].attrs["file"] = str(stage.raw("mortality"))
    insured = data.insured if parameters.positioning == "insured" else None
    for whose, cells in (("national", data.national), ("insured", insured)):
        rows = [] if cells is None else list(_experience(whose, cells, regulatory))
        tables[whose] = pd.DataFrame(rows, columns=["id", "file", "actual", "expected", "actual_to_expected"])
    validate(stage, tables, last=False)
