"""The templates that a close fills in, and their cells as one long table."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from cantonal.messages import Language, Message, say
from cantonal.reporting.close_report import ReportParameters
from cantonal.reporting.qrt import balance, capital, general, provisions
from cantonal.reporting.qrt.cells import Answer, Cell, Content
from cantonal.reporting.qrt.layout import TableLayout, tables_of
from cantonal.reporting.qrt.perimeter import Perimeter
from cantonal.tables.core import Store

Submission = Literal["quarterly", "annual", "by_fund"]
_COLUMNS = ["template", "table", "row", "column", "value", "row_label", "column_label", "fund", "text"]


@dataclass(frozen=True)
class Form:
    """One variant of a template."""

    variant: str
    title: tuple[str, str]
    fill: Callable[[Perimeter], Iterable[Cell]] | None
    """None for the contents, which follow from the other templates."""
    submissions: tuple[Submission, ...] = ("annual",)
    exhaustive: bool = False
    """Whether the close knows the whole of it, so that a cell for which it has nothing is nil."""

    @property
    def name(self) -> str:
        """Of its sheet. That of an annual template has no variant, and a quarterly one never takes it."""
        return self.variant.removesuffix(".01")

    @property
    def tables(self) -> tuple[TableLayout, ...]:
        return tables_of(self.variant)


_BOTH: tuple[Submission, ...] = ("quarterly", "annual")
_ANNUAL = (
    Form("S.01.01.01", ("Content of the submission", "Table des matières"), None),
    Form("S.01.02.01", ("Basic information", "Informations de base"), general.basic_information, _BOTH),
    Form("S.01.03.01", ("Ring-fenced funds", "Fonds cantonnés"), general.ring_fenced_funds),
    Form("S.02.01.01", ("Balance sheet", "Bilan"), balance.balance_sheet, exhaustive=True),
    Form("S.12.01.01", ("Life technical provisions", "Provisions techniques vie"), provisions.technical_provisions),
    Form(
        "S.13.01.01",
        ("Projection of future gross cash flows", "Projection des flux de trésorerie futurs bruts"),
        provisions.cash_flows,
    ),
    Form(
        "S.22.01.01",
        (
            "Impact of long-term guarantee measures and transitionals",
            "Impact des mesures de long terme et transitoires",
        ),
        balance.long_term_measures,
    ),
    Form(
        "S.22.06.01",
        ("Best estimate subject to volatility adjustment", "Meilleure estimation avec correction pour volatilité"),
        provisions.volatility_adjusted,
    ),
    Form("S.23.01.01", ("Own funds", "Fonds propres"), balance.own_funds, exhaustive=True),
    Form("S.25.01.01", ("SCR, standard formula", "SCR, formule standard"), capital.capital_requirement),
    Form("S.26.01.01", ("SCR, market risk", "SCR, risque de marché"), capital.market_risk),
    Form("S.26.02.01", ("SCR, counterparty default risk", "SCR, risque de contrepartie"), capital.default_risk),
    Form("S.26.03.01", ("SCR, life underwriting risk", "SCR, risque de souscription en vie"), capital.life_risk),
    Form("S.26.06.01", ("SCR, operational risk", "SCR, risque opérationnel"), capital.operational_risk),
    Form(
        "S.28.01.01",
        ("Minimum Capital Requirement", "Minimum de capital requis"),
        capital.minimum_requirement,
        _BOTH,
        exhaustive=True,
    ),
)


def _excerpt(variant: str, submission: Submission) -> Form:
    """A quarterly or ring-fenced variant shows some of the annual one's cells. Of the provisions, it knows them all."""
    number = general.number_of(variant)
    [annual] = [form for form in _ANNUAL if general.number_of(form.variant) == number]
    return replace(
        annual, variant=variant, submissions=(submission,), exhaustive=annual.exhaustive or number == "12.01"
    )


