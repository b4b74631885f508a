"""The checks on an assessment. Those that are not `blocking` ask for a second look."""

from collections.abc import Iterator

import pandas as pd

from cantonal.alm.results.controls import EXACT
from cantonal.solvency.assessment import WHOLE, Assessment
from cantonal.solvency.balance_sheet import INVESTED, net_assets
from cantonal.solvency.life import SELECTED

USUAL_RATIOS = (0.5, 10.0)
MARKET_TO_BOOK = 0.3
"""The furthest that investments usually stand from their book value, as a share of it."""
SAMPLING_ERROR = 0.02
"""The largest standard error of the ratio that goes without a warning, as a share of the ratio."""

Row = tuple[str, float, float, bool]


def _ties(assessment: Assessment) -> Iterator[Row]:
    """The balance sheet holds the assets that were projected, their best estimate, and the statutory equity."""
    base = assessment.base
    portfolio = assessment.valuation.portfolio
    sheet = assessment.balance_sheet
    size = assessment.valuation.size or 1.0
    assets = sheet["solvency"][sheet["item"].isin(INVESTED)].sum()
    owed = sheet["solvency"][sheet["item"].str.endswith("best_estimate")].sum()
    projected = owed + assessment.details["surplus_funds"] - portfolio.given("best_estimate")
    equity = portfolio.item("own_funds") + portfolio.item("capitalisation_reserve") + portfolio.imbalance()
    yield "assets_tie", abs(assets - base.assets_market_value) / size, EXACT, True
    yield "best_estimate_tie", abs(projected - base.best_estimate) / size, EXACT, True
    yield "statutory_tie", abs(net_assets(sheet, "statutory").sum() - equity) / size, EXACT, True


def _signs(assessment: Assessment) -> Iterator[Row]:
    """A shock on groups chosen for their loss should not show a gain beyond two standard errors."""
    losses = assessment.losses
    size = assessment.valuation.size or 1.0
    for shock in SELECTED:
        if assessment.selection.predicted(shock) > 0:
            error = losses.computed(shock, "net_stderr")
            yield f"sign_{shock}", max(0.0, -losses.computed(shock, "net")) / size, 2 * error / size + EXACT, False


def _ranges(assessment: Assessment) -> Iterator[Row]:
    ratio = assessment.details["solvency_ratio"]
    held = assessment.holdings[assessment.holdings["source"] != "unit_linked"]
    book = held["book_value"].sum()
    lowest, highest = USUAL_RATIOS
    yield "ratio_low", max(0.0, lowest - ratio), 0.0, False
    yield "ratio_high", ratio, highest, False
    yield "market_to_book", abs(held["market_value"].sum() / book - 1) if book > 0 else 0.0, MARKET_TO_BOOK, False
    yield "sampling_error", assessment.solvency_ratio_stderr, SAMPLING_ERROR * max(abs(ratio), 1.0), False


def solvency_controls(assessment: Assessment) -> pd.DataFrame:
    """One row a control, laid out as those of the projection."""
    rows = [row for topic in (_ties, _signs, _ranges) for row in topic(assessment)]
    table = pd.DataFrame(rows, columns=["control", "value", "limit", "blocking"])
    return table.assign(passed=table["value"] <= table["limit"])


def floored_charges(assessment: Assessment) -> pd.DataFrame:
    """The shocks that are a net gain for a part that has an SCR, and so count for 0: `perimeter, shock, gain`."""
    least = EXACT * assessment.valuation.size
    rows = [
        (name, shock, gain)
        for name, funds in (assessment.parts or {WHOLE: assessment.valuation.funds}).items()
        for shock in assessment.losses.shocks
        if (gain := -assessment.losses.signed(shock, "net", funds)) > least
    ]
    return pd.DataFrame(rows, columns=["perimeter", "shock", "gain"])
