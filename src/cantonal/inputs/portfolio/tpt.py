"""FinDatEx's Tripartite Template (TPT), in which managers say what their funds hold, as rows of `look_through`."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from cantonal.errors import InputError
from cantonal.inputs.portfolio.columns import LOOK_THROUGH
from cantonal.inputs.portfolio.look_through import sift_contents
from cantonal.inputs.portfolio.years import years_to
from cantonal.inputs.tabular.causes import NOT_A_CURRENCY
from cantonal.inputs.tabular.column import Column
from cantonal.inputs.tabular.findings import Sieve, some_rows
from cantonal.inputs.tabular.header import HEAD
from cantonal.inputs.tabular.ratings import standard_rating
from cantonal.inputs.tabular.sheets import Sheet, open_sheets
from cantonal.inputs.tabular.table import SUFFIXES, TableError, empty_table, table_of
from cantonal.messages import Message, Warn, about
from cantonal.regulation.countries import members, state_categories

_optional = partial(Column, required=False)
_FIELDS = {
    "1_Portfolio_identifying_data": Column("holding", "text"),
    "6_Valuation_date": _optional("valued", "date"),
    "12_CIC_code_of_the_instrument": Column("cic", "text"),
    "21_Quotation_currency_(A)": Column("currency", "text"),
    "26_Valuation_weight": Column("weight", "rate", low=-2, high=2),
    "33_Coupon_rate": _optional("coupon"),
    "39_Maturity_date": _optional("maturity", "date"),
    "46_Issuer_name": _optional("issuer", "text"),
    "49_Name_of_the_group_of_the_issuer": _optional("group", "text"),
    "52_Issuer_country": _optional("country", "text"),
    "55_Covered_not_covered": _optional("covered", "text"),
    "59_Credit_quality_step": _optional("step", "integer", choices=tuple("01234569")),
    "90_Modified_duration_to_maturity_date": _optional("duration", low=-100, high=100),
}
_HEADINGS = {column.name: heading for heading, column in _FIELDS.items()}
_NUMBERED = re.compile(r"(\d+[a-z]?)[_ -]+[A-Za-z]")
_DERIVATIVES = list("ABCDEF")
_OPAQUE = list("0456")
_CLASSES = {
    **dict.fromkeys("128", "bonds"),
    **dict.fromkeys(["3", *_OPAQUE], "equity"),
    **dict.fromkeys(["7", *_DERIVATIVES], "cash"),
    "9": "property",
}
"""By the CIC's category, which is its third character."""
_LONGEST_DURATION = 100
_HIGHEST_COUPON = 0.25


def _header(sheet: Sheet) -> tuple[int, dict[int, str]] | None:
    """Its position, and the columns that are read. Fields are known by their numbers, as their words vary."""
    names = {heading.partition("_")[0]: column.name for heading, column in _FIELDS.items()}
    for position, row in enumerate(sheet.rows[:HEAD]):
        numbers = {place: found[1] for place, cell in enumerate(row) if (found := _NUMBERED.match(cell))}
        if len(numbers) >= 3 and any(
            "portfolio" in row[place].lower() or "cic" in row[place].lower() for place in numbers
        ):
            return position, {place: names[number] for place, number in numbers.items() if number in names}
    return None


def _mention(parts: pd.DataFrame, which: pd.Series, warn: Warn, english: str, french: str) -> None:
    for holding, rows in parts[which].groupby("holding"):
        where = some_rows(rows.index.to_numpy())
        english_text = "{holding}, {rows} ({weight:.1%} of the fund): " + english
        french_text = "{holding}, {rows} ({weight:.1%} du fonds) : " + french
        warn(Message(english_text, french_text, holding=holding, rows=where, weight=rows["weight"].sum()))


def _durations(parts: pd.DataFrame, day: date) -> pd.Series:
    """That of a bond at par. If a coupon would be above 25%, all are taken to be in per cent."""
    years = years_to(parts["maturity"], day).clip(lower=0)
    coupon = parts["coupon"].fillna(0).clip(lower=0)
    if coupon.max() > _HIGHEST_COUPON:
        coupon = coupon / 100
    at_par = (1 - (1 + coupon) ** -years) / coupon
    return at_par.where(coupon > 0, years).clip(upper=_LONGEST_DURATION)


def _issuer_types(parts: pd.DataFrame, day: date) -> pd.Series:
    """A state is a sovereign only in its own currency (Art. 180). Regional and local authorities get no relief."""
    code = parts["cic"].str[2:]
    state = code.str.startswith("1") & ~code.isin(["13", "14"])
    covered = (parts["covered"].fillna("").str.upper() == "C") | code.isin(["26", "27"])
    others = np.where(covered & code.str.startswith("2"), "covered", "corporate")
    return state_categories(parts["country"].fillna(""), parts["currency"], day).where(state, others)


