"""The risk margin (Art. 37 to 39): the cost of the capital that an insurer taking over the book would hold.

That insurer bears life and operational risk, with loss absorption by profit sharing and none by deferred taxes. It
holds no cash at bank and avoids market risk.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cantonal.arrays import Floats
from cantonal.market import Curve
from cantonal.solvency import formulas
from cantonal.solvency.charges import Losses
from cantonal.solvency.formulas import LIFE_RISKS
from cantonal.solvency.regime import Regime


@dataclass(frozen=True, eq=False)
class RunOff:
    """One fund's line of business, by year from t = 0. Losses are signed."""

    gross: Mapping[str, Floats]
    net: Mapping[str, Floats]
    basic_operational: Floats
    unit_linked_expenses: Floats
    fdb: Floats


def _still_to_pay(flows: pd.Series, curve: Curve) -> Floats:
    """The value at each year end of the later years' flows, which are forward values."""
    discount = curve.discount(np.arange(len(flows)))
    return np.append(np.cumsum((flows.to_numpy() * discount)[:0:-1])[::-1], 0.0) / discount


def drivers(flows: pd.DataFrame, curve: Curve, by_risk: bool) -> dict[str, Floats]:
    """What each risk runs off with, scaled to 1 at t = 0. Without a driver it follows the best estimate.

    A lapse costs the margins still to be earned, which go with the accounts of all the years to come.
    """
    annuities = _still_to_pay(flows["annuities"], curve)
    best_estimate = flows["best_estimate"].to_numpy()
    benefits = _still_to_pay(flows["benefits"], curve)
    own = {
        "mortality": _still_to_pay(flows["deaths"], curve),
        "longevity": annuities,
        "lapse": flows["accounts"].to_numpy() + _still_to_pay(flows["accounts"], curve),
        "expense": _still_to_pay(flows["expenses"], curve),
        "revision": annuities,
        "catastrophe": np.append(flows["deaths"].to_numpy()[1:], 0.0),
        "yearly_expenses": np.append(flows["expenses"].to_numpy()[1:], 0.0),
        "fdb": _still_to_pay(flows["discretionary"], curve),
    }

    def scaled(*candidates: Floats) -> Floats:
        values = next((each for each in candidates if each[0] > 0), np.arange(len(flows)) == 0)
        return np.maximum(values[:-1] / values[0], 0.0)

    # With future premiums a best estimate can start near nil and then grow, which makes it no driver at all.
    steady = best_estimate if best_estimate[0] > 0.1 * best_estimate.max() else benefits
    own["provisions"] = own["disability"] = steady
    return {name: scaled(driver if by_risk else steady, steady) for name, driver in own.items()}


def run_offs(
    losses: Losses, provisions: pd.DataFrame, by_line: Mapping[tuple[str, str], Mapping[str, Floats]]
) -> list[RunOff]:
    """One for each row of `provisions`, which also gives its `basic_operational` charge and `unit_linked_expenses`.

    `by_line` holds the `drivers` of each fund and line of business.
    """
    results = []
    for line in provisions.to_dict("records"):
        fund = [line["fund"]]
        driver = by_line[line["fund"], line["business"]]
        parts: dict[str, dict[str, Floats]] = {"gross": {}, "net": {}}
        for risk in LIFE_RISKS:
            shock = losses.lapse if risk == "lapse" else risk
            apart = {name: losses.computed(shock, f"{name}_change", fund) for name in ("unit_linked", "other_life")}
            for basis, part in parts.items():
                with_profits = losses.computed(shock, basis, fund) - sum(apart.values())
                part[risk] = driver[risk] * apart.get(line["business"], with_profits)
        results.append(
            RunOff(
                parts["gross"],
                parts["net"],
                line["basic_operational"] * driver["provisions"],
                line["unit_linked_expenses"] * driver["yearly_expenses"],
                line["fdb"] * driver["fdb"],
            )
        )
    return results


def reference_scr(regime: Regime, lines: Sequence[RunOff]) -> Floats:
    """SCR(t) of an insurer that holds `lines`."""
    gross, net = (
        formulas.aggregate(
            regime.correlations["life"],
            {risk: np.maximum(0.0, sum(getattr(line, basis)[risk] for line in lines)) for risk in LIFE_RISKS},
        )
        for basis in ("gross", "net")
    )
    basic, expenses, fdb = (
        sum(getattr(line, name) for line in lines) for name in ("basic_operational", "unit_linked_expenses", "fdb")
    )
    return (
        gross + formulas.operational(regime, gross, basic, expenses) + formulas.provisions_adjustment(gross, net, fdb)
    )


def risk_margin(regime: Regime, lines: Sequence[RunOff], basic_curve: Curve) -> tuple[pd.DataFrame, Floats]:
    """The yearly `scr` and its discounted `cost`, and the margin shared among `lines` as their stand-alone ones are."""
    alone = [reference_scr(regime, [line]) for line in lines]
    scr = reference_scr(regime, lines) if regime["risk_margin_diversified"] else np.sum(alone, axis=0)
    cost = formulas.cost_of_capital(regime, scr, basic_curve)
    weights = np.array([formulas.cost_of_capital(regime, each, basic_curve).sum() for each in alone])
    shares = weights / weights.sum() if weights.sum() > 0 else np.full(len(lines), 1 / len(lines))
    return pd.DataFrame({"year": np.arange(len(scr)), "scr": scr, "cost": cost}), cost.sum() * shares
