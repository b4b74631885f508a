"""From the canton's fraction of each line to tables in which every line has its fund."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cantonal.alm.portfolio import GENERAL_FUND
from cantonal.arrays import Bools, Floats
from cantonal.canton.parameters import CANTON
from cantonal.canton.selection import pro_rata

HALF_CENT = 0.005
_AMOUNTS = ("amount", "nominal", "book_value", "market_value", "impairment")


def tilted(lines: pd.DataFrame, share: float, gain: float) -> Floats:
    """The fractions nearest to pro rata that also give the canton `gain`: f_i = f + slope (g_i - g).

    g_i is a free line's gain rate and g their mean, so the market value is that of the cut pro rata. The slope stops
    where a fraction would leave [0, 1].
    """
    fractions = pro_rata(lines, share)
    values = lines["market_value"].to_numpy(float)
    gains = values - lines["book_value"].to_numpy(float)
    free = (lines["fund"] == "").to_numpy() & (values > 0)
    lean = gains[free] / values[free] - gains[free].sum() / (values[free].sum() or 1.0)
    if np.abs(lean).max(initial=0) < 1e-6:
        return fractions
    change = lean * (gain - (fractions * gains).sum()) / (values[free] * lean**2).sum()
    room = np.where(change > 0, 1 - fractions[free], fractions[free])
    fractions[free] += change * np.min(room[change != 0] / np.abs(change[change != 0]), initial=1.0)
    return fractions.clip(0, 1).round(14)


def settle(fractions: Floats, book: Floats, due: float, groups: Sequence[tuple[Bools, bool]]) -> Floats:
    """Move fractions until the canton's book value is `due`, or every group is exhausted.

    A group is its lines, and whether they move together. Otherwise they move one at a time, so that few are cut.
    """
    fractions = fractions.copy()
    for members, together in groups:
        missing = due - (fractions * book).sum()
        if abs(missing) < HALF_CENT / 10:
            break
        room = members * (book > 0) * (1 - fractions if missing > 0 else -fractions)
        sizes = np.abs(room * book)
        if together:
            fractions += room * min(abs(missing) / (sizes.sum() or np.inf), 1.0)
            continue
        order = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
        left = abs(missing) - (sizes[order].cumsum() - sizes[order])
        fractions[order] += room[order] * np.clip(left / sizes[order], 0, 1)
    return fractions.clip(0, 1).round(15)


def canton_parts(table: pd.DataFrame, fractions: Floats) -> pd.DataFrame:
    """The canton's part of each amount. A cut is in whole cents, unless that would all but empty one side."""
    whole = table[[name for name in _AMOUNTS if name in table]].astype(float)
    parts = whole.mul(fractions, axis=0)
    return parts.mask((parts.abs() >= 1) & ((whole - parts).abs() >= 1), parts.round(2))


def cut(table: pd.DataFrame, fractions: Floats, parts: pd.DataFrame) -> pd.DataFrame:
    """`table` with every `fund` filled. A divided line is followed by the canton's part of it."""
    free = (table["fund"] == "").to_numpy()
    divided = free & (fractions > 0) & (fractions < 1)
    kept = table.astype(dict.fromkeys(parts, float))
    kept.loc[free, "fund"] = np.where(fractions[free] == 1, CANTON, GENERAL_FUND)
    moved = kept[divided].assign(fund=CANTON, **parts[divided])
    rest = kept.loc[divided, list(parts)] - parts[divided]
    kept.loc[divided, list(parts)] = rest.mask((rest - rest.round(2)).abs() < 1e-15 * rest.abs(), rest.round(2))
    if "id" in table and divided.any():
        moved["id"] = part_ids(table["id"])[divided]
    return pd.concat([kept, moved]).sort_index(kind="stable").reset_index(drop=True)


def part_ids(ids: pd.Series) -> pd.Series:
    """The id that the canton's part of each line takes if it is cut: `ID/per`, or longer if a line has that id."""
    suffix = f"/{CANTON}"
    while (ids + suffix).isin(ids).any():
        suffix += "+"
    return ids + suffix
