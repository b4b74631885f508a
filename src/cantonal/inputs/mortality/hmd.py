"""The Human Mortality Database's period 1x1 files, with or without their title."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from cantonal.errors import Fault, InputError, gather
from cantonal.inputs.tabular.causes import AND, NO_ROWS, of_cell
from cantonal.inputs.tabular.findings import listed
from cantonal.inputs.tabular.header import HEAD
from cantonal.inputs.tabular.sheets import Sheet
from cantonal.inputs.tabular.vocabulary import GAPS, fold
from cantonal.messages import Message, Warn, about, joined

Content = Literal["deaths", "exposures", "death rates", "population counts"]
CONTENT_NAMES: dict[Content, Message] = {
    "deaths": Message("deaths", "décès"),
    "exposures": Message("exposures", "expositions"),
    "death rates": Message("death rates", "taux de mortalité"),
    "population counts": Message("population counts", "effectifs de population"),
}
_SEXES = {"female": "F", "male": "M", "total": "T"}
_CLUES: dict[Content, str] = {
    "death rates": "deathrate|mx|taux",
    "exposures": "expo",
    "deaths": "death|deces",
    "population counts": "populationsize|^population",
}
_AGE = re.compile(r"(\d{1,3})(\.0*)?\+?")
_YEAR = re.compile(r"([12]\d{3})(\.0*)?")
_MISSING = {".", "", *GAPS}


@dataclass(frozen=True, eq=False)
class HmdFile:
    sheet: Sheet
    start: int
    """The position of the first row after the header."""
    headings: list[str]
    title: str

    @classmethod
    def of(cls, sheet: Sheet) -> "HmdFile | None":
        """None if the sheet is not laid out as HMD's. Even without its header, the age `110+` gives one away."""
        for position, row in enumerate(sheet.rows[:HEAD]):
            headings = list(map(fold, row))
            if {"year", "age"} <= set(headings) and set(_SEXES) & set(headings):
                return cls(sheet, position + 1, headings, " ".join(" ".join(row) for row in sheet.rows[:position]))
        first = [row for row in sheet.rows[:200] if row]
        if first and all(len(row) == 5 and _YEAR.fullmatch(row[0]) for row in first):
            return cls(sheet, 0, ["year", "age", *_SEXES], "") if any(row[1] == "110+" for row in first) else None
        return None

    @property
    def stated(self) -> Content | None:
        """What its title says that it holds."""
        return _content(self.title)

    @property
    def content(self) -> Content | None:
        """By its title, or else by its name."""
        return self.stated or _content(self.sheet.name or "") or _content(self.sheet.path.stem)

    def values(self) -> pd.Series:
        """By year, age and sex; NaN for a `.` cell."""
        if "cohort" in fold(self.title):
            cause = Message(
                "this is a cohort file: download the period 1x1 file",
                "c'est un fichier par génération : téléchargez le fichier 1x1 par période",
            )
            raise InputError(Fault(cause, self.sheet.label, 1))
        width = max(position + 1 for position, heading in enumerate(self.headings) if heading)
        numbered = [
            (number, row) for number, row in enumerate(self.sheet.rows[self.start :], self.start + 1) if any(row)
        ]
        if not numbered:
            raise InputError(Fault(NO_ROWS, self.sheet.label))
        ragged = [number for number, row in numbered if len(row) < width or any(row[width:])]
        if ragged:
            cause = Message(
                "should have {width} cells, as the header has: is the file cut short?",
                "la ligne devrait avoir {width} cellules, comme l'en-tête : le fichier est-il tronqué ?",
                width=width,
            )
            raise InputError(listed(ragged, lambda _: cause, self.sheet.label))
        numbers = np.array([number for number, _ in numbered])
        names = ["year", "age", *(name for name in _SEXES if name in self.headings)]
        cells = list(zip(*(row for _, row in numbered), strict=False))
        columns = gather(*(partial(self._column, name, numbers, cells[self.headings.index(name)]) for name in names))
        table = pd.DataFrame(dict(zip(names, columns, strict=True))).astype({"year": int, "age": int})
        if (again := table.duplicated(["year", "age"]).to_numpy()).any():
            cause = Message("repeats an earlier year and age", "une ligne précédente a cette année et cet âge")
            raise InputError(listed(numbers[again], lambda _: cause, self.sheet.label))
        return table.set_index(["year", "age"]).rename(columns=_SEXES).rename_axis(columns="sex").stack()

    def _column(self, name: str, numbers: np.ndarray, cells: Sequence[str]) -> np.ndarray:
        if name in _SEXES:
            values = self.sheet.numbers([None if cell in _MISSING else cell for cell in cells])
            bad = [position for position in np.flatnonzero(~(values >= 0)).tolist() if cells[position] not in _MISSING]
            cause = Message("is not a number, 0 or more", "n'est pas un nombre positif ou nul")
        else:
            found = {cell: (_AGE if name == "age" else _YEAR).fullmatch(cell) for cell in set(cells)}
            read = {cell: float(match[1]) if match else np.nan for cell, match in found.items()}
            values = np.array([read[cell] for cell in cells])
            bad = np.flatnonzero(np.isnan(values)).tolist()
            one = ("age", "un âge") if name == "age" else ("year", "une année")
            cause = Message(
                "is not a single {one}, as in HMD's 1x1 files",
                "n'est pas {one} unique, comme dans les fichiers 1x1 de la HMD",
                one=one,
            )
        if bad:
            raise InputError(
                listed(
                    numbers[bad], lambda at: of_cell(repr(cells[bad[at]][:40]), cause), self.sheet.label, name.title()
                )
            )
        return values


