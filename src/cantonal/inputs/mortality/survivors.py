"""Life tables laid out as grids, as the regulatory workbooks are, and the checks on any table of survivors."""

import re

import numpy as np
import pandas as pd

from cantonal.errors import Fault, InputError
from cantonal.inputs.tabular.causes import NO_ROWS, of_cell
from cantonal.inputs.tabular.cells import footer_ignored
from cantonal.inputs.tabular.findings import listed
from cantonal.inputs.tabular.header import HEAD
from cantonal.inputs.tabular.sheets import Sheet
from cantonal.inputs.tabular.vocabulary import fold
from cantonal.messages import Message, Warn, about
from cantonal.mortality import OLDEST_AGE

_GENERATION = re.compile(r"(?:x|g|gen|generation|lx)?((?:18|19|20|21)\d\d)")
_PLAIN_SHEET = re.compile(r"(sheet|feuil|feuille|data|donnees|lx|table)\d*")
_NOT_AN_AGE = Message(
    "is not an age up to {oldest_age}", "n'est pas un âge de {oldest_age} ans au plus", oldest_age=OLDEST_AGE
)
_NOT_SURVIVORS = Message("is not a number of survivors", "n'est pas un nombre de survivants")
Series = dict[int, tuple[str, float]]
"""The table and the generation (NaN for a period table) of each column of survivors."""


def regulatory_name(text: str) -> str | None:
    """TGH05, TGF05, TH00-02 or TF00-02, if the text names one of them alone. The last two may be followed by `vie`."""
    word = re.sub(r"^(lx|tables?(de)?(mortalite)?)|(lx|deces)$", "", fold(text))
    if found := re.fullmatch(r"tg([hf])(20)?05", word):
        return f"TG{found[1].upper()}05"
    found = re.fullmatch(r"t([hf])0002(vie)?", word)
    return found and f"T{found[1].upper()}00-02{' vie' if found[2] else ''}"


def own_name(sheet: Sheet) -> str:
    """The sheet's name or, if that says nothing, the file's."""
    name = sheet.name if sheet.name and not _PLAIN_SHEET.fullmatch(fold(sheet.name)) else sheet.path.stem
    return regulatory_name(name) or name


def _layout(sheet: Sheet) -> tuple[int, int, Series] | None:
    """The header's position, the column of ages, and the columns of survivors."""
    for position, row in enumerate(sheet.rows[:HEAD]):
        words = list(map(fold, row))
        age = next((place for place, word in enumerate(words) if word in ("age", "ages", "x", "agex")), None)
        years = {place: float(found[1]) for place, word in enumerate(words) if (found := _GENERATION.fullmatch(word))}
        if len(years) > 1 and (age is not None or (min(years) > 0 and len(years) >= sum(map(bool, words)) - 1)):
            age = min(years) - 1 if age is None else age
            return position, age, {place: (own_name(sheet), year) for place, year in years.items()}
        if age is None:
            continue
        above = sheet.rows[position - 1] if position else []
        titled = {
            place: above[place] for place, word in enumerate(words[: len(above)]) if word == "lx" and above[place]
        }
        named = {place: cell for place, cell in enumerate(row) if regulatory_name(cell)}
        if columns := titled if len(titled) > 1 else named:
            return position, age, {place: (regulatory_name(name) or name, np.nan) for place, name in columns.items()}
    return None


