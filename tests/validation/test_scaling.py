"""Every numeric column of every input table, a hundred or a thousand times too large, and too small.

Each must be refused, or named by a warning, or listed in the manual among what cannot be told. The books are invented.
"""

import random
import re
import shutil

import pandas as pd
import pytest

from cantonal.esg import certainty_equivalent, to_table
from cantonal.inputs.market.curve import CURVE, LONG_SWAPS
from cantonal.inputs.market.quotes import QUOTES
from cantonal.inputs.market.scenarios import HISTORY, SCENARIOS
from cantonal.inputs.mortality.read import DEATH_RATES, EXPERIENCE, LIFE_TABLES
from cantonal.inputs.portfolio.columns import COLUMNS
from cantonal.inputs.tabular.column import Column
from cantonal.market import Curve
from tests.support import CASES, ROOT
from tests.validation.desk import Desk

pytestmark = pytest.mark.slow

TABLES = {
    **{f"portfolio/{name}": columns for name, columns in COLUMNS.items()},
    **{f"market/{name}": columns for name, columns in QUOTES.items()},
    **{"market/curve": CURVE, "market/long_swaps": LONG_SWAPS, "market/history": HISTORY},
    **{
        "market/scenarios": (*SCENARIOS, Column("rate_1"), Column("rate_10")),
        "mortality/experience": EXPERIENCE,
        "mortality/insured": EXPERIENCE,
    },
    **{"mortality/life_tables": LIFE_TABLES, "mortality/own_table": DEATH_RATES[-2:]},
}
NUMERIC = [
    (table, column.name)
    for table, columns in TABLES.items()
    for column in columns
    if (column.numeric or column.kind == "maturity") and column.name != "date"
]


def cannot_be_told():
    """The manual's list, as `(table, column, "large" or "small")`."""
    page = (ROOT / "docs/validation.md").read_text("utf-8").partition("## What cannot be told")[2]
    rows = [line.split("|")[1:3] for line in page.splitlines() if line.startswith("| `")]
    return {
        (table, column, way)
        for names, ways in rows
        for table, column in re.findall(r"`(\w+)\.(\w+)`", names)
        for way in ("large", "small")
        if way in ways or "Either" in ways
    }


def trials():
    listed = cannot_be_told()
    for table, column in NUMERIC:
        for way in ("large", "small"):
            if (table.partition("/")[2], column, way) not in listed:
                yield table, column, way


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    """Inputs that fill every column, and raise no alarm."""
    desk = Desk(tmp_path_factory.mktemp("scaling"))
    desk.lay("every-column")
    desk.lay("life-table-qx")
    insured = pd.read_csv(CASES / "inputs/insured-exposure-unit/mortality/insured.csv")
    desk.write("mortality/insured.csv", insured.assign(exposure=insured["exposure"] / 12).to_csv(index=False))
    desk.set({"mortality.positioning": "insured"})
    verdict = desk.check("market", "portfolio", "mortality")
    assert (verdict.faults, verdict.warnings) == ((), [])
    rates = verdict.table("market", "curves")
    path = to_table(certainty_equivalent(Curve(rates["maturity"].to_numpy(), rates["rate"].to_numpy()), 10))
    desk.write("market/scenarios.csv", pd.concat([path, path.assign(scenario=2, batch=2)]).to_csv(index=False))
    desk.set({"esg.vendor.use": True, "projection.horizon": 10})
    assert desk.check("esg").faults == ()
    return desk


@pytest.mark.parametrize(("table", "column", "way"), list(trials()))
def test_a_column_in_the_wrong_unit_does_not_pass_unseen(full, tmp_path, table, column, way):
    stage, name = table.split("/")
    stage = "esg" if name == "scenarios" else stage
    path = full.raw / f"{table}.csv"
    kept = shutil.copy(path, tmp_path)
    rows = pd.read_csv(kept)
    if (name, column) == ("curve", "swap_rate"):
        rows = rows.rename(columns={"rate": column}).query("maturity <= 50")
    if (name, column) == ("curve", "adjusted_rate"):
        rows[column] = rows["rate"] + 0.0017
    assert rows[column].abs().sum() > 0
    factor = random.Random(f"{table}.{column}.{way}").choice([100, 1000])
    scaled = rows[column] * factor if way == "large" else rows[column] / factor
    try:
        rows.assign(**{column: scaled}).to_csv(path, index=False, float_format="%.12g")
        verdict = full.check(stage)
    finally:
        shutil.copy(kept, path)
    assert verdict.faults or verdict.warned(column), factor
