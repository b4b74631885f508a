"""The mortality inputs: deaths and exposures, and life tables. Files are known by their contents, not their names."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from cantonal.errors import Fault, InputError, gather
from cantonal.inputs.mortality.hmd import CONTENT_NAMES, Content, HmdFile, check_magnitudes, is_hmd_life_table, join_hmd
from cantonal.inputs.mortality.survivors import (
    check_survivors,
    own_name,
    read_grid,
    regulatory_name,
    survivors_from_rates,
)
from cantonal.inputs.tabular.causes import AND, EMPTY_CELL, MISSING_COLUMN, NO_ROWS
from cantonal.inputs.tabular.findings import listed
from cantonal.inputs.tabular.header import HEAD, identify
from cantonal.inputs.tabular.sheets import Sheet, open_sheets
from cantonal.inputs.tabular.table import SUFFIXES, Column, TableError, read_table, visible_files
from cantonal.inputs.tabular.vocabulary import GAPS, fold
from cantonal.messages import Message, Warn, joined
from cantonal.mortality import OLDEST_AGE, MortalityData, MortalityParameters
from cantonal.mortality.table import table_key

_NO_VALUE = dict.fromkeys((".", *GAPS), "")
EXPERIENCE = (
    Column("year", "integer", low=1700, high=2200, meaning="Calendar year"),
    Column("age", "integer", low=0, high=OLDEST_AGE, meaning="Age last birthday", codes={"110+": "110"}),
    Column("sex", "text", choices=("M", "F", "T"), meaning="M, F, or T for both", codes={"total": "T"}),
    Column("deaths", required=False, low=0, meaning="Deaths; empty or . if unknown", codes=_NO_VALUE),
    Column("exposure", required=False, low=0, meaning="Central exposure, in person-years", codes=_NO_VALUE),
)
LIFE_TABLES = (
    Column("table", "text", required=False, meaning="The table's name, such as TGF05; by default the file's"),
    Column("generation", "integer", required=False, low=1800, high=2200, meaning="Year of birth; empty if periodic"),
    Column("age", "integer", low=0, high=OLDEST_AGE, meaning="Age"),
    Column("lx", low=0, meaning="Survivors at that age"),
)
_SEX = Column("sex", "text", False, choices=("M", "F", "T"), meaning="For a table by sex", codes={"total": "T"})
DEATH_RATES = (*LIFE_TABLES[:-1], Column("qx", "rate", low=0, high=1, meaning="The one-year probability of death"))
_INSURED = re.compile("insured|assure|portfolio|portefeuille")


@dataclass
class _Found:
    """What the files hold, each thing with the file that it came from."""

    hmd: dict[str, list[HmdFile]] = field(default_factory=lambda: defaultdict(list))
    experience: dict[str, dict[str, pd.DataFrame]] = field(default_factory=lambda: defaultdict(dict))
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)


def read_mortality(folder: Path, warn: Warn, parameters: MortalityParameters | None = None) -> MortalityData:
    """Read `data/raw/mortality`. With `parameters`, also check that it holds all that they need."""
    found = _Found()
    gather(*(partial(_read_file, path, found, warn) for path in visible_files(folder)))
    for path in sorted(folder.glob("*/")):
        warn(
            Message(
                f"the folder {path.name} of the mortality inputs is ignored",
                f"le dossier {path.name} des données de mortalité est ignoré",
            )
        )
    data = MortalityData(
        *gather(
            partial(_life_tables, found, folder),
            partial(_national, found, folder, warn),
            partial(
                _one, found.experience["insured"], Message("the deaths of the insured", "les décès des assurés"), folder
            ),
        )
    )
    if parameters is None:
        return data
    try:
        data.check(parameters)
    except InputError as error:
        raise InputError(replace(fault, file=str(folder)) for fault in error.faults) from None
    if data.insured is not None and parameters.positioning != "insured":
        warn(
            Message(
                "the deaths of the insured are not used⟦: set mortality.positioning=insured to position on them⟧",
                "les décès des assurés ne servent pas⟦ : mortality.positioning=insured positionne la table sur eux⟧",
            )
        )
    return data


def read_deaths(deaths: Path, exposures: Path | None, warn: Warn) -> pd.DataFrame:
    """`year, age, sex, deaths, exposure`, from HMD's two files or from one table that has those columns."""
    paths = [deaths, exposures or deaths]
    books = gather(*(partial(open_sheets, path) for path in dict.fromkeys(paths)))
    tables = [sheet for sheet in books[0] if _names(sheet, EXPERIENCE) >= {"deaths", "exposure"}]
    if tables and len(books) > 1:
        cause = Message(
            "holds both deaths and exposures: give this file alone",
            "le fichier contient à la fois les décès et les expositions : donnez-le seul",
        )
        raise InputError(Fault(cause, str(deaths)))
    if tables:
        return _one(
            {sheet.label: _read_experience(sheet, warn) for sheet in tables}, Message("deaths", "des décès"), deaths
        )
    files = gather(
        *(partial(_hmd_file, *each) for each in zip(paths, books * 2, ("deaths", "exposures"), strict=False))
    )
    if files[0].sheet is files[1].sheet:
        cause = Message(
            "HMD's deaths and exposures come in two files: give both",
            "les décès et les expositions de la HMD sont dans deux fichiers : donnez les deux",
        )
        raise InputError(Fault(cause, str(deaths)))
    return join_hmd(files[0], files[1], warn)


