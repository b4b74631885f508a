"""The SCR of each perimeter: BSCR + operational risk + the adjustments for provisions and for deferred taxes."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from cantonal.solvency import formulas
from cantonal.solvency.charges import Tree
from cantonal.solvency.other_business import given_premiums
from cantonal.solvency.parameters import Operational
from cantonal.solvency.regime import Regime
from cantonal.solvency.valuation import Valuation


def _shared(given: float | Mapping[str, float] | None, default: pd.Series, key: pd.Series) -> pd.Series:
    """Amounts by fund. A total is shared in proportion to `key`."""
    if given is None:
        return default
    if isinstance(given, Mapping):
        return pd.Series(given, dtype=float).reindex(default.index)
    return given * (key / key.sum() if key.sum() > 0 else pd.Series(1 / len(key), index=key.index))


def operational_volumes(valuation: Valuation, given: Operational, flows: pd.DataFrame) -> pd.DataFrame:
    """By fund: `earned_premiums`, `previous_earned_premiums`, `unit_linked_expenses`, and `other_premiums`.

    The last are those of the business that is valued elsewhere, taken as the same in both years.
    """
    points = valuation.portfolio.model_points

    def by_fund(values: pd.Series, funds: pd.Series = valuation.point_funds) -> pd.Series:
        return values.groupby(funds).sum().reindex(valuation.funds, fill_value=0.0).astype(float)

    scheduled = by_fund(points["premium"] * points["policies"] * points["premium_euro_share"])
    first_year = flows[(flows["business"] == "unit_linked") & (flows["year"] == 1)]
    reserves = by_fund(points["reserve"])
    units = by_fund(points["unit_linked"])
    premiums = _shared(given.earned_premiums, scheduled, reserves)
    previous = _shared(given.previous_earned_premiums, premiums, premiums if premiums.any() else reserves)
    projected = by_fund(first_year["expenses"], first_year["fund"])
    expenses = _shared(given.unit_linked_expenses, projected, units)
    other = given_premiums(valuation.portfolio).reindex(valuation.funds, fill_value=0.0).astype(float)
    volumes = {"earned_premiums": premiums, "previous_earned_premiums": previous, "unit_linked_expenses": expenses}
    return pd.DataFrame(volumes).assign(other_premiums=other)


def _bases(volumes: pd.DataFrame, provisions: pd.DataFrame, funds: Sequence[str]) -> tuple[float, float, float]:
    """The premiums of the last two years and the best estimate, unit-linked business aside."""
    fund, business, best_estimate = (provisions[name].to_numpy() for name in ("fund", "business", "best_estimate"))
    own = np.isin(fund, funds) & (business != "unit_linked")
    totals = dict(zip(volumes, volumes.to_numpy()[np.isin(volumes.index, funds)].sum(axis=0), strict=True))
    premiums = totals["earned_premiums"] + totals["other_premiums"]
    previous = totals["previous_earned_premiums"] + totals["other_premiums"]
    return premiums, previous, float(best_estimate[own].sum())


def basic_operational(regime: Regime, volumes: pd.DataFrame, provisions: pd.DataFrame, funds: Sequence[str]) -> float:
    return formulas.basic_operational(regime, *_bases(volumes, provisions, funds))


def operational_steps(
    regime: Regime, volumes: pd.DataFrame, provisions: pd.DataFrame, funds: Sequence[str], bscr: float
) -> dict[str, float]:
    """Art. 204, step by step, as S.26.06 shows it."""
    premiums, previous, best_estimate = _bases(volumes, provisions, funds)
    linked = provisions["fund"].isin(funds) & (provisions["business"] == "unit_linked")
    basic = formulas.basic_operational(regime, premiums, previous, best_estimate)
    return {
        "premiums": premiums,
        "previous_premiums": previous,
        "provisions": best_estimate,
        "unit_linked_provisions": provisions["best_estimate"][linked].sum(),
        "unit_linked_expenses": volumes["unit_linked_expenses"][list(funds)].sum(),
        "on_premiums": formulas.basic_operational(regime, premiums, previous, 0.0),
        "on_provisions": formulas.basic_operational(regime, 0.0, 0.0, best_estimate),
        "basic": basic,
        "cap": regime["op_bscr_cap"] * bscr,
        "capped": formulas.operational(regime, bscr, basic, 0.0),
    }


def before_tax(
    regime: Regime, tree: Tree, volumes: pd.DataFrame, provisions: pd.DataFrame, funds: Sequence[str]
) -> dict[str, float]:
    """The steps down to the `loss` whose tax effect is the last adjustment."""
    bscr = tree["gross"]["bscr"]
    net_bscr = tree["net"]["bscr"]
    fdb = max(0.0, float(provisions["fdb"][provisions["fund"].isin(funds)].sum()))
    expenses = volumes["unit_linked_expenses"][list(funds)].sum()
    operational = formulas.operational(regime, bscr, basic_operational(regime, volumes, provisions, funds), expenses)
    adjustment = formulas.provisions_adjustment(bscr, net_bscr, fdb)
    steps = {"bscr": bscr, "net_bscr": net_bscr, "fdb": fdb, "operational": operational}
    steps |= {"provisions_adjustment": adjustment, "loss": bscr + operational + adjustment}
    return {name: float(value) for name, value in steps.items()}


def after_tax(
    parts: Sequence[dict[str, float]], liabilities: Sequence[float], rate: float, recoverable: float
) -> list[dict[str, float]]:
    """Art. 207: -min(rate x loss, net deferred tax liability + recoverable tax), for each part of the insurer.

    Each part reverses its own liability, cut back so that together they use no more than the insurer's net one.
    The `recoverable` tax is then shared in proportion to what is still unmet.
    """
    most = rate * np.array([part["loss"] for part in parts])
    own = np.maximum(liabilities, 0.0)
    if own.sum() > 0:
        own *= max(0.0, sum(liabilities)) / own.sum()
    reversed_ = np.minimum(most, own)
    unmet = most - reversed_
    recovered = unmet * min(1.0, recoverable / unmet.sum()) if unmet.sum() > 0 else unmet
    return [
        part
        | {"largest_tax_adjustment": 0.0 - limit, "tax_adjustment_by_reversal": 0.0 - first}
        | {"tax_adjustment": 0.0 - first - second, "scr": part["loss"] - first - second}
        for part, limit, first, second in zip(parts, most.tolist(), reversed_.tolist(), recovered.tolist(), strict=True)
    ]
