"""The amounts behind own funds and the SCR. The summary keeps them, for the next quarter to compare with."""

from collections.abc import Mapping

import pandas as pd

from cantonal.solvency import Assessment
from cantonal.solvency.assessment import WHOLE
from cantonal.solvency.balance_sheet import ASSETS, INVESTED, LIABILITIES, RECOVERABLES, net_assets
from cantonal.tables.core import Store
from cantonal.tables.solvency import BALANCE_SHEET, CHARGES, load_results

Breakdown = dict[str, dict[str, float]]
"""Amounts by name, under `balance_sheet`, `own_funds` (the steps of the bridge) and `gross_charges`."""

BEST_ESTIMATES = [name for name in LIABILITIES if name.endswith("best_estimate")]
RISK_MARGINS = [name for name in LIABILITIES if name.endswith("risk_margin")]


def _bridge(sheet: pd.DataFrame, figures: Mapping[str, float]) -> dict[str, float]:
    """From statutory equity to the excess of assets, then to eligible own funds. Each total is the sum of all above."""
    values = sheet.groupby("item")[["solvency", "statutory"]].sum()
    gains = (values["solvency"] - values["statutory"]) * [1 if item in ASSETS else -1 for item in values.index]
    return {
        "statutory_equity": net_assets(sheet, "statutory").sum(),
        "unrealised_gains": gains[list(INVESTED)].sum(),
        "revalued_provisions": gains[[*BEST_ESTIMATES, *RECOVERABLES]].sum() - figures["surplus_funds"],
        "surplus_funds": figures["surplus_funds"],
        "risk_margin": gains[RISK_MARGINS].sum(),
        "deferred_tax": -figures["deferred_tax"],
        "excess_of_assets": figures["excess_of_assets"],
        "subordinated_debt": figures["debt_restricted"] + figures["debt_tier2"] + figures["debt_tier3"],
        "foreseeable_dividends": -figures["foreseeable_dividends"],
        "deduction": -figures["deduction"],
        "not_eligible": figures["own_funds"] - figures["basic_own_funds"],
        "own_funds": figures["own_funds"],
    }


def _breakdown(sheet: pd.DataFrame, charges: pd.DataFrame, figures: Mapping[str, float]) -> Breakdown:
    parts = {
        "balance_sheet": sheet.groupby("item", sort=False)["solvency"].sum(),
        "own_funds": _bridge(sheet, figures),
        "gross_charges": charges[charges["perimeter"] == WHOLE].set_index("risk")["gross"],
    }
    return {part: {name: float(amount) + 0.0 for name, amount in each.items()} for part, each in parts.items()}


def breakdown_of(assessment: Assessment) -> Breakdown:
    """For the summary."""
    return _breakdown(assessment.balance_sheet, assessment.charges, assessment.details)


def load_breakdown(store: Store) -> Breakdown:
    return _breakdown(store.read(BALANCE_SHEET), store.read(CHARGES), load_results(store)["reported"])
