"""EIOPA's monthly curves: the Term_Structures workbook, or the zip that holds it."""

import io
import math
import re
import zipfile
import zlib
from datetime import date
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook

from cantonal.errors import Fault, InputError, first_of
from cantonal.inputs.tabular.dates import parse_maturities
from cantonal.inputs.tabular.limits import check_size
from cantonal.market import Curve, CurveSource
from cantonal.market.curve import LAST_MATURITY
from cantonal.messages import Message

_WORKBOOKS = (".xlsx", ".xlsm")
_SHEETS = ("RFR_spot_no_VA", "RFR_spot_with_VA")
_IDENTIFIER = re.compile(r"([A-Z]{2,4})_(?:(\d{1,2})_(\d{1,2})_(\d{4})_|[A-Z]{3}_LLP_)")
"""Some releases leave the date out of it, and give it on the menu alone."""
_MENU = "Main_Menu"
_CURRENCIES = {
    "AUD": "AU", "BGN": "BG", "BRL": "BR", "CAD": "CA", "CHF": "CH", "CLP": "CL", "CNY": "CN", "COP": "CO",
    "CZK": "CZ", "DKK": "DK", "GBP": "United Kingdom", "HKD": "HK", "HUF": "HU", "INR": "IN", "ISK": "IS",
    "JPY": "JP", "KRW": "KR", "MXN": "MX", "MYR": "MY", "NOK": "NO", "NZD": "NZ", "PLN": "PL", "RON": "RO",
    "RUB": "RU", "SEK": "SE", "SGD": "SG", "THB": "TH", "TRY": "TR", "TWD": "TW", "USD": "US", "ZAR": "ZA",
}  # fmt: skip
Cells = list[list[Any]]


def _workbooks(path: Path) -> list[CalamineWorkbook]:
    """Those of the file that hold the curves. A workbook is itself a zip, so the suffix is not trusted."""
    try:
        check_size(path)
        with zipfile.ZipFile(path) as archive:
            names = [
                name
                for name in archive.namelist()
                if name.lower().endswith(_WORKBOOKS) and not Path(name).name.startswith((".", "~$"))
            ]
            is_workbook = "xl/workbook.xml" in archive.namelist()
            contents = [path.read_bytes()] if is_workbook else [archive.read(name) for name in names]
        books = [CalamineWorkbook.from_filelike(io.BytesIO(content)) for content in contents]
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, CalamineError) as error:
        cause = Message(
            "cannot be read, and may be cut short: {error}",
            "le fichier est illisible, et peut-être tronqué : {error}",
            error=error,
        )
        raise InputError(Fault(cause, str(path))) from error
    return [book for book in books if set(_SHEETS) & set(book.sheet_names)]


def holds_curves(path: Path) -> bool:
    """Whether a file is EIOPA's. One that starts as a zip and cannot be read is an error; text is a table."""
    if path.suffix.lower() in (".ods", ".docx", ".pptx"):
        return False
    with path.open("rb") as stream:
        return stream.read(2) == b"PK" and bool(_workbooks(path))