def read_grid(sheet: Sheet, warn: Warn) -> pd.DataFrame | None:
    """`table, generation, age, lx` by row of the file; None if the sheet is not a grid.

    A grid has a row an age, and a column a generation (TGH/TGF 05) or a column a period table (TH/TF 00-02).
    """
    if (layout := _layout(sheet)) is None:
        return None
    header, age_column, series = layout
    rows = [(number, row) for number, row in enumerate(sheet.rows[header + 1 :], header + 2) if any(row)]
    rows = [(number, row + [""] * (max(age_column, *series) + 1 - len(row))) for number, row in rows]
    while rows and sheet.number(rows[-1][1][age_column].rstrip("+")) is None and rows[-1][1][age_column]:
        number, row = rows.pop()
        if not re.fullmatch(r"[eE] ?\d+", row[age_column]):  # TH/TF 00-02 end with the life expectancy, E16
            warn(about(sheet.path.name, footer_ignored(number, [row[age_column]])))
    records = []
    faults = []
    for number, row in rows:
        age = sheet.number(row[age_column].rstrip("+"))
        if age is None or age % 1 or not 0 <= age <= OLDEST_AGE:
            faults.append(Fault(of_cell(repr(row[age_column][:40]), _NOT_AN_AGE), sheet.label, number))
            continue
        for place, (table, generation) in series.items():
            cell = row[place]
            alive = sheet.number(cell) if cell not in ("", "-") else 0.0
            if alive is None or alive < 0:
                heading = table if np.isnan(generation) else f"{generation:.0f}"
                faults.append(Fault(of_cell(repr(cell[:40]), _NOT_SURVIVORS), sheet.label, number, heading))
            records.append((number, table, generation, int(age), alive))
    if faults or not records:
        others = Message(
            "and {others:,} more cells likewise", "et {others:,} autres cellules de même", others=len(faults) - 10
        )
        more = [Fault(others, sheet.label)] if len(faults) > 10 else []
        raise InputError(faults[:10] + more or Fault(NO_ROWS, sheet.label))
    return pd.DataFrame(records, columns=["row", "table", "generation", "age", "lx"]).set_index("row")


def survivors_from_rates(table: pd.DataFrame) -> pd.DataFrame:
    """`lx` from `qx`. An age is added after the last, so that the last rate counts too."""
    ordered = table.sort_values("age", kind="stable")
    series = ordered.groupby(["table", "sex", "generation"], dropna=False).ngroup().to_numpy()
    after = (1 - ordered["qx"]).groupby(series).cumprod()
    ordered["lx"] = after.groupby(series).shift(fill_value=1.0)
    last = ~pd.Series(series).duplicated(keep="last").to_numpy() & (ordered["age"] < OLDEST_AGE).to_numpy()
    return pd.concat([ordered, ordered.assign(age=ordered["age"] + 1, lx=after)[last]])


def check_survivors(table: pd.DataFrame, file: str) -> None:
    """Within a generation, each age comes once, none is skipped, and the survivors never rise once they start."""
    ordered = table.assign(generation=table["generation"].fillna(0)).sort_values(["table", "generation", "age"])
    groups = ordered.groupby(["table", "generation"], sort=False)
    step = groups["age"].diff().to_numpy()
    before = groups["lx"].shift()
    started = (groups["lx"].cumsum() > ordered["lx"]).to_numpy()
    dated = (ordered["generation"] > 0).groupby(ordered["table"].to_numpy()).transform("any").to_numpy()
    undated = dated & (ordered["generation"] == 0).to_numpy()
    rising = started & (step == 1) & (ordered["lx"].to_numpy() > before.to_numpy() * (1 + 1e-12))
    problems = {
        Message(
            "has no generation, while other rows of its table have one",
            "n'a pas de génération, alors que d'autres lignes de sa table en ont une",
        ): undated,
        Message("is given twice", "figure deux fois"): step == 0,
        Message("follows a missing age", "suit un âge manquant"): started & (step > 1),
        Message(
            "has more survivors than the age before: is it lx, not qx?",
            "a plus de survivants que l'âge précédent : s'agit-il bien de lx, et non de qx ?",
        ): rising,
    }
    for cause, marked in problems.items():
        if marked.any():
            places = [_at_age(row.table, row.generation, row.age, cause) for row in ordered[marked][:10].itertuples()]
            raise InputError(listed(ordered.index[marked].to_numpy(), places.__getitem__, file))


def _at_age(table: str, generation: float, age: int, cause: Message) -> Message:
    """`generation` is 0 in a period table."""
    series = Message(
        "{table}, generation {generation:.0f}",
        "{table}, génération {generation:.0f}",
        table=table,
        generation=generation,
    )
    return Message(
        "{series}, age {age} {cause}",
        "{series} : l'âge {age} {cause}",
        series=series if generation else table,
        age=age,
        cause=cause,
    )
