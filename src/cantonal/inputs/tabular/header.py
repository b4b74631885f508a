"""Finds the header among a file's first rows, and the column that each heading names."""

import difflib
import re
import unicodedata
from collections.abc import Sequence

from cantonal.errors import Fault
from cantonal.inputs.tabular.causes import AND, MISSING_COLUMN
from cantonal.inputs.tabular.column import Column
from cantonal.inputs.tabular.vocabulary import HEADINGS, UNITS, fold
from cantonal.messages import Message, Text, Warn, joined

HEAD = 60
"""The header lies within this many rows."""
_MOST_NAMED = 100
_UNIT = "|".join(map(re.escape, sorted(UNITS, key=len, reverse=True)))
_WITH_UNIT = re.compile(rf"(.+?)(?:[\s_,(\[]+(?:(?:en|in)[\s_]+)?|(?=[%€]))({_UNIT})\s*[)\]]?")


def unit_of(cell: str) -> str | None:
    """The unit that a cell names, if it holds nothing else."""
    word = re.sub(r"^(en|in) ", "", _plain(cell).strip("()[] "))
    return word if word in UNITS else None


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).lower().replace("’", "'").strip()


def _rank(word: str, column: Column) -> int:
    """3 for the user's own heading, 2 for the column's name, 1 for a customary one."""
    if column.heading is not None and word == fold(column.heading):
        return 3
    return 2 if word == fold(column.name) else int(word in HEADINGS.get(column.name, ()))


def identify(heading: str, columns: Sequence[Column]) -> tuple[int, Column, str | None] | None:
    """How surely a heading names a column, that column, and the unit that the heading gives, as in `TMG (%)`."""
    split = _WITH_UNIT.fullmatch(_plain(heading))
    unit = split[2] if split else "%" if "%" in heading else None
    words = [fold(heading), *([fold(split[1])] if split else [])]
    for word in filter(None, words):
        rank, column = max(((_rank(word, column), column) for column in columns), key=lambda pair: pair[0])
        if rank:
            return rank, column, unit if column.numeric else None
    return None


def find_header(rows: Sequence[Sequence[str]], columns: Sequence[Column]) -> tuple[int, int]:
    """How many columns the best row names, and its position. If none does, the first row that holds anything."""
    best = None
    enough = max(sum(column.required for column in columns), 3)
    for position, row in enumerate(rows[:HEAD]):
        if any(cell.strip() for cell in row):
            score = len({found[1].name for cell in row if cell and (found := identify(cell[:200], columns))})
            best = (score, position) if best is None or score > best[0] else best
            if score >= enough:
                break
    return best or (0, 0)


def match_headings(
    headings: Sequence[str], columns: Sequence[Column], file: str, row: int | None
) -> tuple[dict[str, tuple[int, str | None]], list[Fault]]:
    """The position and the unit of each column found. Two headings with an equal claim to a column are a fault."""
    found = [(position, named) for position, heading in enumerate(headings) if (named := identify(heading, columns))]
    places = {}
    faults = []
    for column in columns:
        claims = [(rank, position, unit) for position, (rank, named, unit) in found if named is column]
        best = [claim[1:] for claim in claims if claim[0] == max(rank for rank, _, _ in claims)]
        if len(best) > 1:
            twins = joined((repr(headings[position]) for position, _ in best), AND)
            cause = Message(
                "the headings {twins} both name this column: keep one",
                "les en-têtes {twins} désignent tous deux cette colonne : n'en gardez qu'un",
                twins=twins,
            )
            faults.append(Fault(cause, file, row, column.name))
        if best:
            places[column.name] = best[0]
        elif column.required or column.heading is not None:
            faults.append(Fault(_missing(column, headings, {place for place, _ in found}), file, row, column.name))
    return places, faults


def _missing(column: Column, headings: Sequence[str], known: set[int]) -> Message:
    others = [heading[:40] for position, heading in enumerate(headings) if heading and position not in known]
    parts = [MISSING_COLUMN]
    if column.heading is not None:
        parts = [Message("its heading {name!r} is missing", "son en-tête {name!r} manque", name=column.heading)]
    if others:
        names = ", ".join(others[:8])
        parts.append(Message(" (headings not recognised: {names})", " (en-têtes non reconnus : {names})", names=names))
    if column.mapped_in:
        advice = Message(
            "; if it has another name, give that in {file}.headings",
            " ; si elle porte un autre nom, indiquez-le dans {file}.headings",
            file=column.mapped_in,
        )
        parts.append(advice)
    return joined(parts, "")


def mention_ignored(headings: Sequence[str], absent: Sequence[Column], warn: Warn) -> None:
    """`absent` are the columns that the file lacks, of which a heading may be a misspelling."""

    def described(heading: str) -> Text:
        close = difflib.get_close_matches(heading.lower(), [column.name for column in absent], 1, 0.75)
        name = heading if isinstance(heading, Message) else heading[:60]
        return Message(f"{name} (is it {close[0]}?)", f"{name} (est-ce {close[0]} ?)") if close else name

    names = joined(map(described, headings[:_MOST_NAMED]))
    if (more := len(headings) - _MOST_NAMED) > 0:
        names = Message("{names} and {more} more", "{names} et {more} autres", names=names, more=more)
    if len(headings) == 1:
        warn(Message("the column {names} is ignored", "la colonne {names} est ignorée", names=names))
    elif headings:
        warn(Message("the columns {names} are ignored", "les colonnes {names} sont ignorées", names=names))