def _hmd_file(path: Path, sheets: list[Sheet], content: str) -> HmdFile:
    files = [file for sheet in sheets if (file := HmdFile.of(sheet))]
    files = files if len(files) == 1 else [file for file in files if file.content == content]
    if len(files) != 1:
        cause = Message(
            "is neither an HMD 1x1 file (Year, Age, Female, Male, Total) nor a table year, age, sex, deaths, exposure",
            "ce n'est ni un fichier 1x1 de la HMD (Year, Age, Female, "
            "Male, Total) ni une table year, age, sex, deaths, exposure",
        )
        raise InputError(Fault(cause, str(path)))
    return files[0]


def _names(sheet: Sheet, columns: Sequence[Column]) -> set[str]:
    """The columns that the sheet's best row names."""
    rows = (
        {found[1].name for cell in row[:50] if (found := identify(cell[:200], columns))} for row in sheet.rows[:HEAD]
    )
    return max(rows, key=len, default=set())


def _read_file(path: Path, found: _Found, warn: Warn) -> None:
    if path.suffix.lower() not in (*SUFFIXES, ".htm", ".html", ".dat", ""):
        warn(
            Message(
                f"{path.name} is ignored: mortality inputs are text, Excel or Parquet files",
                f"{path.name} est ignoré : les données de mortalité sont des fichiers texte, Excel ou Parquet",
            )
        )
        return
    gather(*(partial(_read_sheet, sheet, found, warn) for sheet in open_sheets(path)))


def _read_sheet(sheet: Sheet, found: _Found, warn: Warn) -> None:
    shown = f"{sheet.path.name} [{sheet.name}]" if sheet.name else sheet.path.name
    if hmd := HmdFile.of(sheet):
        if hmd.content is None:
            cause = Message(
                "neither its title nor its name says what it holds: put Deaths or Exposures in its name",
                "ni son titre ni son nom ne disent ce qu'il contient : mettez Deaths ou Exposures dans son nom",
            )
            raise InputError(Fault(cause, sheet.label))
        if hmd.content not in ("deaths", "exposures"):
            warn(
                Message(
                    f"{shown} is ignored: it holds {hmd.content}, and the models need deaths and exposures",
                    f"{shown} est ignoré : il ne contient ni les décès ni les expositions qu'il faut aux modèles",
                )
            )
        found.hmd[hmd.content].append(hmd)
    elif is_hmd_life_table(sheet):
        warn(
            Message(
                f"{shown} is ignored: it holds HMD's life tables, and the models need deaths and exposures",
                f"{shown} est ignoré : il contient les tables de la HMD, et il faut aux modèles décès et expositions",
            )
        )
    elif (grid := read_grid(sheet, warn)) is not None:
        check_survivors(grid, sheet.label)
        found.tables[sheet.label] = grid
    elif (columns := _life_table_columns(sheet)) is not None:
        found.tables[sheet.label] = _read_survivors(sheet, columns, warn)
    elif len(_names(sheet, EXPERIENCE)) > 2:
        whose = "insured" if _INSURED.search(fold(shown)) else "national"
        found.experience[whose][sheet.label] = _read_experience(sheet, warn)
    else:
        warn(
            Message(
                f"{shown} is ignored: it holds neither deaths and exposures nor survivors (lx) or rates (qx) by age",
                f"{shown} est ignoré : il ne contient ni décès et expositions, ni survivants (lx) ou taux (qx) par âge",
            )
        )


def _read_experience(sheet: Sheet, warn: Warn) -> pd.DataFrame:
    table = read_table(sheet.path, EXPERIENCE, warn, sheet.name)
    if absent := [column.name for column in EXPERIENCE if column.name not in table]:
        raise InputError(Fault(MISSING_COLUMN, sheet.label, column=name) for name in absent)
    if table.empty:
        raise InputError(Fault(NO_ROWS, sheet.label))
    if len(again := table.index[table.duplicated(["year", "age", "sex"])]):
        cause = Message(
            "repeats an earlier year, age and sex", "une ligne précédente a cette année, cet âge et ce sexe"
        )
        raise InputError(listed(again, lambda _: cause, sheet.label))
    check_magnitudes(table, sheet.label)
    return table[[column.name for column in EXPERIENCE]].reset_index(drop=True)


def _life_table_columns(sheet: Sheet) -> Sequence[Column] | None:
    """None if the sheet is no life table. One that gives both lx and qx is read by its lx."""
    names = _names(sheet, LIFE_TABLES)
    has_rates = _names(sheet, DEATH_RATES) >= {"age", "qx"} and not _names(sheet, EXPERIENCE) >= {"deaths", "exposure"}
    if has_rates and "lx" not in names:
        return DEATH_RATES
    return LIFE_TABLES if names >= {"age", "lx"} or len(names) > 2 else None


