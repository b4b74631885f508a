"""Gathers the templates' cells, and writes them as a workbook and as a long table."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import Any

import pandas as pd

from cantonal.exports.excel import open_workbook
from cantonal.reporting.qrt import balance, capital
from cantonal.tables.core import Store, Table
from cantonal.tables.solvency import BASIS

_TEMPLATES = {
    "S.02.01": ("Balance sheet", balance.balance_sheet),
    "S.12.01": ("Life technical provisions", balance.technical_provisions),
    "S.13.01": ("Projection of future gross cash flows", balance.cash_flows),
    "S.22.01": ("Impact of long-term guarantee measures and transitionals", balance.long_term_measures),
    "S.23.01": ("Own funds", balance.own_funds),
    "S.25.01": ("Solvency Capital Requirement, standard formula", capital.capital_requirement),
    "S.26.01": ("Solvency Capital Requirement, market risk", capital.market_risk),
    "S.26.03": ("Solvency Capital Requirement, life underwriting risk", capital.life_risk),
    "S.28.01": ("Minimum Capital Requirement", capital.minimum_requirement),
}
_RATIOS = {("S.22.01", "R0120"), ("S.22.01", "R0130"), ("S.23.01", "R0620"), ("S.23.01", "R0640")}
_COLUMNS = ["template", "table", "row", "column", "value", "row_label", "column_label"]


@dataclass
class _ReadOnce:
    """A store whose tables are read and checked once, however many templates use them."""

    store: Store
    tables: dict[Table, pd.DataFrame] = field(default_factory=dict)

    def read(self, table: Table) -> pd.DataFrame:
        if table not in self.tables:
            self.tables[table] = self.store.read(table)
        return self.tables[table]

    def write(self, table: Table, frame: pd.DataFrame) -> None:
        self.store.write(table, frame)


def _open_cells() -> pd.DataFrame:
    def read(name: str) -> pd.DataFrame:
        with (files("cantonal.reporting.qrt") / f"{name}s.csv").open(encoding="utf-8") as file:
            return pd.read_csv(file, dtype=str).rename(columns={"label": f"{name}_label"})

    rows = read("row")
    cells = rows.assign(column=rows["open_columns"].str.split()).explode("column").merge(read("column"))
    return cells.assign(template=cells["table"].str[:7]).set_index(["template", "row", "column"])


def qrt_cells(store: Store) -> pd.DataFrame:
    """A row a cell. A cell that does not apply or was not worked out is left out, never set to zero."""
    once = _ReadOnce(store)
    values = {
        (template, row, column): float(value) + 0.0
        for template, (_, cells) in _TEMPLATES.items()
        for row, column, value in cells(once)
    }
    table = _open_cells().loc[list(values)].assign(value=list(values.values())).reset_index()
    return table.sort_values(["table", "row", "column"], ignore_index=True)[_COLUMNS]


def _write_table(sheet: Any, top: int, cells: pd.DataFrame, styles: Mapping[str, Any]) -> int:
    """Labels then codes, along the top and down the left. Returns the next free row."""
    rows, columns = (cells.drop_duplicates(name).sort_values(name) for name in ("row", "column"))
    across = {code: 2 + number for number, code in enumerate(columns["column"])}
    down = {code: top + 2 + number for number, code in enumerate(rows["row"])}
    sheet.write_string(top, 0, cells["table"].iloc[0], styles["title"])
    sheet.set_row(top, 15 * (1 + columns["column_label"].str.len().max() // 18))
    for code, label in zip(columns["column"], columns["column_label"], strict=True):
        sheet.write_string(top, across[code], label, styles["heading"])
        sheet.write_string(top + 1, across[code], code, styles["code"])
    for code, label in zip(rows["row"], rows["row_label"], strict=True):
        sheet.write_string(down[code], 0, label, styles["label"])
        sheet.write_string(down[code], 1, code, styles["code"])
    for cell in cells.itertuples():
        style = styles["ratio" if (cell.template, cell.row) in _RATIOS else "amount"]
        sheet.write_number(down[cell.row], across[cell.column], cell.value, style)
    return top + len(rows) + 3


def write_qrt(store: Store, workbook: Path, long_table: Path) -> None:
    """A sheet a template, and the same cells as CSV."""
    cells = qrt_cells(store)
    basis = store.read(BASIS).iloc[0]
    regime = basis["regime"] + " (indicative)" * bool(basis["indicative"])
    cells.assign(regime=regime).to_csv(long_table, index=False, lineterminator="\n")
    with open_workbook(workbook) as book:
        formats = {
            "title": {"bold": True, "valign": "bottom"},
            "heading": {"bold": True, "text_wrap": True, "align": "center", "valign": "bottom"},
            "label": {"text_wrap": True},
            "code": {"bg_color": "#E7E6E6", "align": "center"},
            "amount": {"num_format": "#,##0"},
            "ratio": {"num_format": "0.0%"},
        }
        styles = {name: book.add_format(each) for name, each in formats.items()}
        for template, (title, _) in _TEMPLATES.items():
            sheet = book.add_worksheet(template)
            top = 3
            sheet.write_string(0, 0, f"{template} {title}", styles["title"])
            sheet.write_string(1, 0, f"Regime {regime}; amounts in euros")
            for first, last, width in ((0, 0, 70), (1, 1, 8), (2, 20, 21)):
                sheet.set_column(first, last, width)
            sheet.freeze_panes(0, 2)
            for _, table in cells[cells["template"] == template].groupby("table"):
                top = _write_table(sheet, top, table, styles)