class _Column:
    """One country's column of one sheet. Rows are found by their labels, which stand left of the first curve."""

    def __init__(self, path: Path, sheet: str, cells: Cells, country: str, menu_day: date | None) -> None:
        self._path = path
        self._sheet = sheet
        self._cells = cells
        top = next((k for k, row in enumerate(cells) if any(_IDENTIFIER.match(str(cell)) for cell in row)), 0)
        if not top:
            raise self.error(
                Message(
                    "no row of identifiers such as EUR_30_09_2025_SWP",
                    "aucune ligne d'identifiants tels que EUR_30_09_2025_SWP",
                )
            )
        found = {k: match for k, cell in enumerate(cells[top]) if (match := _IDENTIFIER.match(str(cell)))}
        names = {k: str(cells[top - 1][k]).strip() for k in found}
        wanted = _CURRENCIES.get(country.strip().upper(), country).strip().casefold()
        wanted = "euro" if wanted in ("eu", "eur") else wanted
        chosen = [k for k, match in found.items() if wanted in (names[k].casefold(), match[1].casefold())]
        if not chosen:
            raise self.error(
                Message(
                    "no curve for {country!r}; there are {names}",
                    "aucune courbe pour {country!r} ; il y a {names}",
                    country=country,
                    names=", ".join(names.values()),
                )
            )
        self._index = chosen[0]
        self._name = names[chosen[0]]
        self._rows = {_label(row[min(found) - 1]): k for k, row in enumerate(cells)}
        self.day = self._day(found[self._index], menu_day, top + 1)

    def _day(self, identifier: re.Match[str], menu_day: date | None, row: int) -> date:
        if identifier[2] is None:
            if menu_day is None:
                cause = Message(
                    "neither {identifier} nor the cell {menu}!A1 holds a date",
                    "ni {identifier} ni la cellule {menu}!A1 ne contient de date",
                    identifier=identifier.string,
                    menu=_MENU,
                )
                raise self.error(cause, row)
            return menu_day
        day, month, year = map(int, identifier.groups()[1:])
        try:
            return date(year, month, day)
        except ValueError:
            cause = Message(
                "{identifier} holds no valid date",
                "{identifier} ne contient pas de date valide",
                identifier=identifier.string,
            )
            raise self.error(cause, row) from None

    def error(self, cause: Message, row: int | None = None) -> InputError:
        cause = Message("sheet {sheet}: {cause}", "feuille {sheet} : {cause}", sheet=self._sheet, cause=cause)
        return InputError(Fault(cause, str(self._path), row, (row and self._name) or None))

    def number(self, label: str, low: float, high: float, default: float | None = None) -> float:
        if label not in self._rows:
            raise self.error(Message("the row {label} is missing", "la ligne {label} manque", label=label))
        cell = self._cells[self._rows[label]][self._index]
        if default is not None and str(cell).strip().lower() in ("", "n/a"):
            return default
        if isinstance(cell, bool) or not isinstance(cell, int | float) or not low <= cell <= high:
            cause = Message(
                "{cell!r} is not a number between {low:g} and {high:g}",
                "{cell!r} n'est pas un nombre compris entre {low:g} et {high:g}",
                cell=cell,
                low=low,
                high=high,
            )
            raise self.error(cause, self._rows[label] + 1)
        return round(float(cell), 12)

    def curve(self) -> Curve:
        return Curve.yearly([self.number(str(year), -0.1, 1) for year in range(1, LAST_MATURITY + 1)])


def _label(cell: Any) -> str:
    return f"{cell:g}" if isinstance(cell, float) else str(cell).strip().upper()


def _menu_day(book: CalamineWorkbook) -> date | None:
    rows = book.get_sheet_by_name(_MENU).to_python(skip_empty_area=False) if _MENU in book.sheet_names else []
    cell = rows[0][0] if rows and rows[0] else ""
    number = float(cell) if isinstance(cell, int | float) else math.nan
    (day,) = parse_maturities([str(cell)], [number], True, lambda _: None, dates_only=True)
    return day if isinstance(day, date) else None


def read_eiopa(path: Path, country: str = "Euro") -> CurveSource:
    """The curves of a country, given by name, by code or by currency. The stored shocked curves are never read."""
    books = _workbooks(path)
    if len(books) != 1:
        cause = Message(
            "holds {count} workbooks with the sheet {sheet}: one, EIOPA's Term_Structures, is needed",
            "le fichier contient {count} classeurs ayant la feuille {sheet} : "
            "il en faut un, le Term_Structures de l'EIOPA",
            count=len(books),
            sheet=_SHEETS[0],
        )
        raise InputError(Fault(cause, str(path)))
    if (name := first_of(set(_SHEETS) - set(books[0].sheet_names))) is not None:
        cause = Message("the sheet {name} is missing", "la feuille {name} manque", name=name)
        raise InputError(Fault(cause, str(path)))
    menu_day = _menu_day(books[0])
    basic, adjusted = (
        _Column(path, name, books[0].get_sheet_by_name(name).to_python(skip_empty_area=False), country, menu_day)
        for name in _SHEETS
    )
    if basic.day != adjusted.day:
        raise adjusted.error(
            Message(
                "its date is {adjusted}, and that of the curve without VA is {basic}",
                "sa date est le {adjusted}, et celle de la courbe sans correction pour volatilité le {basic}",
                adjusted=adjusted.day,
                basic=basic.day,
            )
        )
    return CurveSource(
        day=basic.day,
        spot=basic.curve(),
        adjusted=adjusted.curve(),
        adjustment=adjusted.number("VA", -500, 1000, default=0.0) / 1e4,
        ufr=round(basic.number("UFR", 0, 20) / 100, 12),
        last_liquid_point=basic.number("LLP", 1, 100),
        credit_risk_adjustment=basic.number("CRA", -100, 100, default=0.0) / 1e4,
    )
