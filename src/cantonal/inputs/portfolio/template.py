"""The annotated workbook in which to enter a portfolio."""

from collections.abc import Sequence
from typing import Any

from xlsxwriter import Workbook

from cantonal.inputs.portfolio.columns import COLUMNS, OPTIONAL_TABLES
from cantonal.inputs.tabular.column import EXAMPLE, Column

_LAST_ROW = 1_048_575
_LONGEST_TEXT = 255
"""In a cell's validation."""
_FORMATS = {"date": "yyyy-mm-dd", "text": "@", "rate": "0.00%", "integer": "0", "number": "#,##0.00"}
_GUIDE = (
    "Fill in a sheet a table, then save this workbook as data/raw/portfolio/portfolio.xlsx and run `cantonal check`.",
    "Dark headings are required. Pale ones may be left empty or deleted, unless their note says otherwise.",
    "Amounts are in euros, terms in years. Type a rate with its sign: 2.5%.",
    f"The sheets {', '.join(OPTIONAL_TABLES)} may stay empty.",
    f"A row marked {EXAMPLE} is not read. Delete a sheet to give its table in a file of its own.",
)


def allowed(column: Column) -> str:
    """What a column may hold, in a few words."""
    if column.name == "product":
        return "text"
    if column.choices:
        return "AAA to D, NR" if column.name == "rating" else ", ".join(column.choices)
    if not column.numeric:
        return {"text": "text", "flag": "yes or no", "maturity": "date or years", "date": "date"}[column.kind]
    low, high = (
        None if bound is None else f"{100 * bound:g}%" if column.kind == "rate" else f"{bound:g}"
        for bound in (column.low, column.high)
    )
    if high is not None:
        return f"whole, {low} to {high}" if column.kind == "integer" else f"{low} to {high}"
    return "number" if low is None else "0 or more" if column.low == 0 else "above 0"


def _validation(column: Column) -> dict[str, Any]:
    """Excel shows the meaning while a cell is selected, and warns of a value that would be refused."""
    rule: dict[str, Any] = {"validate": "any"}
    closed = column.choices and column.name not in ("rating", "product")
    if (closed and len(",".join(column.choices)) <= _LONGEST_TEXT) or column.kind == "flag":
        rule = {"validate": "list", "source": list(column.choices or ("yes", "no"))}
    elif column.numeric and column.low is not None:
        bounds = {"criteria": "between", "minimum": column.low, "maximum": column.high or 1e15}
        rule = {"validate": "integer" if column.kind == "integer" else "decimal", **bounds}
    messages = {
        "input_title": column.name,
        "input_message": column.meaning,
        "error_message": allowed(column)[:_LONGEST_TEXT],
    }
    return rule | messages | {"error_type": "warning"}


def _write_sheet(book: Workbook, name: str, columns: Sequence[Column]) -> None:
    sheet = book.add_worksheet(name)
    required = book.add_format({"bold": True, "font_color": "white", "bg_color": "#1f4e79"})
    optional = book.add_format({"bg_color": "#ddebf7"})
    for place, column in enumerate(columns):
        style = book.add_format({"num_format": _FORMATS.get(column.kind, "General")})
        sheet.set_column(place, place, max(len(column.name) + 3, 18 if column.kind == "number" else 12), style)
        sheet.write_string(0, place, column.name, required if column.required else optional)
        if column.example:
            faint = {"num_format": _FORMATS.get(column.kind, "General"), "italic": True, "font_color": "gray"}
            sheet.write(
                1, place, column.example if column.kind == "text" else float(column.example), book.add_format(faint)
            )
        sheet.write_comment(0, place, f"{column.meaning}\n{allowed(column)}", {"x_scale": 2, "y_scale": 1.3})
        sheet.data_validation(1, place, _LAST_ROW, place, _validation(column))
    sheet.freeze_panes(1, 1)


def fill_template(book: Workbook) -> None:
    """A guide, then a sheet for each table, empty but for an example."""
    guide = book.add_worksheet("guide")
    bold = book.add_format({"bold": True})
    guide.write_column(0, 0, _GUIDE)
    guide.write_row(len(_GUIDE) + 1, 0, ("Sheet", "Column", "Required", "Values", "Meaning"), bold)
    entries = [(name, column) for name, columns in COLUMNS.items() for column in columns]
    for row, (name, column) in enumerate(entries, len(_GUIDE) + 2):
        guide.write_row(row, 0, (name, column.name, "yes" if column.required else "", allowed(column), column.meaning))
    for place, width in enumerate((15, 22, 10, 45, 100)):
        guide.set_column(place, place, width, book.add_format({"text_wrap": place == 3, "valign": "top"}))
    for name, columns in COLUMNS.items():
        _write_sheet(book, name, columns)