def is_hmd_life_table(sheet: Sheet) -> bool:
    """Such as mltper_1x1.txt, which comes in the same download."""
    return any({"year", "age", "mx", "qx", "ax", "lx", "ex"} <= set(map(fold, row)) for row in sheet.rows[:HEAD])


def _content(text: str) -> Content | None:
    return next((content for content, clue in _CLUES.items() if re.search(clue, fold(text))), None)


def join_hmd(deaths: HmdFile, exposures: HmdFile, warn: Warn) -> pd.DataFrame:
    """`year, age, sex, deaths, exposure`, the sexes being M, F and T. A cell that one file lacks is NaN."""
    expected: dict[Content, HmdFile] = {"deaths": deaths, "exposures": exposures}
    wrong = []
    for content, file in expected.items():
        if file.stated is not None and file.stated != content:
            cause = Message(
                "its title says that it holds {stated}, where {content} are expected",
                "son titre annonce des {stated}, là où il faut des {content}",
                stated=CONTENT_NAMES[file.stated],
                content=CONTENT_NAMES[content],
            )
            wrong.append(Fault(cause, file.sheet.label))
    if wrong:
        raise InputError(wrong)
    places = [re.split(r"(?i)deaths|exposure", file.title)[0].strip(" ,") for file in (deaths, exposures)]
    if deaths.stated and exposures.stated and fold(places[0]) != fold(places[1]):
        warn(
            Message(
                f"the deaths are those of {places[0]!r}, and the exposures those of {places[1]!r}",
                f"les décès sont ceux de {places[0]!r}, et les expositions celles de {places[1]!r}",
            )
        )
    counts, exposed = gather(deaths.values, exposures.values)
    table = pd.DataFrame({"deaths": counts, "exposure": exposed}).reset_index()
    check_magnitudes(table, joined([deaths.sheet.label, exposures.sheet.label], AND))
    table.attrs["file"] = exposures.sheet.label
    return table


def check_magnitudes(table: pd.DataFrame, file: str) -> None:
    """Refuse deaths and exposures that were swapped, given twice, or confused with death rates."""
    both = table.dropna(subset=["deaths", "exposure"])
    deaths = both["deaths"].sum()
    exposure = both["exposure"].sum()
    totals = Message(
        "the deaths total {deaths:,.0f} and the exposures {exposure:,.0f}",
        "les décès totalisent {deaths:,.0f} et les expositions {exposure:,.0f}",
        deaths=deaths,
        exposure=exposure,
    )
    if deaths >= exposure > 0:
        question = Message(
            "are they swapped, or the same file twice?", "sont-ils intervertis, ou est-ce deux fois le même fichier ?"
        )
        raise InputError(Fault(about(totals, question), file))
    if both["deaths"].max() < 10 and exposure > 1e4 * len(both) and deaths < 1e-4 * exposure:
        question = Message(
            "were death rates (Mx) given in place of deaths?",
            "des taux de mortalité (Mx) ont-ils été donnés à la place des décès ?",
        )
        raise InputError(Fault(about(totals, question), file))
