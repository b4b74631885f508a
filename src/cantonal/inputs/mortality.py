"""The mortality inputs: deaths and exposures, and the regulatory life tables."""

from functools import partial
from pathlib import Path

import pandas as pd

from cantonal.errors import Fault, InputError
from cantonal.inputs.table import Column, Warn, find_table, gather, read_sheets, read_table

EXPERIENCE = (
    Column("year", "integer"),
    Column("age", "integer", low=0, high=130),
    Column("sex", "text", choices=("M", "F")),
    Column("deaths", low=0),
    Column("exposure", low=0),
)
LIFE_TABLES = (
    Column("table", "text"),
    Column("generation", "integer", required=False),
    Column("age", "integer", low=0, high=130),
    Column("lx", low=0),
)


def _read_hmd(folder: Path, prefix: str) -> pd.Series:
    path = next(iter(sorted(folder.glob(f"{prefix}*.txt"))), None)
    if path is None:
        raise InputError(Fault(f"neither HMD's {prefix}_1x1.txt nor a table named experience is there", str(folder)))
    table = pd.read_csv(path, sep=r"\s+", skiprows=2, na_values=".", dtype={"Age": str})
    table = table.assign(
        year=table["Year"], age=table["Age"].str.rstrip("+").astype(int), M=table["Male"], F=table["Female"]
    )
    return table.set_index(["year", "age"])[["M", "F"]].rename_axis(columns="sex").stack()


def _read_experience(folder: Path, warn: Warn) -> pd.DataFrame:
    if path := find_table(folder, "experience"):
        return read_table(path, EXPERIENCE, warn)
    return pd.DataFrame(
        {"deaths": _read_hmd(folder, "Deaths"), "exposure": _read_hmd(folder, "Exposures")}
    ).reset_index()


def _read_life_tables(folder: Path, warn: Warn) -> pd.DataFrame:
    if path := find_table(folder, "life_tables"):
        return read_table(path, LIFE_TABLES, warn)
    tables = [
        pd.DataFrame(rows[2:], columns=["age", *rows[1][1:]])
        .melt("age", var_name="generation", value_name="lx")
        .assign(table=name)
        for path in sorted(folder.glob("*.xls*"))
        for name, rows in read_sheets(path).items()
        if name in ("TGH05", "TGF05")
    ]
    if not tables:
        raise InputError(Fault("neither the TGH/TGF 05 workbook nor a table named life_tables is there", str(folder)))
    return pd.concat(tables).replace("", 0).astype({"age": int, "generation": int, "lx": float})


def read_mortality(folder: Path, warn: Warn) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Read `data/raw/mortality`: `year, age, sex, deaths, exposure`, and `table, generation, age, lx`."""
    experience, tables = gather(partial(_read_experience, folder, warn), partial(_read_life_tables, folder, warn))
    return experience, tables
