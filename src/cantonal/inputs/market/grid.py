"""Swaption volatilities laid out as a grid, as a vendor's screen shows them."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as arrow
from xlsxwriter.utility import xl_col_to_name

from cantonal.errors import Fault, InputError
from cantonal.inputs.market.cells import parse, typed_columns
from cantonal.inputs.tabular.cells import TextCells, without_blank_rows, without_footers, without_units
from cantonal.inputs.tabular.header import match_headings, mention_ignored
from cantonal.inputs.tabular.numbers import parse_numbers
from cantonal.inputs.tabular.stamps import find_stamp
from cantonal.inputs.tabular.table import Column, read_cells
from cantonal.inputs.tabular.vocabulary import fold
from cantonal.market.options import HIGHEST_NORMAL_VOLATILITY
from cantonal.messages import Message, Warn, about

_HIGHEST = 2
_ANY_QUOTE = Column("quote", "rate", required=False)
_USUAL_TERMS = tuple(
    Column(f"{count}{unit}", required=False)
    for count in (1, 2, 3, 5, 6, 10, 20)
    for unit in ("", "y", "yr", "a", "an", "ans", "m", "mo")
)
"""The row that names most of these is the header, whatever titles stand above it."""
_AXIS = re.compile(r"(?P<tenor>tenor|swap(?!tion)|sousjacent|underlying)|(?P<expiry>expir|option|echeance)")
_BASIS_POINTS = re.compile(r"(?i)\b(bps?|pbs?|basis points?|points? de base)\b")
_AS_READ = {
    "expiry": ("a row an expiry and a column a tenor", "une ligne par expiration et une colonne par ténor"),
    "tenor": ("a row a tenor and a column an expiry", "une ligne par ténor et une colonne par expiration"),
}


def _rows_hold(cells: TextCells, corner: int) -> str | None:
    """By the first axis that the corner names, or else by a word that stands alone over the rows or the columns."""
    if named := _AXIS.search(fold(cells.headings[corner]).replace("swaption", "")):
        return named.lastgroup
    for place, cell in enumerate(cells.titles[-1] if cells.titles else ()):
        if len(cell.split()) <= 2 and (named := _AXIS.search(fold(cell).replace("swaption", ""))):
            return named.lastgroup if place <= corner else next(axis for axis in _AS_READ if axis != named.lastgroup)
    return None


def _unit(cells: TextCells, filled: Sequence[int]) -> str | None:
    """Basis points, if the corner or a title says so and the quotes cannot be decimals."""
    words = " ".join([cells.headings[filled[0]], *(cell for row in cells.titles for cell in row)])
    large = any((np.nan_to_num(parse_numbers(cells.texts[k])) > _HIGHEST).any() for k in filled[1:])
    return "bp" if large and _BASIS_POINTS.search(words) else None


def _text_columns(cells: TextCells, filled: Sequence[int], term: Column) -> list[int]:
    """Those that hold no number and no term, not even as a heading: comments, sources and the like.

    One that stands just before the first column of quotes is the grid's own side, however badly it is written.
    """

    def holds(words: Sequence[str | None], column: Column) -> bool:
        values, _ = parse(arrow.array(words, arrow.string()), column, cells.typed, lambda _: None)
        return bool(values.notna().any())

    quoted = [k for k in filled if holds([cells.headings[k] or None], term)]
    texts = [
        k
        for k in filled
        if k not in quoted and not any(holds(cells.texts[k].to_pylist(), kind) for kind in (term, _ANY_QUOTE))
    ]
    side = [k for k in filled if quoted and k < quoted[0]]
    return [k for k in texts if k != side[-1]] if side and set(side) <= set(texts) else texts


def _quote_column(cells: TextCells, position: int, unit: str | None) -> Column:
    """In text, 0.65 under % is a normal volatility. In a workbook it may be a cell that shows 65%, and is refused."""
    small = unit == "%" and not cells.typed and (np.nan_to_num(parse_numbers(cells.texts[position])) <= 1).all()
    in_cells = any("%" in cell for cell in cells.texts[position].drop_null().to_pylist())
    highest = HIGHEST_NORMAL_VOLATILITY if small and not in_cells else _HIGHEST
    return Column(str(position), "rate", required=False, low=1e-6, high=highest)


def _orientation(rows_hold: str | None) -> Message:
    if rows_hold:
        return Message("the grid is read as {how}", "la grille est lue avec {how}", "default", how=_AS_READ[rows_hold])
    return Message(
        "the grid is read as {how}, as its corner does not say⟦: write Expiry or Tenor there, for the rows⟧",
        "la grille est lue avec {how}, faute d'indication"
        "⟦ : écrivez dans son coin Expiration ou Ténor, pour les lignes⟧",
        how=_AS_READ["expiry"],
    )


def read_grid(path: Path, columns: Sequence[Column], warn: Warn) -> pd.DataFrame | None:
    """`expiry, tenor, volatility`, which are the first of `columns`. None if the table is no grid."""
    remarks: list[str] = []
    cells = without_blank_rows(read_cells(path, "swaptions", (*columns, *_USUAL_TERMS), remarks.append))
    filled = [k for k, text in enumerate(cells.texts) if cells.headings[k] or text.null_count < len(text)]
    texts = _text_columns(cells, filled, columns[0])
    filled = [k for k in filled if k not in texts]
    filled.sort(key=lambda k: not _AXIS.search(fold(cells.headings[k])))  # a side that is named may stand anywhere
    if len(filled) < 2 or not match_headings(cells.headings, columns, cells.file, None)[1]:
        return None
    rows_hold = _rows_hold(cells, filled[0])
    expiry, tenor = columns[:2]
    down, across = (tenor, expiry) if rows_hold == "tenor" else (expiry, tenor)
    headings = [cells.headings[k] or None for k in filled[1:]]
    terms, problems = parse(arrow.array(headings, arrow.string()), across, cells.typed, remarks.append)
    titled = any(len(match_headings(row, columns, cells.file, None)[0]) > 1 and all(row[:3]) for row in cells.titles)
    if terms.notna().mean() <= 0.5 or titled:
        return None
    if problems:
        cause, marked = next(iter(problems.items()))
        heading = headings[marked.argmax()]
        cause = Message(
            "the {axis} {heading!r} {cause}",
            "dans l'en-tête ({axis}), {heading!r} {cause}",
            axis=across.name,
            heading=heading,
            cause=cause,
        )
        raise InputError(Fault(cause, cells.file, cells.header_row))
    cells, units = without_units(cells, dict.fromkeys(filled, down))
    cells = without_footers(cells, dict.fromkeys(filled, down), remarks.append)
    stamp, dates = find_stamp(cells, filled) or (None, [])
    mention_ignored([cells.headings[k] or xl_col_to_name(k) for k in texts if k != stamp], [], remarks.append)
    for text in (*remarks, _orientation(rows_hold)):
        warn(about(path.name, text))
    stated = {k: units.get(k) or _unit(cells, filled) for k in filled[1:]}
    quoted = {k: _quote_column(cells, k, unit) for k, unit in stated.items()}
    grid = typed_columns(cells, {filled[0]: down} | quoted, warn, stated)
    if empty := grid.isna().to_numpy().sum():
        gaps = (f"the grid has no quote in {empty} of its cells", f"{empty} cases de la grille sont vides")
        warn(about(path.name, gaps))
    quotes = grid.melt(down.name, value_name="volatility", ignore_index=False).dropna()
    quotes[across.name] = quotes["variable"].map(dict(zip(map(str, filled[1:]), terms, strict=True)))
    quotes.attrs = {"file": cells.file, "dates": dates}
    return quotes[["expiry", "tenor", "volatility"]]
