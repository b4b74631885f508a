"""A table as text, whatever its format, and the rows around it that are not data."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pyarrow as arrow
import pyarrow.compute as pc

from cantonal.arrays import Ints
from cantonal.errors import Fault
from cantonal.inputs.tabular.column import EXAMPLE, Column
from cantonal.inputs.tabular.header import unit_of
from cantonal.inputs.tabular.vocabulary import fold
from cantonal.messages import Message, Warn

_SPACES = " \t\r\n\0\x1a\u00a0\u2007\u2009\u200b\u202f\u3000\ufeff"
_TOTAL = re.compile(r"(grand )?(totals?|totaux|somme|sum)\b", re.IGNORECASE)
_MOST_FOOTERS = 20


@dataclass(frozen=True, eq=False)
class TextCells:
    """The rows under the header: an array of text a column, in which an empty cell is null."""

    file: str
    headings: Sequence[str]
    header_row: int | None
    texts: Sequence[arrow.Array]
    rows: Ints
    """As a spreadsheet numbers them."""
    typed: bool = False
    """Whether the format stores numbers as such, so that their point is always a decimal point."""
    point_is_decimal: bool = False
    """Whether `1.234` is a decimal unless the file shows otherwise, as where commas part the cells."""
    faults: Sequence[Fault] = ()
    short_rows: Sequence[int] = ()
    """Those with fewer cells than the header."""
    titles: Sequence[Sequence[str]] = ()
    """The rows above the header."""

    def line(self, position: int) -> list[str]:
        return [text[position].as_py() or "" for text in self.texts]

    def part(self, start: int, stop: int) -> "TextCells":
        return replace(self, texts=[text[start:stop] for text in self.texts], rows=self.rows[start:stop])


def trimmed(text: arrow.Array | arrow.ChunkedArray) -> arrow.Array:
    text = pc.utf8_trim(text.combine_chunks() if isinstance(text, arrow.ChunkedArray) else text, _SPACES)
    empty = pc.equal(text, "")
    return pc.if_else(empty, None, text) if pc.any(empty).as_py() else text


def quoted(cells: Sequence[str]) -> str:
    """The start of a row, for a message."""
    text = " ".join(" ".join(cells).split())
    return repr(text if len(text) <= 70 else text[:67] + "...")


def mention_titles(rows: Sequence[Sequence[str]], warn: Warn) -> None:
    titles = [cell for row in rows for cell in row if cell.strip() and not cell.lower().startswith("sep=")]
    if titles:
        warn(
            Message(
                f"what stands above the header, which is row {len(rows) + 1}, is ignored: {quoted(titles)}",
                f"ce qui précède l'en-tête, en ligne {len(rows) + 1}, est ignoré : {quoted(titles)}",
            )
        )


def without_blank_rows(cells: TextCells) -> TextCells:
    if not cells.texts or any(text.null_count == 0 for text in cells.texts):
        return cells
    filled = reduce(pc.or_, (text.is_valid() for text in cells.texts))
    texts = [text.filter(filled) for text in cells.texts]
    return replace(cells, texts=texts, rows=cells.rows[np.asarray(filled)])


def without_units(cells: TextCells, placed: Mapping[int, Column]) -> tuple[TextCells, dict[int, str]]:
    """A first row that holds units and no digit gives the unit of each column."""
    line = cells.line(0) if len(cells.rows) else []
    units = {
        position: unit_of(cell)
        for position, cell in enumerate(line)
        if position in placed and placed[position].numeric and cell not in ("", "-")
    }
    if not line or not (units or set(line) <= {"", "-"}) or not all(units.values()) or re.search(r"\d", "".join(line)):
        return cells, {}
    return cells.part(1, len(cells.rows)), {position: unit for position, unit in units.items() if unit}


def without_example(cells: TextCells, placed: Mapping[int, Column], warn: Warn) -> TextCells:
    """The template's example is no data. If it has been typed over in part, the user is told."""
    marked = [position for position, column in placed.items() if column.example == EXAMPLE]
    if not marked:
        return cells
    example = np.asarray(pc.equal(cells.texts[marked[0]], EXAMPLE).fill_null(False))
    for place in np.flatnonzero(example).tolist():
        line = cells.line(place)
        if any(line[position] != column.example for position, column in placed.items()):
            row = cells.rows[place]
            warn(
                Message(
                    f"row {row} is ignored, as it is marked {EXAMPLE}",
                    f"la ligne {row} est ignorée, car elle porte la marque {EXAMPLE}",
                )
            )
    return replace(cells, texts=[text.filter(~example) for text in cells.texts], rows=cells.rows[~example])


def _is_footer(line: Sequence[str], placed: Mapping[int, Column]) -> bool:
    """A total, or a sentence on its own. A line named Total, as a share may be, is data if it has other words."""
    filled = [(position, cell) for position, cell in enumerate(line) if cell]
    position, label = filled[0]
    if _TOTAL.match(label):
        words = [place for place, _ in filled if place in placed and placed[place].kind == "text"]
        complete = all(line[place] for place, column in placed.items() if column.required)
        return set(words) <= {position} and not (complete and words and not placed[position].choices)
    if len(filled) == 1 and not fold(label):
        return True  # a rule, or the like
    if any(label.count(separator) >= max(len(placed) - 1, 1) for separator in ",;\t|"):
        return False  # a row of data with another separator
    sentence = re.search(r"[^\W\d_]{2}", label) and re.search(r"[\s:]", label)
    alone = len(filled) == 1 or (len(filled) == 2 and len(placed) > 3 and label.endswith(":"))
    return bool(sentence) and alone and sum(column.required for column in placed.values()) > 1


def footer_ignored(row: int, line: Sequence[str]) -> Message:
    return Message(
        f"row {row} is taken for a footer, and ignored: {quoted(line)}",
        f"la ligne {row} est prise pour un pied de tableau, et ignorée : {quoted(line)}",
    )


def without_footers(cells: TextCells, placed: Mapping[int, Column], warn: Warn) -> TextCells:
    end = count = len(cells.rows)
    while end > max(count - _MOST_FOOTERS, 0) and _is_footer(cells.line(end - 1), placed):
        end -= 1
    for position in range(end, count):
        warn(footer_ignored(cells.rows[position], cells.line(position)))
    return cells.part(0, end)
