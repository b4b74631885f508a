"""Shares out each asset class, to come as near as it can to the canton's target balance sheet."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from cantonal.arrays import Floats
from cantonal.canton import remarks
from cantonal.canton.parameters import BondParameters, CantonParameters, Search
from cantonal.canton.placing import tilted
from cantonal.canton.selection import Book, Selection, bond_book, held, pro_rata
from cantonal.market import Curve
from cantonal.messages import Message


@dataclass(frozen=True, eq=False)
class Shared:
    """The canton's part of each line of a class."""

    fractions: Floats
    whole: bool = False
    """Whether lines are meant to go whole."""
    warnings: list[Message] = field(default_factory=list)
    book: Book | None = None
    selection: Selection | None = None


def _share_and_gain(lines: pd.DataFrame, target: pd.Series) -> tuple[float, float]:
    total = lines["market_value"].sum()
    return (target["market_value"] / total if total > 0 else 0.0), target["market_value"] - target["book_value"]


def _is_a_choice(lines: pd.DataFrame, share: float) -> bool:
    return 1e-9 < share < 1 - 1e-9 and bool(((lines["fund"] == "") & (lines["market_value"] > 0)).any())


def share_other(name: str, lines: pd.DataFrame, target: pd.Series, parameters: CantonParameters) -> Shared:
    """Equity and property as the parameters say, bond funds tilted, and cash pro rata."""
    share, gain = _share_and_gain(lines, target)
    rule = {"equity": parameters.equity, "property": parameters.property, "cash": "pro_rata"}.get(name, "tilted")
    if rule == "pro_rata" or not _is_a_choice(lines, share):
        return Shared(pro_rata(lines, share))
    if rule == "tilted":
        return Shared(tilted(lines, share, gain))
    values = lines["market_value"]
    rates = pd.DataFrame({"gain_rate": (1 - lines["book_value"] / values.where(values > 0)).fillna(0.0)})
    targets = pd.Series({"share": share, "gain_rate": gain / target["market_value"]})
    book = Book(lines, rates, targets, np.zeros((len(lines), 0), bool), parameters.bonds.ladder)
    selection = book.select(Search(), parameters.seed)
    missed = selection.worst_gap > parameters.tolerance
    warnings = [remarks.on_whole_lines(name, selection)] if missed else []
    return Shared(selection.fractions.to_numpy(), True, warnings)


def share_bonds(
    bonds: pd.DataFrame,
    curve: Curve,
    target: pd.Series,
    book_range: tuple[float, float],
    parameters: CantonParameters,
) -> Shared:
    """Whole lines, unless the book is too small for them. The funds can balance only if the canton's bonds have a
    book value within `book_range`."""
    share, gain = _share_and_gain(bonds, target)
    if not _is_a_choice(bonds, share):
        return Shared(pro_rata(bonds, share))

    def book_for(settings: BondParameters) -> Book:
        book = bond_book(bonds, curve, share, settings, gain / target["market_value"])
        for _ in range(3):  # split 3's gain rate depends a little on the share
            at_book = bonds["market_value"].sum() * (1 - book.targets["gain_rate"])
            fitting = float(np.clip(np.clip(share, *np.divide(book_range, at_book)), 1e-9, 1 - 1e-9))
            if fitting != book.targets["share"]:
                book = bond_book(bonds, curve, fitting, settings, gain / target["market_value"])
        return book

    book = book_for(parameters.bonds)
    warnings = []
    selection = book.select(parameters.bonds.search, parameters.seed)
    if selection.method != "pro_rata" and selection.worst_gap > parameters.tolerance and _is_small(book, parameters):
        whole = selection
        selection = book.divide()
        if selection.worst_gap > parameters.tolerance:
            book = book_for(parameters.bonds.changed({"search.method": "pro_rata"}))
            selection = book.select(Search(method="pro_rata"), parameters.seed)
        warnings = [remarks.on_small_book(whole, selection.method == "pro_rata")]
    return Shared(selection.fractions.to_numpy(), selection.method != "pro_rata", warnings, book, selection)


def _is_small(book: Book, parameters: CantonParameters) -> bool:
    free = np.isnan(held(book.lines)).sum()
    share = book.targets["share"]
    return free < parameters.small_book.lines or free * min(share, 1 - share) < parameters.small_book.lines_in_fund


def measured_again(bonds: Shared, fractions: Floats) -> Selection | None:
    """The bonds' selection, once the funds have been balanced."""
    if bonds.book is None or bonds.selection is None:
        return None
    final = bonds.book.measure(bonds.selection.method, fractions)
    return replace(bonds.selection, fractions=final.fractions, targets=final.targets, ladder=final.ladder)