def _as_look_through(sieve: Sieve, day: date, warn: Warn) -> pd.DataFrame:
    cic = sieve.table["cic"].str.upper()
    sieve.table["cic"] = cic
    cause = Message("is not a CIC code, such as FR11", "ce n'est pas un code CIC, tel que FR11")
    sieve.refuse(~cic.str.fullmatch("[A-Z]{2}[0-9A-F][0-9A-Z]"), "cic", cause)
    sieve.refuse(~sieve.table["currency"].str.fullmatch("[A-Z]{3}"), "currency", NOT_A_CURRENCY)
    bonds = cic.str[2].map(_CLASSES) == "bonds"
    termless = sieve.column("duration").isna() & sieve.column("maturity").isna()
    cause = Message(
        "a bond needs this field, or {other}",
        "une obligation demande ce champ, ou {other}",
        other=_HEADINGS["maturity"],
    )
    sieve.refuse(bonds & termless, "duration", cause)
    stateless = cic.str[2].eq("1") & sieve.column("country").isna()
    cause = Message("a government bond needs this field", "une obligation d'État demande ce champ")
    sieve.refuse(stateless, "country", cause)
    texts = dict.fromkeys(("issuer", "group", "country", "covered"), "str")
    parts = sieve.table.reindex(columns=list(_HEADINGS)).astype(texts)
    category = parts["cic"].str[2]
    owed = (category == "0") & (parts["weight"] < 0)
    classes = category.map(_CLASSES).mask(owed, "cash")
    bonds = classes == "bonds"
    listed = (category == "3") & parts["cic"].str[:2].isin([*members("eea"), *members("oecd"), "XV"])
    derivative = category.isin(_DERIVATIVES)
    mention = partial(_mention, parts, warn=warn)
    mention(
        category.isin(_OPAQUE) & ~owed,
        english="funds, structured notes, securitisations and other investments are held as type 2 equity",
        french="fonds, titres structurés, titrisations et autres placements sont tenus pour des actions de type 2",
    )
    mention(
        derivative,
        english="derivatives are held as cash, at their value: what they hedge or add is left out",
        french="les dérivés sont tenus pour de la trésorerie, à leur valeur : leur exposition est ignorée",
    )
    mention(
        parts["cic"].str[2:] == "22",
        english="convertibles are held as plain bonds",
        french="les convertibles sont tenues pour des obligations simples",
    )
    mention(
        bonds & parts["duration"].isna(),
        english="no duration is given, and that of a bond at par stands in",
        french="la duration manque, et celle d'une obligation au pair la remplace",
    )
    ratings = {step: standard_rating(f"CQS {step}") for step in range(7)}
    return pd.DataFrame(
        {
            "holding": parts["holding"],
            "class": classes,
            "weight": parts["weight"],
            "equity_type": pd.Series("2", parts.index).mask(listed, "1").where(classes == "equity"),
            "rating": parts["step"].map(ratings),
            "duration": parts["duration"].clip(lower=0).fillna(_durations(parts, day)).where(bonds),
            "issuer": parts["group"].fillna(parts["issuer"]).mask(category == "4"),
            "issuer_type": _issuer_types(parts, day).where(bonds),
            "currency": parts["currency"],
        }
    )


def _fund_dates(parts: pd.DataFrame, file: str) -> list[tuple[str, str, int, str, date]]:
    """For each date that a fund gives: the fund, the file, the first row, the heading and the date."""
    if "valued" not in parts:
        return []
    first = parts[["holding", "valued"]].drop_duplicates()
    return [
        (holding, file, row, _HEADINGS["valued"], valued.date())
        for row, holding, valued in first.itertuples()
        if isinstance(valued, pd.Timestamp)
    ]


def _read(sheet: Sheet, header: tuple[int, dict[int, str]], funds: Collection[str], day: date, warn: Warn) -> Sieve:
    cells = sheet.cells(*header)
    if "holding" in cells.headings:
        codes = cells.texts[list(cells.headings).index("holding")].to_pandas()
        wanted = (codes.isin(funds) | codes.isna()).to_numpy()
        if others := ", ".join(codes[~wanted].unique()[:10]):
            english = "funds that are no collective line of assets are ignored: {codes}"
            warn(Message(english, "les fonds qui ne sont pas des OPC de assets sont ignorés : {codes}", codes=others))
        cells = replace(cells, texts=[text.filter(wanted) for text in cells.texts], rows=cells.rows[wanted])
    try:
        sieve = Sieve(table_of(cells, list(_FIELDS.values()), warn))
    except TableError as error:
        sieve = Sieve(error.valid_rows, list(error.faults))
    dates = _fund_dates(sieve.table, sheet.label)
    sieve.table = _as_look_through(sieve, day, warn) if len(sieve.table) else empty_table(LOOK_THROUGH)
    sieve.table.attrs = {"file": sheet.label, "fund_dates": dates}
    sift_contents(sieve, "weight", warn)
    sieve.faults = [replace(fault, column=_HEADINGS.get(fault.column or "", fault.column)) for fault in sieve.faults]
    return sieve


def read_tpt(path: Path, funds: Collection[str], day: date, warn: Warn) -> Iterator[Sieve]:
    """The contents of `funds`, from each sheet of the file that is a TPT. Other files give nothing."""
    try:
        sheets = open_sheets(path) if path.suffix.lower() in SUFFIXES else []
    except InputError:
        return  # it is named among the files that are ignored
    for sheet in sheets:
        if header := _header(sheet):
            yield _read(sheet, header, funds, day, lambda text: warn(about(path.name, text)))
