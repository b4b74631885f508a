"""Draws the maps of best choices. Each function takes its tables, then the axes and the translator of a `Chart`."""

from typing import Any

import numpy as np
import pandas as pd

from cantonal.messages import Message
from cantonal.reporting.document import Say

OUTCOMES = {
    "annuity": ("annuity", "rente"),
    "lump_sum": ("lump sum", "capital"),
    "exhausted": ("account exhausted", "épargne épuisée"),
}
_COLOURS = {"annuity": "C0", "lump_sum": "C1", "exhausted": "C5"}
_TREND = ("Yearly gain in life expectancy, in years", "Gain annuel d'espérance de vie, en années")
_MONEYNESS = ("Account / benefit base", "Épargne / base garantie")


def _top(moneyness: float) -> float:
    return max(2.0, 1.25 * moneyness)


def draw_retirement(choices: pd.DataFrame, moneyness: float, axes: Any, say: Say) -> None:
    top = _top(moneyness)
    edge = choices["annuitise_above"].clip(upper=top)
    for outcome, low, high in (("lump_sum", 0, edge), ("annuity", edge, top)):
        style = {"color": _COLOURS[outcome], "alpha": 0.75, "linewidth": 0, "label": say(OUTCOMES[outcome])}
        axes.fill_between(choices["trend"], low, high, step="mid", **style)
    axes.set(xlim=choices["trend"].iloc[[0, -1]], ylim=(0, top), xlabel=say(_TREND), ylabel=say(_MONEYNESS))


def draw_surrender(bands: pd.DataFrame, years: int, moneyness: float, axes: Any, say: Say) -> None:
    """`bands` are those of one trend and regime. The n-th highest bands of all months make one shape."""
    top = _top(moneyness)
    months = np.arange(1, 12 * years)
    style = {"step": "mid", "color": _COLOURS["lump_sum"], "alpha": 0.75, "linewidth": 0}
    axes.fill_between([], [], label=say(("surrender", "rachat")), **style)
    axes.fill_between([], [], facecolor="white", edgecolor="C5", label=say(("stay", "maintien")))
    for _, piece in bands.groupby(bands.groupby("month").cumcount(ascending=False)):
        edges = piece.set_index("month")[["low", "high"]].clip(upper=top).reindex(months, fill_value=0.0)
        axes.fill_between(months / 12, edges["low"].round(3), edges["high"].round(3), **style)
    axes.plot(0, moneyness, "o", color="black", clip_on=False, label=say(("today", "aujourd'hui")))
    axes.set(xlim=(0, years), ylim=(0, top), xlabel=say(("Years", "Années")), ylabel=say(_MONEYNESS))


def draw_strategies(best: pd.DataFrame, axes: Any, say: Say) -> None:
    """A colour for the outcome, paler as withdrawals rise. Cells that follow one another in a column are joined."""
    from matplotlib.ticker import PercentFormatter

    trends, returns = (np.unique(best[name]) for name in ("trend", "gross_return"))
    across = _edges(trends)
    up = _edges(returns)
    for (outcome, withdrawals), cells in best.groupby(["outcome", "withdrawals"]):
        style = {"color": _COLOURS[outcome], "alpha": 0.85 - 12 * withdrawals, "linewidth": 0}
        column = np.searchsorted(trends, cells["trend"])
        row = np.searchsorted(returns, cells["gross_return"])
        breaks = (np.diff(column) != 0) | (np.diff(row) > 1)
        first = np.append(True, breaks)
        last = np.append(breaks, True)
        x = column[first]
        bottom = up[row[first]]
        rate = say(Message("{rate:.1%} a year", "{rate:.1%} par an", rate=withdrawals))
        label = f"{rate}, {say(OUTCOMES[outcome])}"
        axes.bar(across[x], up[row[last] + 1] - bottom, np.diff(across)[x], bottom, align="edge", label=label, **style)
    gross = say(("Gross yearly return", "Rendement annuel brut"))
    axes.set(xlim=across[[0, -1]], ylim=up[[0, -1]], xlabel=say(_TREND), ylabel=gross)
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _edges(centres: np.ndarray) -> np.ndarray:
    return np.concatenate([centres[:1] - 0.001, (centres[1:] + centres[:-1]) / 2, centres[-1:] + 0.001])
