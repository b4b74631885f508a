"""The reverse stress: the instant move in one market that takes the close's ratio to 100%."""

from collections.abc import Callable, MutableMapping
from functools import partial
from typing import Any

from scipy.optimize import brentq

from cantonal.case import Case
from cantonal.studies.orsa.moves import after_moves
from cantonal.studies.orsa.paths import Step
from cantonal.studies.orsa.settings import MarketMoves, ReverseRanges
from cantonal.studies.position import failing_as, position_of

MARKETS: dict[str, tuple[int, tuple[str, ...]]] = {
    "rates_up": (1, ("rates",)),
    "rates_down": (-1, ("rates",)),
    "equity": (-1, ("equity",)),
    "property": (-1, ("property",)),
    "spreads": (1, ("spreads", "sovereign_spreads")),
}
"""The sign of each market's move, and what it moves."""
RATIO_TOLERANCE = 0.005
_SMALLEST_STEP = 0.002
"""As a share of the range. The ratio can jump over 100%, as when another shock of rates becomes the worse."""


def move_to_breach(ratio_after: Callable[[float], float], ratio: float, furthest: float) -> dict[str, Any]:
    """`ratio` is that before any move. Half the range is tried, then all of it; then Brent's method closes in.

    The `outcome` is `found`; `none`, with the ratio at the end of the range; or `already_below`.

    >>> move_to_breach(lambda move: 1.5 + 2 * move, 1.5, -0.8)
    {'outcome': 'found', 'move': -0.25, 'solvency_ratio': 1.0, 'range': -0.8}
    """
    ratios = {0.0: ratio}

    def excess(move: float) -> float:
        if move not in ratios:
            ratios[move] = ratio_after(move)
        return 0.0 if abs(ratios[move] - 1) <= RATIO_TOLERANCE else ratios[move] - 1

    if ratio < 1:
        return {"outcome": "already_below", "move": None, "solvency_ratio": ratio, "range": furthest}
    for near, far in ((0.0, furthest / 2), (furthest / 2, furthest)):
        if excess(far) <= 0 or excess(near) == 0:
            move = brentq(excess, near, far, xtol=_SMALLEST_STEP * abs(furthest))
            return {"outcome": "found", "move": round(move, 10), "solvency_ratio": ratios[move], "range": furthest}
    return {"outcome": "none", "move": None, "solvency_ratio": ratios[furthest], "range": furthest}


def _ratio(close: Case, moves: MarketMoves) -> float:
    return float(position_of(after_moves(close, moves).assess())["figures"]["solvency_ratio"])


def reverse_stress(
    close: Case, ratio: float, ranges: ReverseRanges, memory: MutableMapping[str, Any], step: Step
) -> dict[str, dict[str, Any]]:
    """By market, for a close whose solvency ratio is `ratio`."""

    def ratio_after(market: str, move: float) -> float:
        key = f"reverse {market} {move!r}"
        if key not in memory:
            moves = MarketMoves(**dict.fromkeys(MARKETS[market][1], move))
            label = f"reverse_stress.{market}, {move:+.2%}"
            with failing_as(label):
                memory[key] = step(label, partial(_ratio, close, moves))
        return float(memory[key])

    return {
        market: move_to_breach(partial(ratio_after, market), ratio, sign * getattr(ranges, market))
        for market, (sign, _) in MARKETS.items()
    }