FORMS = (
    *_ANNUAL,
    *(_excerpt(f"S.{number}.02", "quarterly") for number in ("01.01", "02.01", "12.01", "23.01")),
    *(
        _excerpt(f"SR.{number}.01", "by_fund")
        for number in ("01.01", "02.01", "12.01", "25.01", "26.01", "26.02", "26.03", "26.06")
    ),
)

_Filled = dict[tuple[str, str], Content]


def _submission(perimeter: Perimeter, submission: Submission) -> dict[Form, _Filled]:
    """The cells of each of its templates that has any."""
    forms = [form for form in FORMS if submission in form.submissions]
    given = {form: list(form.fill(perimeter)) for form in forms if form.fill}
    filled = [general.number_of(form.variant) for form, cells in given.items() if cells]
    given |= {form: list(general.contents(perimeter, form.variant, filled)) for form in forms if not form.fill}
    found = {}
    for form, cells in given.items():
        nil: _Filled = {cell: 0.0 for table in form.tables for cell in table.open_cells} if form.exhaustive else {}
        found[form] = nil | {(row, column): content for row, column, content in cells}
    return found


def _shown(content: float | str | Answer, language: Language) -> tuple[float, str]:
    """Its value and its text. A closed list has both."""
    if isinstance(content, Answer):
        return float(content.number), f"{content.number} - {say((content.english, content.french), language)}"
    return (np.nan, content) if isinstance(content, str) else (float(content) + 0.0, "")


def _records(perimeter: Perimeter, form: Form, cells: _Filled) -> Iterator[tuple[Any, ...]]:
    language = perimeter.parameters.language
    fund = "" if perimeter.is_whole else perimeter.name
    for (row, column), content in cells.items():
        table = next((table for table in form.tables if table.takes(row, column)), None)
        if table is None and content is not None and form in _ANNUAL:
            raise KeyError(f"{form.variant} has no open cell {row} {column}")
        if table is not None and content is not None:
            value, text = _shown(content, language)
            labels = say(table.rows.get(row, row), language), say(table.columns[column], language)
            yield form.name, table.code, row, column, value, *labels, fund, text


def cells_of(whole: Perimeter) -> pd.DataFrame:
    submitted = [(whole, _submission(whole, "quarterly") | _submission(whole, "annual"))]
    submitted += [(part, _submission(part, "by_fund")) for part in whole.parts]
    records = (
        record
        for perimeter, forms in submitted
        for form, cells in forms.items()
        for record in _records(perimeter, form, cells)
    )
    return pd.DataFrame(records, columns=_COLUMNS).sort_values(["table", "fund", "row", "column"], ignore_index=True)


def qrt_cells(store: Store, parameters: ReportParameters | None = None) -> pd.DataFrame:
    """A row a cell. A cell that was not worked out is left out, never set to zero."""
    return cells_of(Perimeter.whole(store, parameters))


def notices(whole: Perimeter, form: Form) -> Iterator[Message]:
    """What must be known of a sheet before it is filed."""
    if form.name == "S.01.02":
        yield from general.missing_information(whole)
    if form.name in ("S.12.01", "S.22.01") and "unadjusted" not in whole.results:
        yield Message(
            "Incomplete: the figures without the volatility adjustment were not worked out ({key}).",
            "Incomplet : les chiffres sans correction pour volatilité n'ont pas été calculés ({key}).",
            key="solvency.rerun_without_volatility_adjustment",
        )
    if form.name == "S.13.01" and whole.provisions()["given"].any():
        yield Message(
            "Incomplete: the flows of the business that is valued elsewhere must be added.",
            "Incomplet : les flux des activités évaluées par ailleurs sont à ajouter.",
        )
    if form.name == "S.22.01" and not whole.uses_volatility_adjustment:
        yield Message(
            "For information: it is not filed, as no such measure is used.",
            "Pour information : cet état n'est pas remis, aucune de ces mesures n'étant utilisée.",
        )
    if form.name.startswith("S.26") and whole.parts:
        yield Message(
            "For information: with ring-fenced funds, the SR templates are filed in its place.",
            "Pour information : en présence de fonds cantonnés, les états SR sont remis à sa place.",
        )