def _read_until_extinct(sheet: Sheet, columns: Sequence[Column], warn: Warn) -> pd.DataFrame:
    """The last of `columns` may be left blank after the last survivor. Those rows are left out."""
    try:
        return read_table(sheet.path, (*columns, _SEX), warn, sheet.name)
    except TableError as error:
        *keys, value = columns
        if any(fault.column != value.name for fault in error.faults):
            raise
    table = read_table(sheet.path, (*keys, replace(value, required=False), _SEX), lambda _: None, sheet.name)
    given = table[value.name].notna()
    series = [table[name] for name in table.columns.intersection(["table", "sex", "generation"])]
    last = table["age"].where(given).groupby(series or np.zeros(len(table)), dropna=False).transform("max")
    if len(gaps := table.index[~given & ~(table["age"] > last)]):
        raise InputError(listed(gaps, lambda _: EMPTY_CELL, sheet.label, value.name))
    return table[given]


def _read_survivors(sheet: Sheet, columns: Sequence[Column], warn: Warn) -> pd.DataFrame:
    table = _read_until_extinct(sheet, columns, warn)
    if table.empty:
        raise InputError(Fault(NO_ROWS, sheet.label))
    if "table" in table and len(unnamed := table.index[table["table"].isna()]):
        raise InputError(listed(unnamed, lambda _: EMPTY_CELL, sheet.label, "table"))
    if "table" not in table:
        table["table"] = own_name(sheet)
    spellings: dict[str, str] = {}
    names = {
        name: regulatory_name(name) or spellings.setdefault(table_key(name), name) for name in table["table"].unique()
    }
    table = table.assign(table=table["table"].map(names), generation=table.get("generation", np.nan))
    table["sex"] = table["sex"].fillna("").replace("T", "") if "sex" in table else ""
    by_sex = (table["sex"] != "").groupby(table["table"]).transform("any")
    if len(unsexed := table.index[by_sex & (table["sex"] == "")]):
        cause = Message(
            "is neither M nor F, unlike other rows of its table",
            "le sexe n'est ni M ni F, contrairement à d'autres lignes de sa table",
        )
        raise InputError(listed(unsexed, lambda _: cause, sheet.label, "sex"))
    if "qx" in table:
        table = survivors_from_rates(table)
    for _, rows in table.groupby("sex"):
        check_survivors(rows, sheet.label)
    return table[[*(column.name for column in LIFE_TABLES), "sex"]]


def _one(found: dict[str, pd.DataFrame], what: Message, folder: Path) -> pd.DataFrame | None:
    if len(found) > 1:
        files = joined((Path(name).name for name in found), AND)
        cause = Message(
            "{files} each hold {what}: keep one",
            "{files} contiennent chacun {what} : n'en gardez qu'un",
            files=files,
            what=what,
        )
        raise InputError(Fault(cause, str(folder)))
    return next(iter(found.values()), None)


def _national(found: _Found, folder: Path, warn: Warn) -> pd.DataFrame | None:
    sources = dict(found.experience["national"])
    pair = [found.hmd["deaths"], found.hmd["exposures"]]
    if any(pair):
        contents: tuple[Content, ...] = ("deaths", "exposures")
        for files, content in zip(pair, contents, strict=True):
            what = Message("HMD's {content}", "les {content} de la HMD", content=CONTENT_NAMES[content])
            if not files:
                cause = Message(
                    "{what} are missing: add {name}_1x1.txt",
                    "{what} manquent : ajoutez {name}_1x1.txt",
                    what=what,
                    name=content.title(),
                )
                raise InputError(Fault(cause, str(folder)))
            _one({file.sheet.label: pd.DataFrame() for file in files}, what, folder)
        sources[pair[0][0].sheet.label] = join_hmd(pair[0][0], pair[1][0], warn)
    what = Message(
        "national deaths (a portfolio's own need the word insured in their name)",
        "des décès nationaux (ceux d'un portefeuille doivent avoir le mot insured ou assurés dans leur nom)",
    )
    return _one(sources, what, folder)


def _life_tables(found: _Found, folder: Path) -> pd.DataFrame:
    if not sum(map(len, found.tables.values())):
        cause = Message(
            "there is no life table: add the TGH/TGF 05 workbook, or a table with table, generation, age, lx",
            "il n'y a aucune table de mortalité : ajoutez le classeur TGH/TGF 05, "
            "ou une table avec table, generation, age, lx",
        )
        raise InputError(Fault(cause, str(folder)))
    holders: dict[str, dict[str, pd.DataFrame]] = defaultdict(dict)
    for label, table in found.tables.items():
        for name in table["table"].unique():
            holders[table_key(name)][label] = table
    gather(
        *(
            partial(_one, files, Message("the life table {name}", "la table de mortalité {name}", name=name), folder)
            for name, files in holders.items()
        )
    )
    tables = pd.concat(found.tables.values(), ignore_index=True).astype({"generation": float})
    return tables.fillna({"sex": ""})
